//! The lines of a block after its header.

use std::borrow::Cow;
use std::fmt;

use super::{Column, Ports, Table};

/// A lock, as one client sees it or asks for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lock {
    /// `U`.
    Unlocked,
    /// `O`: by this client's address.
    Owned,
    /// `L`: by someone else. Only a router says this.
    Locked,
    /// `F`: to be unlocked, whoever holds it. Only a client says this.
    Forced,
}

/// Which end of an RS-422 line a serial port is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SerialDirection {
    Control,
    Slave,
    Auto,
}

/// What a table says of one port.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    /// A label, or the name of a card.
    Text(Cow<'a, str>),
    Lock(Lock),
    /// Its source; `None` is written -1.
    Route(Option<u32>),
    Direction(SerialDirection),
    Switch(bool),
}

/// Every value that is a word, with the column that it belongs in.
const WORDS: [(Column, &str, Value<'static>); 10] = [
    (Column::Locks, "U", Value::Lock(Lock::Unlocked)),
    (Column::Locks, "O", Value::Lock(Lock::Owned)),
    (Column::Locks, "L", Value::Lock(Lock::Locked)),
    (Column::Locks, "F", Value::Lock(Lock::Forced)),
    (Column::Routing, "-1", Value::Route(None)),
    (Column::Directions, "control", Value::Direction(SerialDirection::Control)),
    (Column::Directions, "slave", Value::Direction(SerialDirection::Slave)),
    (Column::Directions, "auto", Value::Direction(SerialDirection::Auto)),
    (Column::TakeMode, "true", Value::Switch(true)),
    (Column::TakeMode, "false", Value::Switch(false)),
];

/// A line of a table: `7 2`, `0 VTR 1`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Entry<'a> {
    pub(crate) port: u32,
    pub(crate) value: Value<'a>,
}

impl Entry<'static> {
    /// A label is all that follows the first space, and may be empty.
    pub(crate) fn parse(column: Column, line: &str) -> Option<Self> {
        let (port, rest) = line.split_once(' ').unwrap_or((line, ""));
        let word = rest.trim_ascii();
        let known = || WORDS.into_iter().find(|(of, text, _)| (*of, *text) == (column, word));
        let value = match (column, number(word)) {
            (Column::Labels | Column::Status, _) => Value::Text(rest.to_owned().into()),
            (Column::Routing, Some(source)) => Value::Route(Some(source)),
            _ => known()?.2,
        };
        Some(Self { port: number(port)?, value })
    }
}

/// Too many digits are still a number, of a port that no router has.
fn number(text: &str) -> Option<u32> {
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().unwrap_or(u32::MAX))
}

impl Entry<'_> {
    /// In words, with numbers from 1.
    pub(crate) fn describe(&self, Table(ports, _): Table) -> String {
        let name = |ports: Ports, port: u32| format!("{ports} {}", u64::from(port) + 1);
        let value = match &self.value {
            Value::Text(text) => format!("\"{text}\""),
            Value::Route(Some(source)) => format!("from {}", name(ports.sources(), *source)),
            Value::Route(None) => "from nothing".to_owned(),
            Value::Lock(Lock::Unlocked) => "unlocked".to_owned(),
            Value::Lock(Lock::Owned) => "locked by this client".to_owned(),
            Value::Lock(Lock::Locked) => "locked by another".to_owned(),
            Value::Lock(Lock::Forced) => "unlocked by force".to_owned(),
            word => word.to_string(),
        };
        format!("{} {value}", name(ports, self.port))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Route(Some(source)) => source.fmt(f),
            word => f.write_str(WORDS.iter().find(|known| known.2 == *word).map_or("", |it| it.1)),
        }
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.port, self.value)
    }
}

/// A line of any other block: `Video inputs: 12`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Setting<'a, V = &'a str>(pub(crate) &'a str, pub(crate) V);

impl<'a> Setting<'a> {
    pub(crate) const VERSION: &'static str = "Version";
    pub(crate) const PRESENT: &'static str = "Device present";
    pub(crate) const MODEL: &'static str = "Model name";
    pub(crate) const FRIENDLY_NAME: &'static str = "Friendly name";
    pub(crate) const INPUTS: &'static str = "Video inputs";
    pub(crate) const OUTPUTS: &'static str = "Video outputs";
    pub(crate) const TAKE_MODE: &'static str = "Take Mode";

    pub(crate) fn parse(line: &'a str) -> Option<Self> {
        let (key, value) = line.split_once(':')?;
        Some(Self(key, value.strip_prefix(' ').unwrap_or(value)))
    }
}

impl<V: fmt::Display> fmt::Display for Setting<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0, self.1)
    }
}
