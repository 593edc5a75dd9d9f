//! Builds a message from literal bytes and computed values.

use rhai::Dynamic;
use settings::Problem;

use crate::failure::Failure;
use crate::run::Run;
use crate::script::{Role, Script, Vocabulary};
use crate::{Format, Notation, Piece, Written};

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

    pub(crate) fn render(&self, run: &mut Run<'_>) -> Result<Vec<u8>, Failure> {
        let mut message = Vec::new();
        self.parts.iter().try_for_each(|part| self.append(part, run, &mut message))?;
        Ok(message)
    }

    /// Renders each part by itself, so that one failure hides no other.
    pub(crate) fn failures(&self, run: &mut Run<'_>) -> Vec<Failure> {
        self.parts.iter().filter_map(|part| self.append(part, run, &mut Vec::new()).err()).collect()
    }

    fn append(&self, part: &Part, run: &mut Run<'_>, out: &mut Vec<u8>) -> Result<(), Failure> {
        match part {
            Part::Literal(bytes) => out.extend(bytes),
            Part::Value(script, format) => {
                let value = run.evaluate(script)?;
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
        if let Ok(items) = value.as_array_ref() {
            return items.iter().try_for_each(|item| self.write(item, format, out));
        }
        let is_byte = self.notation == Notation::Hex && !value.is_string() && !value.is_char();
        let usual = if is_byte { Format::BYTE } else { Format::TEXT };
        format.unwrap_or(&usual).write(value, out)?;
        check_length(out)
    }
}

fn check_length(message: &[u8]) -> Result<(), Failure> {
    let long = || Failure::Circumstance(format!("the message is over {LONGEST_MESSAGE} bytes"));
    (message.len() <= LONGEST_MESSAGE).then_some(()).ok_or_else(long)
}
