//! Literal bytes, written as text or hex.

use settings::{Problem, parse_hex};

/// How the bytes between fields are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// A character a byte, as in Latin-1.
    Text,
    /// Two digits a byte.
    Hex,
}

impl Notation {
    /// The bytes that `source` stands for, in which braces mean nothing special.
    pub fn bytes(self, source: &str) -> Result<Vec<u8>, Problem> {
        match self {
            Self::Text => to_bytes(source).map_err(|wide| Problem::new(wide.to_string())),
            Self::Hex => parse_hex(source),
        }
    }
}

/// A character that Latin-1 lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("`{}` is not one byte; use U+0000 to U+00FF", .0.escape_unicode())]
pub struct WideCharacter(char);

/// A byte for each character, as in Latin-1.
pub fn to_bytes(text: &str) -> Result<Vec<u8>, WideCharacter> {
    text.chars().map(|c| u8::try_from(c).map_err(|_| WideCharacter(c))).collect()
}

/// A character for each byte, as in Latin-1.
pub fn to_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}
