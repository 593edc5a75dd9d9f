//! The typed state that rules keep.

use std::collections::BTreeMap;

use machines::Footprint;
use rhai::Dynamic;
use settings::{Problem, Section, Value, Within};

use crate::engine::{ENGINE, LONGEST_LIST, LONGEST_TEXT};
use crate::failure::{Failure, type_of};
use crate::keys::VariableKeys;

const MOST_VARIABLES: usize = 256;

/// A device's variables. Each machine has their values, in the same order.
pub(crate) struct Variables(Vec<Variable>);

pub(crate) struct Variable {
    name: String,
    kind: Kind,
    /// With a length it is a list, and the type and limits are those of each item.
    length: Option<usize>,
    min: Option<f64>,
    max: Option<f64>,
    choices: Vec<Dynamic>,
    pub(crate) initial: Dynamic,
    pub(crate) keep: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Integer,
    Float,
    Bool,
    Text,
}

impl Variables {
    pub(crate) fn read(declared: BTreeMap<String, Value>) -> Result<Self, Problem> {
        if declared.len() > MOST_VARIABLES {
            let message = format!("a device may have {MOST_VARIABLES} variables at most");
            return Err(Problem::new(message));
        }
        let read = |(name, value): (String, Value)| Variable::read(&name, value).within(&*name);
        declared.into_iter().map(read).collect::<Result<_, _>>().map(Self)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Variable> {
        self.0.iter()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|variable| variable.name.as_str())
    }

    /// Machines share texts until they change them. The device keeps two copies of the rest.
    pub(crate) fn footprint(&self) -> Footprint {
        let text = |item: &Dynamic| item.as_immutable_string_ref().map_or(0, |text| text.len());
        let texts = self.iter().map(|Variable { initial, .. }| {
            initial.as_array_ref().map_or(text(initial), |items| items.iter().map(text).sum())
        });
        let items: usize = self.iter().map(|variable| 1 + variable.length.unwrap_or(0)).sum();
        let each = items * size_of::<Dynamic>();
        Footprint { shared: 2 * each + texts.sum::<usize>(), each }
    }

    pub(crate) fn to_json(&self, values: &[Dynamic]) -> Value {
        self.names().zip(values.iter().map(to_json)).collect()
    }

    /// `values` with `changes` made.
    pub(crate) fn changed(
        &self,
        values: &[Dynamic],
        changes: &Section,
    ) -> Result<Vec<Dynamic>, Problem> {
        let mut values = values.to_vec();
        for (name, value) in changes.table() {
            let index = self.names().position(|known| known == name);
            let index = index.ok_or_else(|| Problem::unknown("variable", name, self.names()));
            let index = index.within(name.as_str())?;
            values[index] = self.0[index].parse(value.clone()).within(name.as_str())?;
        }
        Ok(values)
    }
}

impl Variable {
    fn read(name: &str, written: Value) -> Result<Self, Problem> {
        check_name(name)?;
        let is_table = written.is_object();
        let at_value = |problem: Problem| if is_table { problem.at("value") } else { problem };
        let VariableKeys { value, min, max, choices, count, keep } = match written {
            Value::Object(_) => settings::read(written)?,
            value => VariableKeys { value, ..VariableKeys::default() },
        };
        let count = count.map(usize::from);
        if count.is_some_and(|count| value.is_array() || !(1..=LONGEST_LIST).contains(&count)) {
            let message = format!("`count` repeats one value 1 to {LONGEST_LIST} times");
            return Err(Problem::new(message).at("count"));
        }
        let kind = Kind::of(&value).map_err(at_value)?;
        if (min.is_some() || max.is_some()) && !matches!(kind, Kind::Integer | Kind::Float) {
            let key = if min.is_some() { "min" } else { "max" };
            return Err(Problem::new(format!("only a number has a `{key}`")).at(key));
        }
        let choices = choices.into_iter().map(|choice| kind.parse(choice));
        let variable = Self {
            name: name.to_owned(),
            kind,
            length: value.as_array().map(Vec::len),
            min,
            max,
            choices: choices.collect::<Result<_, _>>().within("choices")?,
            initial: Dynamic::UNIT,
            keep,
        };
        let initial = variable.parse(value).map_err(at_value)?;
        Ok(match count {
            Some(count) => {
                let initial = Dynamic::from_array(vec![initial; count]);
                Self { length: Some(count), initial, ..variable }
            }
            None => Self { initial, ..variable },
        })
    }

    /// Reads a value from a file or from HTTP.
    fn parse(&self, value: Value) -> Result<Dynamic, Problem> {
        let value = match (self.length, value) {
            (Some(_), Value::Array(items)) => {
                let items = items.into_iter().enumerate();
                let items = items.map(|(index, item)| self.kind.parse(item).within(index));
                Dynamic::from_array(items.collect::<Result<_, _>>()?)
            }
            (_, value) => self.kind.parse(value)?,
        };
        self.accept(&value).map_err(|failure| Problem::new(failure.to_string()))
    }

