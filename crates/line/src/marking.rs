//! BREAK and damage written as plain bytes, the way Linux does with `PARMRK`.

use crate::Symbol;

/// Appends the marked form of `symbol`.
pub fn mark(symbol: Symbol, out: &mut impl Extend<u8>) {
    match symbol {
        Symbol::Byte(0xFF) => out.extend([0xFF, 0xFF]),
        Symbol::Byte(byte) => out.extend([byte]),
        Symbol::Break => out.extend([0xFF, 0x00, 0x00]),
        Symbol::Damaged(byte) => out.extend([0xFF, 0x00, byte]),
    }
}

/// Turns marked bytes back into symbols.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Unmarker {
    /// Between symbols.
    #[default]
    Plain,
    /// After `FF`.
    Escape,
    /// After `FF 00`.
    Marked,
}

impl Unmarker {
    /// Takes one byte, and gives the symbol that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Symbol> {
        let (next, symbol) = match (*self, byte) {
            (Self::Plain, 0xFF) => (Self::Escape, None),
            (Self::Escape, 0x00) => (Self::Marked, None),
            (Self::Plain, _) | (Self::Escape, 0xFF) => (Self::Plain, Some(Symbol::Byte(byte))),
            (Self::Marked, 0x00) => (Self::Plain, Some(Symbol::Break)),
            // An FF that was not doubled is no mark: whatever was meant did not arrive.
            (Self::Escape | Self::Marked, _) => (Self::Plain, Some(Symbol::Damaged(byte))),
        };
        *self = next;
        symbol
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_directions() {
        let bytes = [0xFF, 0x00, 0x00, 0x82, 0xFF, 0xFF, 0xFF, 0x00, 0x41];
        let symbols =
            [Symbol::Break, Symbol::Byte(0x82), Symbol::Byte(0xFF), Symbol::Damaged(0x41)];
        let mut unmarker = Unmarker::default();
        let read: Vec<_> = bytes.iter().filter_map(|&byte| unmarker.push(byte)).collect();
        assert_eq!(read, symbols);
        let mut written = Vec::new();
        symbols.into_iter().for_each(|symbol| mark(symbol, &mut written));
        assert_eq!(written, bytes);
    }
}
