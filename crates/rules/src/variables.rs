//! The typed state that rules keep.

use std::collections::BTreeMap;
use std::ops::{Deref, RangeInclusive};

use machines::Footprint;
use notation::to_text;
use rhai::Dynamic;
use settings::{Problem, Section, Value, Within};

use crate::engine::{ENGINE, LONGEST_LIST};
use crate::failure::{Failure, type_of};
use crate::functions::LONGEST_TEXT;
use crate::keys::VariableKeys;
use crate::value::{same, to_json};

const MOST_VARIABLES: usize = 256;

/// A device's variables: those of the machine, then those of which each connection has its own.
pub(crate) struct Variables(Vec<Variable>);

/// The values of a machine's variables, then those of one connection's.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a>(pub(crate) &'a [Dynamic], pub(crate) &'a [Dynamic]);

impl Values<'_> {
    pub(crate) fn get(&self, index: usize) -> &Dynamic {
        self.0.get(index).unwrap_or_else(|| &self.1[index - self.0.len()])
    }
}

pub(crate) struct Variable {
    pub(crate) name: String,
    kind: Kind,
    /// With lengths it is a list, and the type and limits are those of each item.
    lengths: Option<RangeInclusive<usize>>,
    per_connection: bool,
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

impl Deref for Variables {
    type Target = [Variable];

    fn deref(&self) -> &[Variable] {
        &self.0
    }
}

impl Variables {
    pub(crate) fn read(declared: BTreeMap<String, Value>) -> Result<Self, Problem> {
        if declared.len() > MOST_VARIABLES {
            let message = format!("a device may have {MOST_VARIABLES} variables at most");
            return Err(Problem::new(message));
        }
        let read = |(name, value): (String, Value)| Variable::read(&name, value).within(&*name);
        let mut variables = declared.into_iter().map(read).collect::<Result<Vec<_>, _>>()?;
        variables.sort_by_key(|variable| variable.per_connection);
        Ok(Self(variables))
    }

    /// Those of a connection, or those of the machine.
    pub(crate) fn of(&self, connection: bool) -> &[Variable] {
        let halves = self.split_at(self.partition_point(|variable| !variable.per_connection));
        if connection { halves.1 } else { halves.0 }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.of(false).iter().map(|variable| variable.name.as_str())
    }

    /// Machines share texts until they change them. The device keeps two copies of the rest.
    pub(crate) fn footprint(&self) -> Footprint {
        let text = |item: &Dynamic| item.as_immutable_string_ref().map_or(0, |text| text.len());
        let texts = self.iter().map(|Variable { initial, .. }| {
            initial.as_array_ref().map_or(text(initial), |items| items.iter().map(text).sum())
        });
        let length = |variable: &Variable| variable.lengths.as_ref().map_or(0, |most| *most.end());
        let items: usize = self.iter().map(|variable| 1 + length(variable)).sum();
        let each = items * size_of::<Dynamic>();
        Footprint { shared: 2 * each + texts.sum::<usize>(), each }
    }

    pub(crate) fn to_json(&self, values: &[Dynamic]) -> Value {
        self.names().zip(values.iter().map(to_json)).collect()
    }

