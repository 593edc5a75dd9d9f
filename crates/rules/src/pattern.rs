//! Matches a request and captures its values.

use machines::Extent;
use regex::bytes::{Regex, RegexBuilder};
use rhai::Dynamic;
use settings::Problem;

use crate::format::literal_regex;
use crate::variables::check_name;
use crate::{Format, Notation, Piece};

/// The name of a capture that is matched and forgotten.
const NAMELESS: &str = "_";
const LARGEST_REGEX: usize = 1 << 18;

/// How forgiving a pattern is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leniency {
    pub(crate) ignore_case: bool,
    /// As in a text command, space around the parts and a closing `;` mean nothing.
    pub(crate) ignore_space: bool,
}

/// A request with captures. Matching takes time in proportion to the message, whatever it holds.
pub(crate) struct Pattern {
    /// What every match starts with, which turns most messages away before the regex.
    opening: Vec<u8>,
    whole: Regex,
    prefix: Regex,
    fields: Vec<(String, Format)>,
}

/// What a pattern found.
pub(crate) struct Match<'a> {
    pub(crate) length: usize,
    pub(crate) captures: Vec<(&'a str, Dynamic)>,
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
        opening.truncate(opening.iter().position(is_separator).unwrap_or(opening.len()));
        let (mut regex, mut fields, count) = (String::new(), Vec::new(), pieces.len());
        for (index, piece) in pieces.into_iter().enumerate() {
            match piece {
                Piece::Literal(bytes) if leniency.ignore_space => regex += &spaced_regex(&bytes),
                Piece::Literal(bytes) => regex += &literal_regex(&bytes),
                Piece::Field { subject, format } => {
                    if subject != NAMELESS {
                        check_name(&subject)?;
                        if fields.iter().any(|(name, _)| *name == subject) {
                            let message = format!("`{subject}` is captured twice");
                            return Err(
                                Problem::new(message).help("give each capture its own name")
                            );
                        }
                    }
                    let usual = if notation == Notation::Hex { Format::BYTE } else { Format::TEXT };
                    let format = format.unwrap_or(usual);
                    let last = index + 1 == count && !leniency.ignore_space;
                    regex += &format!("({})", format.regex(last));
                    fields.push((subject, format));
                }
            }
        }
        let build = |ending: &str| {
            let case = if leniency.ignore_case { "i" } else { "" };
            let mut builder = RegexBuilder::new(&format!(r"(?s{case}-u)\A{regex}{ending}"));
            let built = builder.size_limit(LARGEST_REGEX).build();
            built.map_err(|_| Problem::new("the request is too long").help("shorten its fields"))
        };
        let whole = build(if leniency.ignore_space { r"[\s;]*\z" } else { r"\z" })?;
        Ok(Self { opening, whole, prefix: build("")?, fields })
    }

    /// Its captures, in order.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &(String, Format)> {
        self.fields.iter().filter(|(name, _)| name != NAMELESS)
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
        let regex = if extent == Extent::Whole { &self.whole } else { &self.prefix };
        let found = regex.captures(message)?;
        let mut captures = Vec::new();
        for ((name, format), bytes) in self.fields.iter().zip(found.iter().skip(1)) {
            let value = format.read(bytes?.as_bytes())?;
            captures.extend((name != NAMELESS).then_some((name.as_str(), value)));
        }
        Some(Match { length: found.get(0)?.end(), captures }).filter(|found| found.length > 0)
    }
}

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b' ' | b',')
}

fn spaced_regex(bytes: &[u8]) -> String {
    let runs = bytes.chunk_by(|a, b| is_separator(a) == is_separator(b));
    runs.map(|run| match run.iter().filter(|byte| **byte == b',').count() {
        0 if run[0] == b' ' => r"\s+".to_owned(),
        0 => literal_regex(run),
        commas => r"\s*,\s*".repeat(commas),
    })
    .collect()
}
