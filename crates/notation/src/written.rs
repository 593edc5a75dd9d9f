//! Text or hex with `{fields}`, as patterns, templates and frames are written.

use settings::{Problem, Within};

use crate::{Format, Notation};

/// One part of a message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece {
    /// These very bytes.
    Literal(Vec<u8>),
    /// `{subject}` or `{subject:format}`.
    Field {
        /// A name, or in a template an expression.
        subject: String,
        /// How its value looks on the wire.
        format: Option<Format>,
    },
}

/// The value of a key such as `reply`, or of its twin `reply_hex`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Written {
    /// The key that was used.
    pub key: String,
    /// What that key implies.
    pub notation: Notation,
    /// Its value.
    pub source: String,
}

impl Written {
    /// Whichever of `key` and `key_hex` is given.
    pub fn either(
        key: &str,
        text: Option<String>,
        hex: Option<String>,
    ) -> Result<Option<Self>, Problem> {
        let hex_key = format!("{key}_hex");
        Ok(match (text, hex) {
            (Some(_), Some(_)) => {
                let problem = Problem::new(format!("`{key}` and `{hex_key}` are both given"));
                return Err(problem.help("keep one").at(hex_key.as_str()));
            }
            (Some(source), _) => Some(Self { key: key.into(), notation: Notation::Text, source }),
            (_, Some(source)) => Some(Self { key: hex_key, notation: Notation::Hex, source }),
            (None, None) => None,
        })
    }

    /// Splits it into pieces for `read`, placing any problem at its key.
    pub fn read<T>(
        &self,
        read: impl FnOnce(Vec<Piece>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        self.notation.split(&self.source).and_then(read).within(self.key.as_str())
    }
}

impl Notation {
    fn split(self, source: &str) -> Result<Vec<Piece>, Problem> {
        let (mut pieces, mut literal, mut rest) = (Vec::new(), String::new(), source);
        while let Some(at) = rest.find(['{', '}']) {
            literal.push_str(&rest[..at]);
            let (brace, after) = rest[at..].split_at(1);
            if let Some(after) = after.strip_prefix(brace) {
                literal.push_str(brace);
                rest = after;
            } else if brace == "}" {
                return Err(Problem::new("a `}` closes nothing").help("write `}}` for a brace"));
            } else {
                pieces.push(Piece::Literal(self.bytes(&std::mem::take(&mut literal))?));
                let (piece, length) = field(after)?;
                pieces.push(piece);
                rest = &after[length..];
            }
        }
        pieces.push(Piece::Literal(self.bytes(&(literal + rest))?));
        pieces.retain(|piece| !matches!(piece, Piece::Literal(bytes) if bytes.is_empty()));
        Ok(pieces)
    }
}

/// Reads what follows a `{`, and says how long it is with its `}`.
fn field(source: &str) -> Result<(Piece, usize), Problem> {
    let unclosed = || Problem::new("a `{` is never closed").help("write `{{` for a brace");
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    for (at, c) in source.char_indices() {
        match (quote, c) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '\'' | '`') => quote = Some(c),
            (None, '{') => depth += 1,
            (None, '}') if depth > 0 => depth -= 1,
            (None, '}' | ':') if depth == 0 => {
                let end = at + source[at..].find('}').ok_or_else(unclosed)?;
                let format = (c == ':').then(|| Format::parse(&source[at + 1..end])).transpose()?;
                let subject = source[..at].trim().to_owned();
                if subject.is_empty() {
                    let help = "write a name in it, as `{level:d}`";
                    return Err(Problem::new("a field is empty").help(help));
                }
                return Ok((Piece::Field { subject, format }, end + 1));
            }
            _ => {}
        }
    }
    Err(unclosed())
}
