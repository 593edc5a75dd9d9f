use std::fmt;

/// One thing that a UART can receive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A sound byte.
    Byte(u8),
    /// The line held at space for longer than a word.
    Break,
    /// A byte with a parity or framing error.
    Damaged(u8),
}

impl Symbol {
    /// Reads one word of what [`Hex`] shows.
    pub fn parse(word: &str) -> Option<Self> {
        let byte = |high: u8, low: u8| {
            Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8)
        };
        match *word.as_bytes() {
            [high, low] => byte(high, low).map(Self::Byte),
            [b'!', high, low] => byte(high, low).map(Self::Damaged),
            _ => (word == "BREAK").then_some(Self::Break),
        }
    }

    /// What a receiver that reports neither BREAK nor errors reads.
    pub fn plain(self) -> u8 {
        match self {
            Self::Byte(byte) | Self::Damaged(byte) => byte,
            Self::Break => 0,
        }
    }
}

impl From<u8> for Symbol {
    fn from(byte: u8) -> Self {
        Self::Byte(byte)
    }
}

impl From<&u8> for Symbol {
    fn from(byte: &u8) -> Self {
        Self::Byte(*byte)
    }
}

impl From<&Symbol> for Symbol {
    fn from(symbol: &Symbol) -> Self {
        *symbol
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Byte(byte) => write!(f, "{byte:02X}"),
            Self::Break => f.write_str("BREAK"),
            Self::Damaged(byte) => write!(f, "!{byte:02X}"),
        }
    }
}

/// Sound bytes as symbols.
pub fn symbols(bytes: &[u8]) -> Vec<Symbol> {
    bytes.iter().map(Symbol::from).collect()
}

/// Shows bytes or symbols as `BREAK 82 81 !FF`, where `!` marks damage.
#[derive(Debug, Clone, Copy)]
pub struct Hex<'a, T>(pub &'a [T]);

impl<T: Copy + Into<Symbol>> fmt::Display for Hex<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, item)| {
            write!(f, "{}{}", if index == 0 { "" } else { " " }, (*item).into())
        })
    }
}

/// Shows bytes from outside as printable ASCII, so that they cannot work a terminal.
#[derive(Debug, Clone, Copy)]
pub struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            b'"' | b'\'' => write!(f, "{}", char::from(byte)),
            _ => write!(f, "{}", byte.escape_ascii()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shown_safely() {
        let line = [Symbol::Break, Symbol::Byte(0x82), Symbol::Damaged(0x0F)];
        assert_eq!(Hex(&line).to_string(), "BREAK 82 !0F");
        assert_eq!(Escaped(b"a\x1b[2J\"\r\n").to_string(), "a\\x1b[2J\"\\r\\n");
    }
}