    /// Makes `changes` to the machine's `values`. A key such as `levels[2]`, or a table by index,
    /// sets single items of a list.
    pub(crate) fn change(&self, values: &mut [Dynamic], changes: &Section) -> Result<(), Problem> {
        for (key, value) in changes.table() {
            let (name, value) = match key.strip_suffix(']').and_then(|key| key.split_once('[')) {
                Some((name, item)) => (name, Value::from_iter([(item, value.clone())])),
                None => (key.as_str(), value.clone()),
            };
            let index = self.names().position(|known| known == name);
            let index = index.ok_or_else(|| Problem::unknown("variable", name, self.names()));
            let index = index.within(name)?;
            let value = with_items(&values[index], value).within(name)?;
            values[index] = self[index].parse(value).within(name)?;
        }
        Ok(())
    }
}

/// `change` itself, or if it is a table by index and `old` a list, that list with those items set.
fn with_items(old: &Dynamic, change: Value) -> Result<Value, Problem> {
    let (Value::Array(mut items), Value::Object(changes)) = (to_json(old), &change) else {
        return Ok(change);
    };
    let count = items.len();
    for (key, item) in changes {
        let index = key.trim().parse::<isize>().ok().and_then(|index| match index {
            ..0 => count.checked_add_signed(index),
            _ => Some(index.unsigned_abs()),
        });
        let missing = || Problem::new(format!("there is no item `{}`", key.escape_debug()));
        let help = || format!("the list has {count} items, which count from 0");
        let place = index.and_then(|index| items.get_mut(index));
        *place.ok_or_else(|| missing().help(help()))? = item.clone();
    }
    Ok(items.into())
}

impl Variable {
    fn read(name: &str, written: Value) -> Result<Self, Problem> {
        check_name(name)?;
        let is_table = written.is_object();
        let at_value = |problem: Problem| if is_table { problem.at("value") } else { problem };
        let VariableKeys { value, min, max, choices, count, max_count, per_connection, keep } =
            match written {
                Value::Object(_) => settings::read(written)?,
                value => VariableKeys { value, ..VariableKeys::default() },
            };
        let count = count.map(usize::from);
        if count.is_some_and(|count| value.is_array() || !(1..=LONGEST_LIST).contains(&count)) {
            let message = format!("`count` repeats one value 1 to {LONGEST_LIST} times");
            return Err(Problem::new(message).at("count"));
        }
        if keep && per_connection {
            return Err(Problem::new("a connection's variable cannot be kept").at("keep"));
        }
        let length = count.or(value.as_array().map(Vec::len));
        let lengths = match max_count.map(usize::from) {
            None => length.map(|length| length..=length),
            Some(most) if (length.unwrap_or(1)..=LONGEST_LIST).contains(&most) => Some(0..=most),
            Some(_) => {
                let message = format!("this may be {} to {LONGEST_LIST}", length.unwrap_or(1));
                return Err(Problem::new(message).at("max_count"));
            }
        };
        let is_repeated = lengths.is_some() && !value.is_array();
        let kind = Kind::of(&value).map_err(at_value)?;
        if (min.is_some() || max.is_some()) && !matches!(kind, Kind::Integer | Kind::Float) {
            let key = if min.is_some() { "min" } else { "max" };
            return Err(Problem::new(format!("only a number has a `{key}`")).at(key));
        }
        let choices = choices.into_iter().map(|choice| kind.parse(choice));
        let variable = Self {
            name: name.to_owned(),
            kind,
            lengths: lengths.clone().filter(|_| !is_repeated),
            per_connection,
            min,
            max,
            choices: choices.collect::<Result<_, _>>().within("choices")?,
            initial: Dynamic::UNIT,
            keep,
        };
        let mut initial = variable.parse(value).map_err(at_value)?;
        if is_repeated {
            initial = Dynamic::from_array(vec![initial; count.unwrap_or(0)]);
        }
        Ok(Self { initial, lengths, ..variable })
    }

    /// Reads a value from a file or from HTTP.
    fn parse(&self, value: Value) -> Result<Dynamic, Problem> {
        let value = match (&self.lengths, value) {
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
        let Some(lengths) = &self.lengths else { return self.accept_item(value) };
        let items = value.as_array_ref().map_err(|_| {
            Failure::wrong_type(
                value,
                format!("`{name}` is a list, and cannot be {}", type_of(value)),
            )
        })?;
        if !lengths.contains(&items.len()) {
            let has = if *lengths.start() == 0 { "may have" } else { "has" };
            let cause = format!("`{name}` {has} {} items, not {}", lengths.end(), items.len());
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
            (Kind::Text, _) if let Ok(bytes) = value.as_blob_ref() => to_text(&bytes).into(),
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
        let Some(lengths) = &self.lengths else { return item };
        Dynamic::from_array(vec![item; (variant + 1).clamp(*lengths.start(), *lengths.end())])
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
