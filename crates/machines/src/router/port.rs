//! How text commands name a source, destination or level.

use std::borrow::Cow;

use line::ascii;

use crate::quoting::unquote;

/// A source, destination or level, as a text command has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Port<'a> {
    /// Its number, from 1.
    Number(u64),
    /// Its name as written, with any quotes.
    Name(&'a str),
}

impl<'a> Port<'a> {
    /// Digits are a number, unless they are in quotes.
    pub fn parse(text: &'a str) -> Self {
        text.parse().map_or(Self::Name(text), Self::Number)
    }

    /// The text that a parameter stands for: itself, without any quotes around it.
    pub fn unquoted(text: &'a str) -> Cow<'a, str> {
        unquote(text).unwrap_or(text.into())
    }

    /// The index of the name that is most like `written`. Letter case and accents count only
    /// between names that differ in nothing else, so a name can be written as an ASCII line shows it.
    pub fn find<I>(
        written: &str,
        names: impl IntoIterator<Item = (I, impl AsRef<str>)>,
    ) -> Option<I> {
        let wanted = Port::unquoted(written);
        let lower: Vec<char> = wanted.chars().flat_map(char::to_lowercase).collect();
        let plain = ascii(&*wanted);
        let distance = |name: &str| {
            if name == wanted || name == written {
                Some(0)
            } else if name.chars().flat_map(char::to_lowercase).eq(lower.iter().copied()) {
                Some(1)
            } else {
                ascii(name).eq_ignore_ascii_case(&plain).then_some(2)
            }
        };
        let like = names.into_iter().filter_map(|(at, name)| Some((distance(name.as_ref())?, at)));
        like.min_by_key(|(distance, _)| *distance).map(|(_, index)| index)
    }
}
