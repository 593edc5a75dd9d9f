//! Settings given in the environment or with `--set`.

use figment::providers::Env;
use settings::{Problem, Step, Value, escape_controls, same_name};

use super::ServerKeys;
use super::syntax::{json, toml};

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
    fn new(origin: String, path: &str, text: &str) -> Self {
        let path = path.split('.').map(|step| step.trim().to_owned()).collect();
        Self { origin: escape_controls(&origin).into_owned(), path, value: read_value(text) }
    }

    /// Those in the environment.
    pub(crate) fn from_environment() -> Vec<Self> {
        let mut overrides = Vec::new();
        for (name, value) in Env::prefixed(PREFIX).iter() {
            let (name, origin) = (name.as_str(), format!("{PREFIX}{name}").to_uppercase());
            if is_override(name) {
                overrides.push(Self::new(origin, &name.replace("__", "."), &value));
            } else if let Some((table @ ("control" | "clock" | "journal" | "farm"), key)) =
                name.split_once('_')
                && !is_from_a_link(key)
                && name != "farm_url"
            {
                let meant = format!("{PREFIX}{table}__{key}").to_uppercase();
                tracing::warn!("{origin} is ignored; did you mean {meant}?");
            }
        }
        overrides.sort_by(|a, b| a.path.cmp(&b.path));
        overrides
    }

    /// Whether it concerns the server, and not a rack.
    pub(crate) fn is_for_server(&self) -> bool {
        self.path.first().is_some_and(|key| ServerKeys::TABLES.iter().any(|it| same_name(it, key)))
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

/// Whether a variable, named in lower case without the prefix, is a setting. `ghostrack run` sets
/// some that are not, and so do Docker and Kubernetes for a neighbour whose name starts as ours.
fn is_override(name: &str) -> bool {
    name.split_once("__").is_some_and(|(first, _)| {
        !first.starts_with('_') && !first.starts_with("endpoint_") && !is_from_a_link(first)
    })
}

/// A link to a container gives `ALIAS_ENV_NAME` for each of its variables, and its addresses.
fn is_from_a_link(name: &str) -> bool {
    name.split('_').any(|word| ["env", "name", "port", "service"].contains(&word))
}

/// Lists, tables and quoted text are read as TOML or JSON. All else stays text for the setting's
/// own reader, so that a token or serial number such as `007` keeps its zeros.
fn read_value(text: &str) -> Value {
    let text = text.trim_start_matches('\u{FEFF}').trim();
    let parse = || {
        let toml = toml::parse(&format!("value = {text}")).map(|mut table| table["value"].take());
        toml.or_else(|_| json::parse(text)).ok()
    };
    text.starts_with(['[', '{', '"', '\'']).then(parse).flatten().unwrap_or_else(|| text.into())
}

/// Text from the environment, without the line end of a secret file or the quotes of an env file.
pub(crate) fn unquote(text: &str) -> String {
    match read_value(text) {
        Value::String(text) => text,
        _ => text.trim().to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_containers_inject_is_no_override() {
        for name in [
            "env_ghostrack_control__token",
            "1_env_ghostrack_clock__mode",
            "_ghostrack_env_ghostrack_control__token",
            "port_7400_tcp",
            "endpoint_a__b",
        ] {
            assert!(!is_override(name), "{name}");
        }
        for name in ["control__token", "clok__mode", "machines__env_meter__reading"] {
            assert!(is_override(name), "{name}");
        }
    }

    #[test]
    fn a_token_loses_its_wrapping() {
        for text in ["007", "007\n", "\u{FEFF}007\r\n", "\"007\"", " '007'\n"] {
            assert_eq!(unquote(text), "007", "{text:?}");
        }
    }
}
