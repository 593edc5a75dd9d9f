use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::reader::{self, describe, letters, same_name};
use crate::{Problem, Within};

/// A table of settings that several readers share: each takes its keys, and none may be left.
#[derive(Debug, Clone, Default)]
pub struct Section {
    table: Map<String, Value>,
    /// The keys asked for so far, from which a misspelling gets its suggestion.
    known: Vec<&'static str>,
}

impl Section {
    /// Wraps a value that must be a table.
    pub fn new(value: Value) -> Result<Self, Problem> {
        match value {
            Value::Object(table) => Ok(Self { table, known: Vec::new() }),
            Value::Null => Ok(Self::default()),
            other => {
                Err(Problem::new(format!("expected a table of keys, found {}", describe(&other))))
            }
        }
    }

    /// Parses TOML text of our own. A user's goes through [`crate::Files::section`], which bounds it.
    pub fn from_toml(text: &str) -> Result<Self, Problem> {
        Self::new(toml::from_str(text).map_err(|error| Problem::new(error.message()))?)
    }

    /// Removes the keys that are fields of the struct `T`, and reads them.
    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T, Problem> {
        reader::take_fields(&mut self.table, &mut self.known)
    }

    /// Removes one key, and reads it.
    pub fn take_key<T: DeserializeOwned>(
        &mut self,
        key: &'static str,
    ) -> Result<Option<T>, Problem> {
        self.known.push(key);
        let written = self.table.keys().find(|written| same_name(written, key)).cloned();
        let value = written.and_then(|written| self.table.remove(&written));
        value.map(crate::read).transpose().within(key)
    }

    /// Reads the struct `T` from all that is left.
    pub fn take_rest<T: DeserializeOwned>(mut self) -> Result<T, Problem> {
        let taken = self.take()?;
        self.finish().map(|()| taken)
    }

    /// Fails if a key is left.
    pub fn finish(self) -> Result<(), Problem> {
        match self.table.keys().next() {
            Some(key) => Err(reader::unknown_key(key, &self.known)),
            None => Ok(()),
        }
    }

    /// Lays `over` on top: tables merge key by key, and anything else is replaced.
    pub fn merge(&mut self, over: Section) {
        merge_tables(&mut self.table, over.table);
        self.known.extend(over.known);
    }

    /// Sets one key.
    pub fn insert(&mut self, key: &str, value: Value) {
        self.table.insert(key.to_owned(), value);
    }

    /// Whether no key is left.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The keys that are left.
    pub fn table(&self) -> &Map<String, Value> {
        &self.table
    }
}

impl<'de> serde::Deserialize<'de> for Section {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(Value::deserialize(deserializer)?).map_err(Problem::into_serde)
    }
}

impl schemars::JsonSchema for Section {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Table".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": "object"})
    }
}

fn merge_tables(under: &mut Map<String, Value>, over: Map<String, Value>) {
    // Looked up first, so that two spellings in `over` stay two and are reported.
    let spellings: HashMap<Vec<u8>, String> = under
        .keys()
        .filter(|key| !over.contains_key(*key))
        .map(|key| (letters(key).collect(), key.clone()))
        .collect();
    for (key, value) in over {
        let key = spellings.get(&letters(&key).collect::<Vec<u8>>()).cloned().unwrap_or(key);
        match (under.get_mut(&key), value) {
            (Some(Value::Object(old)), Value::Object(new)) => merge_tables(old, new),
            (_, value) => drop(under.insert(key, value)),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(rename_all = "snake_case")]
    enum Parity {
        NoParity,
        Even,
    }

    #[derive(Debug, Deserialize, PartialEq)]
    struct Line {
        baud: u32,
        parity: Option<Parity>,
        pace: Option<bool>,
        names: Option<Vec<String>>,
    }

    fn line(text: &str) -> Result<Line, Problem> {
        Section::from_toml(text)?.take_rest()
    }

    #[test]
    fn spelling_is_forgiven() {
        let read = line("Baud = '0x9600'\nparity = ' No-Parity'\npace = 'Yes'\nnames = [1, 'b']");
        let names = Some(vec!["1".into(), "b".into()]);
        assert_eq!(
            read,
            Ok(Line { baud: 38400, parity: Some(Parity::NoParity), pace: Some(true), names })
        );
    }

    #[test]
    fn an_unknown_key_gets_a_suggestion() {
        let problem = line("baud = 1\nparty = 'even'").unwrap_err();
        assert_eq!(problem.to_string(), "party: unknown key `party`; did you mean `parity`?");
    }

    #[test]
    fn a_misspelt_required_key_is_blamed_rather_than_missed() {
        let problem = line("buad = 1").unwrap_err();
        assert_eq!(problem.to_string(), "buad: unknown key `buad`; did you mean `baud`?");
    }

    #[test]
    fn problems_carry_their_path() {
        assert_eq!(line("baud = 1\nnames = ['a', {}]").unwrap_err().dotted_path(), "names[1]");
        assert_eq!(line("baud = -1").unwrap_err().message, "-1 is out of range");
        assert!(line("baud = 1\nparity = 'evn'").unwrap_err().to_string().contains("`even`?"));
    }

    #[test]
    fn a_semicolon_in_a_value_does_not_start_the_fix() {
        let problem = crate::read::<crate::Span>("a; b".into()).unwrap_err();
        assert_eq!(problem.message, "`a; b` is not a length of time");
        assert!(problem.help.unwrap().starts_with("write it as"));
    }

    #[test]
    fn tables_merge_and_lists_replace() {
        let mut base = Section::from_toml("a = [1, 2]\n[t]\nx = 1\ny = 2").unwrap();
        base.merge(Section::from_toml("a = [3]\n[t]\nY = 5").unwrap());
        assert_eq!(Value::Object(base.table), serde_json::json!({"a": [3], "t": {"x": 1, "y": 5}}));
    }
}
