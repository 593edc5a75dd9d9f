//! Matches a request and captures its values.

use std::borrow::Cow;
use std::sync::OnceLock;

use machines::Extent;
use notation::{Format, Notation, Piece, Place, Scanner, literal_regex, to_text};
use regex::bytes::{Regex, RegexBuilder};
use rhai::Dynamic;
use settings::Problem;

use crate::value::from_field;
use crate::variables::check_name;
use crate::{keywords, work};

/// The name of a capture that is matched and forgotten.
const NAMELESS: &str = "_";
const LARGEST_REGEX: usize = 1 << 18;

/// How forgiving a pattern is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leniency {
    pub(crate) ignore_case: bool,
    /// As in a text command, space around the parts and a closing `;` mean nothing.
    pub(crate) ignore_space: bool,
    /// Words have a long and a short form, and what is in brackets may be left out.
    pub(crate) keywords: bool,
}

/// A request with captures. Matching takes time in proportion to the message, whatever it holds.
pub(crate) struct Pattern {
    /// What every match starts with, which turns most messages away before the regex.
    opening: Vec<u8>,
    /// The regex, without an end.
    source: String,
    whole: Regex,
    /// Few protocols need it.
    prefix: OnceLock<Option<Regex>>,
    fields: Vec<(String, Format)>,
    has_keywords: bool,
}

/// Values by the names that a script knows them by.
pub(crate) type Captures<'a> = Vec<(&'a str, Dynamic)>;

/// What a pattern found.
pub(crate) struct Match<'a> {
    pub(crate) length: usize,
    pub(crate) captures: Captures<'a>,
}

impl Pattern {
    pub(crate) fn new(
        pieces: Vec<Piece>,
        notation: Notation,
        leniency: Leniency,
    ) -> Result<Self, Problem> {
        let mut opening = match pieces.first() {
            Some(Piece::Literal(bytes)) => bytes.clone(),
            Some(Piece::Field { .. }) => Vec::new(),
            None => return Err(Problem::new("the request is empty").help("`{_}` matches any")),
        };
        let varies = |byte: &u8| is_separator(byte) || leniency.keywords && keywords::varies(*byte);
        opening.truncate(opening.iter().position(varies).unwrap_or(opening.len()));
        if leniency.keywords {
            keywords::check_brackets(&pieces)?;
        }
        let words = if leniency.keywords { keywords::regex } else { literal_regex };
        let case = if leniency.ignore_case { "i" } else { "" };
        let (mut source, mut fields, count) =
            (format!(r"(?s{case}-u)\A"), Vec::new(), pieces.len());
        for (index, piece) in pieces.into_iter().enumerate() {
            match piece {
                Piece::Literal(bytes) if leniency.ignore_space => source += &spaced(&bytes, words),
                Piece::Literal(bytes) => source += &words(&bytes),
                Piece::Field { subject, format } => {
                    check_capture(&subject, &fields)?;
                    let usual = if notation == Notation::Hex { Format::BYTE } else { Format::TEXT };
                    let format = format.unwrap_or(usual);
                    let regex = match format.choices() {
                        choices @ [_, ..] if leniency.keywords => keywords::choice_regex(choices),
                        _ => format.regex(index + 1 == count && !leniency.ignore_space),
                    };
                    source += &format!("({regex})");
                    fields.push((subject, format));
                }
            }
        }
        let ending = if leniency.ignore_space { r"[\s;]*\z" } else { r"\z" };
        let whole = build(&format!("{source}{ending}"))
            .ok_or_else(|| Problem::new("the request is too long").help("shorten its fields"))?;
        let (prefix, has_keywords) = (OnceLock::new(), leniency.keywords);
        Ok(Self { opening, source, whole, prefix, fields, has_keywords })
    }

    /// Its captures, in order.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &(String, Format)> {
        self.fields.iter().filter(|(name, _)| name != NAMELESS)
    }

    /// Captures such as it makes; each `variant` gives others.
    pub(crate) fn sample(&self, variant: usize) -> Captures<'_> {
        let sample = |format: &Format| match format.choices() {
            [] => from_field(format.sample(variant)),
            choices => self.value(format, &choices[variant % choices.len()]),
        };
        self.fields().map(|(name, format)| (&**name, sample(format).unwrap_or_default())).collect()
    }

    /// Whether it matches every message that `other` does, as far as is plain to see.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let formats = |pattern: &Self| -> Vec<Format> {
            pattern.fields.iter().map(|(_, format)| format.clone()).collect()
        };
        self.whole.as_str() == other.whole.as_str() && formats(self) == formats(other)
    }

    pub(crate) fn find(&self, message: &[u8], extent: Extent) -> Option<Match<'_>> {
        if !message.get(..self.opening.len())?.eq_ignore_ascii_case(&self.opening) {
            return None;
        }
        work::add(message.len() as u64);
        let regex = match extent {
            Extent::Whole => &self.whole,
            Extent::Prefix => self.prefix.get_or_init(|| build(&self.source)).as_ref()?,
        };
        let masked = self.mask_blocks(message);
        let found = regex.captures(&masked)?;
        let mut captures = Vec::new();
        for ((name, format), place) in self.fields.iter().zip(found.iter().skip(1)) {
            let value = match place {
                Some(place) => self.value(format, &message[place.range()])?,
                None => Dynamic::UNIT,
            };
            captures.extend((name != NAMELESS).then_some((name.as_str(), value)));
        }
        Some(Match { length: found.get(0)?.end(), captures }).filter(|found| found.length > 0)
    }

    fn value(&self, format: &Format, bytes: &[u8]) -> Option<Dynamic> {
        match format.choices() {
            choices @ [_, ..] if self.has_keywords => {
                keywords::chosen(choices, bytes).map(|word| to_text(&word).into())
            }
            _ => from_field(format.read(bytes)?),
        }
    }

    /// A regex cannot count, so it is shown where each block ends.
    fn mask_blocks<'a>(&self, message: &'a [u8]) -> Cow<'a, [u8]> {
        if !self.fields.iter().any(|(_, format)| format.is_block()) {
            return message.into();
        }
        let mut scanner = Scanner::default();
        let mask = |byte: &u8| match scanner.push(*byte) {
            Place::Block | Place::OpenBlock => 0xFF,
            Place::Plain | Place::Quoted => *byte,
        };
        message.iter().map(mask).collect()
    }
}

fn build(source: &str) -> Option<Regex> {
    RegexBuilder::new(source).size_limit(LARGEST_REGEX).build().ok()
}

fn check_capture(name: &str, earlier: &[(String, Format)]) -> Result<(), Problem> {
    if name == NAMELESS {
        return Ok(());
    }
    if earlier.iter().any(|(other, _)| other == name) {
        let problem = Problem::new(format!("`{name}` is captured twice"));
        return Err(problem.help("give each capture its own name"));
    }
    check_name(name)
}

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b' ' | b',')
}

/// The regex for `bytes` with any amount of space, where `words` gives that of the rest.
fn spaced(bytes: &[u8], words: fn(&[u8]) -> String) -> String {
    let runs = bytes.chunk_by(|a, b| is_separator(a) == is_separator(b));
    runs.map(|run| match run.iter().filter(|byte| **byte == b',').count() {
        0 if run[0] == b' ' => r"\s+".to_owned(),
        0 => words(run),
        commas => r"\s*,\s*".repeat(commas),
    })
    .collect()
}
