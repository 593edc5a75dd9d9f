//! Messages from words: `define_event 1, ltc 01:00:10:00, entry`.

use crate::wire::TimeParameter;
use machines::Timecode;
use settings::Problem;

use super::codes::Codes;
use super::message::{DEEPEST_NESTING, Item, Message, Value, text_messages};
use super::vocabulary::{Field, Keyword, Shape};

/// Why some words make no message.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ComposeError {
    #[error("a command may have {} characters at most", machines::Command::LONGEST)]
    TooLong,
    #[error("{}: {}", .0.name(), .1)]
    Arguments(Keyword, Misreading),
}

/// What is wrong with the words after a keyword.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Misreading {
    #[error("{0} is missing")]
    Missing(String),
    #[error("`{}` is not {wanted}", word.escape_debug())]
    Unfit { word: String, wanted: String },
    #[error("`{}` is more than {} takes", .0.escape_debug(), .1.name())]
    Surplus(String, Keyword),
    #[error("{0}")]
    Unknown(Problem),
    #[error("messages may stand {DEEPEST_NESTING} deep at most")]
    TooDeep,
    #[error("the text may have 255 characters at most")]
    LongText,
    #[error("it takes 255 at most")]
    LongList,
}

/// Whether `text` starts with a keyword of any dialect.
pub(crate) fn names_keyword(text: &str) -> bool {
    leading_keyword(Keyword::ALL.iter().copied(), text).is_some()
}

impl Codes {
    /// Whether `text` starts with a keyword of this dialect.
    pub(crate) fn knows(&self, text: &str) -> bool {
        leading_keyword(self.keywords(), text).is_some()
    }
}

/// The bytes for `text`: keywords by name, joined by `&`, or else a text command.
pub(crate) fn compose(codes: &Codes, text: &str) -> Result<Vec<u8>, ComposeError> {
    let Some((keyword, _)) = leading_keyword(codes.keywords(), text) else {
        return text_command(codes, text);
    };
    let mut words = Words { codes, rest: text, depth: 0 };
    match words.messages() {
        Ok(messages) => Ok(messages.iter().flat_map(|message| message.emit(codes)).collect()),
        // A text command of the same name may take what the keyword does not: `STEP 500`, `MUTE ON`.
        Err(_)
            if (keyword == Keyword::Step || keyword.shapes().is_empty()) && !text.contains('&') =>
        {
            text_command(codes, text)
        }
        Err(cause) => Err(ComposeError::Arguments(keyword, cause)),
    }
}

fn text_command(codes: &Codes, text: &str) -> Result<Vec<u8>, ComposeError> {
    let text = text.trim();

    (text.len() <= machines::Command::LONGEST)
        .then(|| text_messages(codes, text))
        .ok_or(ComposeError::TooLong)
}

/// The longest of `keywords` that `text` starts with, and what follows it.
fn leading_keyword(keywords: impl Iterator<Item = Keyword>, text: &str) -> Option<(Keyword, &str)> {
    let text = text.trim_start_matches(is_separator);
    let found = keywords.filter_map(|keyword| {
        let (head, rest) = text.split_at_checked(keyword.name().len())?;
        let ends = rest.is_empty() || rest.starts_with(|c| is_separator(c) || c == '&');
        (ends && is_name(keyword.name(), head)).then_some((keyword, rest))
    });
    found.min_by_key(|(_, rest)| rest.len())
}

fn is_name(name: &str, written: &str) -> bool {
    name.eq_ignore_ascii_case(&written.replace(['-', ' '], "_"))
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

struct Words<'a> {
    codes: &'a Codes,
    rest: &'a str,
    depth: usize,
}

impl<'a> Words<'a> {
    fn at_message_end(&mut self) -> bool {
        self.rest = self.rest.trim_start_matches(is_separator);
        self.rest.is_empty() || self.rest.starts_with('&')
    }

    fn word(&mut self, wanted: &str) -> Result<&'a str, Misreading> {
        if self.at_message_end() {
            return Err(Misreading::Missing(wanted.to_owned()));
        }
        // A `;` inside a word belongs to a drop-frame timecode.
        let end = self.rest.find(|c: char| c.is_whitespace() || c == ',' || c == '&');
        let word;
        (word, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        Ok(word.trim_end_matches(';'))
    }

