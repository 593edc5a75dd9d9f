//! A command in either form: `play: speed: 50 loop: true`, or the same with a line for each key.

use super::reply::Failure;
use super::value::{Form, Position, TimeText, Value};
use super::verbs::{Key, Verb};

/// Why text is no command.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadCommand {
    /// It may well be one on a newer deck.
    #[error("unknown command")]
    UnknownVerb,
    /// So may this.
    #[error("`{}` has no such key", .0.name())]
    UnknownKey(Verb),
    #[error("a command starts with a name of words, and then a colon if it has parameters")]
    NoName,
    #[error("a parameter is written as `key: value`")]
    NoColon,
    #[error("`{}` takes {}", .0.name(), .0.form())]
    Value(Key),
    #[error("`goto` takes exactly one parameter")]
    Goto,
}

impl BadCommand {
    /// What a deck answers.
    pub(crate) fn failure(&self) -> Failure {
        match self {
            Self::UnknownKey(_) => Failure::UnsupportedParameter,
            Self::Value(_) => Failure::InvalidValue,
            Self::UnknownVerb | Self::NoName | Self::NoColon | Self::Goto => Failure::Syntax,
        }
    }
}

/// What a controller asks of a deck. Every value has the form of its key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Command<'a> {
    pub(crate) verb: Verb,
    parameters: Vec<(Key, &'a str, Value)>,
}

impl<'a> Command<'a> {
    /// Reads the lines of a message.
    pub(crate) fn parse(text: &'a str) -> Result<Self, BadCommand> {
        let (name, rest) = text.split_once(':').unwrap_or((text, ""));
        let is_words =
            || !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b' ');
        let unknown = || if is_words() { BadCommand::UnknownVerb } else { BadCommand::NoName };
        let verb = Verb::named(name.trim_ascii_end()).ok_or_else(unknown)?;
        let mut command = Self { verb, parameters: Vec::new() };
        for mut line in rest.lines() {
            while !line.trim_ascii().is_empty() {
                line = command.take_parameter(line)?;
            }
        }
        if verb == Verb::Goto && command.parameters.len() != 1 {
            return Err(BadCommand::Goto);
        }
        Ok(command)
    }

    /// Reads the first parameter of `line`, and gives the rest.
    fn take_parameter(&mut self, line: &'a str) -> Result<&'a str, BadCommand> {
        let (name, rest) = line.split_once(':').ok_or(BadCommand::NoColon)?;
        let (keys, rest) = (self.verb.keys(), rest.trim_ascii());
        let key = keys.iter().find(|key| key.name() == name.trim_ascii());
        let key = *key.ok_or(BadCommand::UnknownKey(self.verb))?;
        let end = match key.form() {
            _ if key == Key::Name => None,
            Form::Name => {
                keys.iter().filter_map(|key| rest.find(&format!(" {}:", key.name()))).min()
            }
            _ => rest.find(' '),
        };
        let (text, rest) = rest.split_at(end.unwrap_or(rest.len()));
        self.parameters.push((key, text, key.form().parse(text).ok_or(BadCommand::Value(key))?));
        Ok(rest)
    }

    /// Whether it has no parameters, which makes some commands queries.
    pub(crate) fn is_bare(&self) -> bool {
        self.parameters.is_empty()
    }

    /// Its keys in the order given, each with its value as written.
    pub(crate) fn parameters(&self) -> impl DoubleEndedIterator<Item = (Key, &'a str)> {
        self.parameters.iter().map(|(key, text, _)| (*key, *text))
    }

    /// A value as written. Of two for one key, the last counts.
    pub(crate) fn text(&self, key: Key) -> Option<&'a str> {
        self.parameters().rfind(|(given, _)| *given == key).map(|(_, text)| text)
    }

    fn value(&self, key: Key) -> Option<Value> {
        self.parameters.iter().rfind(|(given, ..)| *given == key).map(|(.., value)| *value)
    }

    pub(crate) fn switch(&self, key: Key) -> Option<bool> {
        if let Value::Switch(on) = self.value(key)? { Some(on) } else { None }
    }

    pub(crate) fn number(&self, key: Key) -> Option<i64> {
        if let Value::Number(number) = self.value(key)? { Some(number) } else { None }
    }

    pub(crate) fn position(&self, key: Key) -> Option<Position<u32>> {
        if let Value::Position(position) = self.value(key)? { Some(position) } else { None }
    }

    pub(crate) fn time_position(&self, key: Key) -> Option<Position<TimeText>> {
        if let Value::Time(position) = self.value(key)? { Some(position) } else { None }
    }

    pub(crate) fn time(&self, key: Key) -> Option<TimeText> {
        if let Position::At(time) = self.time_position(key)? { Some(time) } else { None }
    }
}
