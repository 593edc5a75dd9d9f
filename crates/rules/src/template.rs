//! Builds a message from literal bytes and computed values.

use notation::{Format, Notation, Piece, Written};
use rhai::Dynamic;
use settings::Problem;

use crate::failure::Failure;
use crate::run::Run;
use crate::script::{Role, Script, Vocabulary};
use crate::{value, work};

const LONGEST_MESSAGE: usize = 16_384;

/// A reply, or a message sent unasked.
pub(crate) struct Template {
    /// The key that it was written under.
    pub(crate) key: String,
    notation: Notation,
    parts: Vec<Part>,
}

enum Part {
    Literal(Vec<u8>),
    Value(Box<Script>, Option<Format>),
}

impl Template {
    pub(crate) fn new(written: &Written, vocabulary: &Vocabulary<'_>) -> Result<Self, Problem> {
        let part = |piece| match piece {
            Piece::Literal(bytes) => Ok(Part::Literal(bytes)),
            Piece::Field { format: Some(format), .. } if !format.choices().is_empty() => {
                Err(Problem::new("only a request can have choices")
                    .help(r#"write `{if on { "ON" } else { "OFF" }}`"#))
            }
            Piece::Field { subject, format } => {
                Ok(Part::Value(Box::new(Script::new(&subject, Role::Value, vocabulary)?), format))
            }
        };
        let parts = written.read(|pieces| pieces.into_iter().map(part).collect())?;
        Ok(Self { key: written.key.clone(), notation: written.notation, parts })
    }

    pub(crate) fn scripts(&self) -> impl Iterator<Item = &Script> {
        self.parts.iter().filter_map(|part| match part {
            Part::Value(script, _) => Some(&**script),
            Part::Literal(_) => None,
        })
    }

    /// The literal bytes before, between and after its fields.
    pub(crate) fn literals(&self) -> Vec<Vec<u8>> {
        let runs = self.parts.split(|part| matches!(part, Part::Value(..)));
        let bytes = |run: &[Part]| match run {
            [Part::Literal(bytes)] => bytes.clone(),
            _ => Vec::new(),
        };
        runs.map(bytes).collect()
    }

    pub(crate) fn render(&self, run: &mut Run<'_>) -> Result<Vec<u8>, Failure> {
        work::allow();
        let mut message = Vec::new();
        self.parts.iter().try_for_each(|part| self.append(part, run, &mut message))?;
        Ok(message)
    }

    /// Renders each part by itself, so that one failure hides no other.
    pub(crate) fn failures(&self, run: &mut Run<'_>) -> Vec<Failure> {
        work::allow();
        self.parts.iter().filter_map(|part| self.append(part, run, &mut Vec::new()).err()).collect()
    }

    fn append(&self, part: &Part, run: &mut Run<'_>, out: &mut Vec<u8>) -> Result<(), Failure> {
        match part {
            Part::Literal(bytes) => out.extend(bytes),
            Part::Value(script, format) => {
                let value = run.evaluate_field(script)?;
                let written = self.write(&value, format.as_ref(), out);
                written.map_err(|why| why.map(|why| format!("{{{}}}: {why}", script.source)))?;
            }
        }
        check_length(out)
    }

    fn write(
        &self,
        value: &Dynamic,
        format: Option<&Format>,
        out: &mut Vec<u8>,
    ) -> Result<(), Failure> {
        // Item by item, so that a long list in a wide format is stopped in time.
        if let (Ok(items), false) = (value.as_array_ref(), format.is_some_and(Format::packs_lists))
        {
            return items.iter().try_for_each(|item| self.write(item, format, out));
        }
        let is_byte = self.notation == Notation::Hex && !value.is_string() && !value.is_char();
        let usual = if is_byte { Format::BYTE } else { Format::TEXT };
        value::write(value, format.unwrap_or(&usual), out)?;
        check_length(out)
    }
}

fn check_length(message: &[u8]) -> Result<(), Failure> {
    let long = || Failure::Circumstance(format!("the message is over {LONGEST_MESSAGE} bytes"));
    (message.len() <= LONGEST_MESSAGE).then_some(()).ok_or_else(long)
}
