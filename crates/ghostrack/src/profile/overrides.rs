//! Settings given in the environment or with `--set`.

use figment::providers::{Env, Format, Toml};
use settings::{Problem, Step, Value, same_name};

const PREFIX: &str = "GHOSTRACK_";

/// One value to lay over a file.
#[derive(Debug, Clone)]
pub(crate) struct Override {
    /// Where it was given, without the value, which may be a secret.
    pub(super) origin: String,
    path: Vec<String>,
    value: Value,
}

impl std::str::FromStr for Override {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let wrong = || {
            Problem::new("there is no `=`").help("write it as KEY=VALUE, such as clock.mode=manual")
        };
        let (path, value) = text.split_once('=').ok_or_else(wrong)?;
        Ok(Self::new(format!("--set {}", path.trim()), path, value))
    }
}

impl Override {
    /// Lists, tables and quoted text are read as TOML. All else stays text for the setting's own
    /// reader, so that a token or serial number such as `007` keeps its zeros.
    fn new(origin: String, path: &str, text: &str) -> Self {
        let text = text.trim();
        let parse = || {
            let toml = Toml::from_str::<Value>(&format!("value = {text}")).ok();
            toml.map(|mut table| table["value"].take()).or_else(|| serde_json::from_str(text).ok())
        };
        let value = text
            .starts_with(['[', '{', '"', '\''])
            .then(parse)
            .flatten()
            .unwrap_or_else(|| text.into());
        Self { origin, path: path.split('.').map(|step| step.trim().to_owned()).collect(), value }
    }

    /// Those in the environment. A variable without `__` is not one: `ghostrack run`, Docker and
    /// Kubernetes set several such.
    pub(crate) fn from_environment() -> Vec<Self> {
        let variables = Env::prefixed(PREFIX).split("__");
        let nested = variables
            .iter()
            .filter(|(key, _)| key.as_str().contains('.') && !key.starts_with("endpoint_"));
        let mut overrides: Vec<Self> = nested
            .map(|(key, value)| {
                let origin = format!("{PREFIX}{}", key.as_str().replace('.', "__").to_uppercase());
                Self::new(origin, key.as_str(), &value)
            })
            .collect();
        overrides.sort_by(|a, b| a.path.cmp(&b.path));
        overrides
    }

    /// A table of nothing but `overrides`.
    pub(crate) fn table(overrides: &[Self]) -> Result<Value, Problem> {
        let mut table = Value::Object(Default::default());
        overrides.iter().try_for_each(|one| one.apply(&mut table))?;
        Ok(table)
    }

    pub(super) fn apply(&self, mut target: &mut Value) -> Result<(), Problem> {
        // A deeper tree than any profile's would only exhaust the stack.
        const DEEPEST: usize = 16;
        let wrong = |what: String| {
            Problem::new(format!("{}: {what}", self.origin))
                .help("check the path, which is keys and list places from 0, joined by dots")
        };
        if self.path.len() > DEEPEST {
            return Err(wrong(format!("the path has more than {DEEPEST} steps")));
        }
        for step in &self.path {
            if target.is_null() {
                *target = Value::Object(Default::default());
            }
            target = match target {
                Value::Object(table) => {
                    let spelling = table
                        .keys()
                        .filter(|key| same_name(key, step))
                        .min_by_key(|key| *key != step);
                    table.entry(spelling.unwrap_or(step).clone()).or_insert(Value::Null)
                }
                Value::Array(list) => {
                    let item = step.parse().ok().and_then(|index: usize| list.get_mut(index));
                    item.ok_or_else(|| wrong(format!("the list has no place `{step}`")))?
                }
                _ => return Err(wrong(format!("`{step}` follows a value that is not a table"))),
            };
        }
        *target = self.value.clone();
        Ok(())
    }

    /// How many steps of `path` it shares, if one of the two paths starts with the other.
    pub(super) fn shares(&self, path: &[Step]) -> Option<usize> {
        let same = |(mine, step): (&String, &Step)| match step {
            Step::Key(key) => same_name(mine, key),
            Step::Index(index) => *mine == index.to_string(),
        };
        self.path.iter().zip(path).all(same).then(|| self.path.len().min(path.len()))
    }

    /// Whether it sets the value at `path`, or one that holds it.
    pub(super) fn covers(&self, path: &[Step]) -> bool {
        self.shares(path) == Some(self.path.len())
    }
}
