//! The values that follow a command's keys.

use std::fmt;

/// Hours, minutes, seconds and frames, as `01:00:10:00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TimeText {
    pub(crate) fields: [u8; 4],
    /// Shown by a `;` before the frames.
    pub(crate) drop_frame: bool,
}

impl TimeText {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split([':', ';']);
        let mut field =
            || parts.next().filter(|part| part.len() <= 2).and_then(|part| digits(part, u8::MAX));
        let fields = [field()?, field()?, field()?, field()?];
        parts.next().is_none().then_some(Self { fields, drop_frame: text.contains(';') })
    }
}

impl fmt::Display for TimeText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // By hand, since it is twice in the reply that controllers poll.
        let mut text = if self.drop_frame { *b"00:00:00;00" } else { *b"00:00:00:00" };
        for (index, field) in self.fields.into_iter().enumerate() {
            text[3 * index] += field / 10 % 10;
            text[3 * index + 1] += field % 10;
        }
        f.write_str(str::from_utf8(&text).map_err(|_| fmt::Error)?)
    }
}

/// A place, counted in `T`s.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position<T> {
    Start,
    End,
    At(T),
    Ahead(T),
    Back(T),
}

impl<T> Position<T> {
    fn parse(text: &str, parse: fn(&str) -> Option<T>) -> Option<Self> {
        match (text.strip_prefix('+'), text.strip_prefix('-')) {
            (Some(distance), _) => parse(distance).map(Self::Ahead),
            (_, Some(distance)) => parse(distance).map(Self::Back),
            _ => parse(text).map(Self::At),
        }
    }
}

/// A number too large for `T` is well formed all the same, and reads as `most`, which is as far
/// out of any range.
fn digits<T: std::str::FromStr>(text: &str, most: T) -> Option<T> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().unwrap_or(most))
}

fn signed(text: &str) -> Option<i64> {
    let size = digits(text.strip_prefix(['+', '-']).unwrap_or(text), i64::MAX)?;
    Some(if text.starts_with('-') { -size } else { size })
}

/// What a key's value looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Switch,
    Number,
    /// A clip or a frame.
    Position,
    Time,
    /// A time, or a distance from here.
    TimePosition,
    /// One word, of which each deck has its own choice.
    Word,
    /// Any text.
    Name,
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Switch => "true or false",
            Self::Number => "a whole number",
            Self::Position => "n, +n, -n, start or end",
            Self::Time => "HH:MM:SS:FF",
            Self::TimePosition => "HH:MM:SS:FF, with or without a sign",
            Self::Word => "one word",
            Self::Name => "a name",
        })
    }
}

/// A value that has been read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Switch(bool),
    Number(i64),
    Position(Position<u32>),
    Time(Position<TimeText>),
    Text,
}

impl Form {
    pub(super) fn parse(self, text: &str) -> Option<Value> {
        Some(match (self, text) {
            (_, "") => return None,
            (Self::Switch, _) => Value::Switch(text.parse().ok()?),
            (Self::Number, _) => Value::Number(signed(text)?),
            (Self::Position, "start") => Value::Position(Position::Start),
            (Self::Position, "end") => Value::Position(Position::End),
            (Self::Position, _) => {
                Value::Position(Position::parse(text, |text| digits(text, u32::MAX))?)
            }
            (Self::Time, _) => Value::Time(Position::At(TimeText::parse(text)?)),
            (Self::TimePosition, _) => Value::Time(Position::parse(text, TimeText::parse)?),
            (Self::Word | Self::Name, _) => Value::Text,
        })
    }
}