    fn read<T>(
        &mut self,
        wanted: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Misreading> {
        let word = self.word(wanted)?;
        read(word)
            .ok_or_else(|| Misreading::Unfit { word: word.to_owned(), wanted: wanted.to_owned() })
    }

    fn number<T: TryFrom<i64>>(&mut self, wanted: &str, all: i64) -> Result<T, Misreading> {
        self.read(wanted, |word| {
            let number =
                if word.eq_ignore_ascii_case("all") { all } else { settings::parse_integer(word)? };
            T::try_from(number).ok()
        })
    }

    /// One or more, up to the end of the message.
    fn several<T>(
        &mut self,
        mut one: impl FnMut(&mut Self) -> Result<T, Misreading>,
    ) -> Result<Vec<T>, Misreading> {
        let mut list = vec![one(self)?];
        while !self.at_message_end() {
            list.push(one(self)?);
        }
        Ok(list)
    }

    fn messages(&mut self) -> Result<Vec<Message>, Misreading> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(Misreading::TooDeep);
        }
        let mut messages = Vec::new();
        loop {
            let keyword = self.keyword()?;
            messages.push(Message { keyword, arguments: self.values(keyword.shapes())? });
            if !self.at_message_end() {
                return Err(Misreading::Surplus(self.rest.to_owned(), keyword));
            }
            let Some(rest) = self.rest.strip_prefix('&') else { return Ok(messages) };
            self.rest = rest;
        }
    }

    fn keyword(&mut self) -> Result<Keyword, Misreading> {
        let Some((keyword, rest)) = leading_keyword(self.codes.keywords(), self.rest) else {
            let known = self.codes.keywords().map(Keyword::name);
            return Err(Misreading::Unknown(Problem::unknown(
                "keyword",
                self.word("a keyword")?,
                known,
            )));
        };
        self.rest = rest;
        Ok(keyword)
    }

    fn field(&mut self) -> Result<Field, Misreading> {
        let word = self.word("a field")?;
        let unknown = || {
            Misreading::Unknown(Problem::unknown(
                "field",
                word,
                self.codes.fields().map(Field::name),
            ))
        };
        self.codes.fields().find(|field| is_name(field.name(), word)).ok_or_else(unknown)
    }

    fn item(&mut self) -> Result<Item, Misreading> {
        let field = self.field()?;
        Ok(Item { field, values: self.values(field.shapes())? })
    }

    fn values(&mut self, shapes: &[Shape]) -> Result<Vec<Value>, Misreading> {
        let mut values = Vec::new();
        for shape in shapes {
            values.push(match *shape {
                Shape::Byte | Shape::ReasonCode => {
                    Value::Byte(self.number("a number from 0 to 255", 0xFF)?)
                }
                Shape::Signed => Value::Signed(self.number("a number from -128 to 127", i64::MAX)?),
                Shape::Word => Value::Word(self.number("a number from 0 to 65535", 0xFFFF)?),
                Shape::Long => Value::Long(self.number("a number of four bytes", i64::MAX)?),
                Shape::Speed => Value::speed(self.read("a speed from -511 to 511", |word| {
                    word.parse().ok().filter(|multiple: &f64| multiple.abs() <= 511.0)
                })?),
                Shape::Time => self.read("a timecode, as 01:00:10:00", time)?,
                Shape::Choice(names) => {
                    self.read(&format!("one of {}", names.join(", ")), |word| {
                        names
                            .iter()
                            .position(|name| name.eq_ignore_ascii_case(word))
                            .map(|at| Value::Choice(at as u8))
                    })?
                }
                Shape::Text | Shape::Echo => {
                    let text = std::mem::take(&mut self.rest).trim_matches(is_separator);
                    u8::try_from(text.len()).map_err(|_| Misreading::LongText)?;
                    Value::text(text)
                }
                Shape::KeywordCode => Value::Keyword(self.keyword()?),
                Shape::Fields => Value::Fields(self.several(Self::field)?),
                Shape::OneItem => Value::Items(vec![self.item()?]),
                Shape::Items => Value::Items(self.several(Self::item)?),
                Shape::Messages => Value::Messages(self.messages()?),
                Shape::Repeated(group) => {
                    let groups = self.several(|words| words.values(group))?;
                    let count = u8::try_from(groups.len()).map_err(|_| Misreading::LongList)?;
                    values.extend([Value::Byte(count)].into_iter().chain(groups.concat()));
                    continue;
                }
            });
        }
        Ok(values)
    }
}

fn time(word: &str) -> Option<Value> {
    let value = Value::time(word.parse::<Timecode>().ok()?, false);
    // Digits that are out of range would spill into the flag bits.
    matches!(value, Value::Time(time) if TimeParameter::parse(time.emit()) == Ok(time))
        .then_some(value)
}