    /// `value` as the variable would hold it, if it may.
    pub(crate) fn accept(&self, value: &Dynamic) -> Result<Dynamic, Failure> {
        let name = &self.name;
        let Some(length) = self.length else { return self.accept_item(value) };
        let items = value.as_array_ref().map_err(|_| {
            Failure::wrong_type(
                value,
                format!("`{name}` is a list, and cannot be {}", type_of(value)),
            )
        })?;
        if items.len() != length {
            let cause = format!("`{name}` has {length} items, not {}", items.len());
            return Err(Failure::Circumstance(cause));
        }
        items.iter().map(|item| self.accept_item(item)).collect()
    }

    fn accept_item(&self, value: &Dynamic) -> Result<Dynamic, Failure> {
        let name = &self.name;
        let number = value.as_float().ok().or(value.as_int().ok().map(|number| number as f64));
        let value = match (self.kind, number) {
            (Kind::Float, Some(number)) => number.into(),
            (Kind::Text, _) if value.is_char() => value.to_string().into(),
            (Kind::Text, _) if value.is_string() => value.clone(),
            (Kind::Integer, _) if value.is_int() => value.clone(),
            (Kind::Bool, _) if value.is_bool() => value.clone(),
            _ => {
                let (holds, given) = (type_of(&self.kind.sample(0)), type_of(value));
                return Err(Failure::wrong_type(
                    value,
                    format!("`{name}` holds {holds}, not {given}"),
                ));
            }
        };
        let limit = match (number, self.min, self.max) {
            (Some(number), ..) if !number.is_finite() => "finite".to_owned(),
            (Some(number), Some(min), _) if number < min => format!("at least {min}"),
            (Some(number), _, Some(max)) if number > max => format!("at most {max}"),
            _ if self.choices.is_empty() || self.choices.iter().any(|c| same(c, &value)) => {
                return Ok(value);
            }
            _ => format!("one of {:?}", self.choices),
        };
        Err(Failure::Circumstance(format!("`{name}` must be {limit}, not {value:?}")))
    }

    /// A value of its type; each `variant` gives another.
    pub(crate) fn sample(&self, variant: usize) -> Dynamic {
        let choice = variant.checked_rem(self.choices.len()).map(|at| self.choices[at].clone());
        let item = choice.unwrap_or_else(|| self.kind.sample(variant));
        self.length.map_or(item.clone(), |length| Dynamic::from_array(vec![item; length]))
    }
}

impl Kind {
    fn of(value: &Value) -> Result<Self, Problem> {
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let all = |is: fn(&Value) -> bool| items.iter().all(is);
        match items.len() {
            1..=LONGEST_LIST if all(Value::is_i64) => Ok(Self::Integer),
            1..=LONGEST_LIST if all(Value::is_number) => Ok(Self::Float),
            1..=LONGEST_LIST if all(Value::is_boolean) => Ok(Self::Bool),
            1..=LONGEST_LIST if all(Value::is_string) => Ok(Self::Text),
            _ => Err(Problem::new("no variable can hold this").help(format!(
                "use a number, text, true or false, or a list of 1 to {LONGEST_LIST} of one type"
            ))),
        }
    }

    fn parse(self, value: Value) -> Result<Dynamic, Problem> {
        match self {
            Self::Integer => settings::read::<i64>(value).map(Dynamic::from),
            Self::Float => settings::read::<f64>(value).map(Dynamic::from),
            Self::Bool => settings::read::<bool>(value).map(Dynamic::from),
            Self::Text => match settings::read::<String>(value)? {
                text if text.len() <= LONGEST_TEXT => Ok(text.into()),
                _ => Err(Problem::new(format!("text may have {LONGEST_TEXT} bytes at most"))),
            },
        }
    }

    fn sample(self, variant: usize) -> Dynamic {
        match self {
            Self::Integer => (variant as i64).into(),
            Self::Float => (variant as f64).into(),
            Self::Bool => (variant % 2 == 1).into(),
            Self::Text => variant.to_string().into(),
        }
    }
}

/// Checks the name of a variable or a capture.
pub(crate) fn check_name(name: &str) -> Result<(), Problem> {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if plain && ENGINE.compile(format!("let {name} = 0")).is_ok() {
        return Ok(());
    }
    let help = if plain && name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        "Rhai reserves that word, so choose another"
    } else {
        "use letters, digits and `_`, starting with a letter"
    };
    Err(Problem::new(format!("`{}` cannot be a name", name.escape_debug())).help(help))
}

/// Whether two values are equal, which [`Dynamic`] cannot say without an engine.
pub(crate) fn same(a: &Dynamic, b: &Dynamic) -> bool {
    to_json(a) == to_json(b)
}

fn to_json(value: &Dynamic) -> Value {
    let list = || value.as_array_ref().map(|items| items.iter().map(to_json).collect());
    (value.as_int().map(Value::from))
        .or_else(|_| value.as_float().map(Value::from))
        .or_else(|_| value.as_bool().map(Value::from))
        .or_else(|_| list())
        .unwrap_or_else(|_| value.to_string().into())
}
