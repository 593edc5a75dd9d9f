//! What a program reads for each symbol that comes in, as termios(3) has it.

use line::{Symbol, mark};
use rustix::termios::InputModes;

/// The part of a UART and its line discipline that a pty lacks.
///
/// A pty with `PARMRK` would double the `FF` of our marks, and one with `ISTRIP` would spoil it. So
/// the pty is never given these two flags, and their work is done here.
#[derive(Debug, Clone, Copy)]
pub(super) struct Receiver {
    pub(super) modes: InputModes,
    /// The bits of a byte that a word has.
    pub(super) word: u8,
    /// `CREAD`.
    pub(super) is_enabled: bool,
}

impl Receiver {
    pub(super) const OWN_MODES: InputModes = InputModes::PARMRK.union(InputModes::ISTRIP);

    /// Whether `symbols` are read just as they are.
    pub(super) fn passes(self, symbols: &[Symbol]) -> bool {
        self.is_enabled
            && self.word == u8::MAX
            && !self.modes.intersects(Self::OWN_MODES)
            && symbols.iter().all(|symbol| matches!(symbol, Symbol::Byte(_)))
    }

    /// Whether `symbol` is not read, but raises SIGINT.
    pub(super) fn is_interrupted_by(self, symbol: Symbol) -> bool {
        let on_break = self.modes & (InputModes::IGNBRK | InputModes::BRKINT);
        self.is_enabled && symbol == Symbol::Break && on_break == InputModes::BRKINT
    }

    /// Appends the bytes that are read for `symbol`.
    pub(super) fn push(self, symbol: Symbol, out: &mut Vec<u8>) {
        let has = |modes| self.modes.intersects(modes);
        let sound = |byte: u8| byte & self.word & if has(InputModes::ISTRIP) { 0x7F } else { 0xFF };
        let symbol = match symbol {
            _ if !self.is_enabled => return,
            Symbol::Break if has(InputModes::IGNBRK | InputModes::BRKINT) => return,
            Symbol::Break => Symbol::Break,
            Symbol::Damaged(_) if has(InputModes::INPCK) && has(InputModes::IGNPAR) => return,
            Symbol::Damaged(byte) if has(InputModes::INPCK) => Symbol::Damaged(byte & self.word),
            Symbol::Byte(byte) | Symbol::Damaged(byte) => Symbol::Byte(sound(byte)),
        };
        match symbol {
            _ if has(InputModes::PARMRK) => mark(symbol, out),
            Symbol::Byte(byte) => out.push(byte),
            Symbol::Break | Symbol::Damaged(_) => out.push(0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flag_has_its_effect() {
        use InputModes as I;
        let line = [Symbol::Break, Symbol::Damaged(0xC1), Symbol::Byte(0xFF)];
        let cases: [(I, &[u8]); 9] = [
            (I::empty(), b"\0\xC1\xFF"),
            (I::IGNBRK | I::PARMRK, b"\xC1\xFF\xFF"),
            (I::BRKINT, b"\xC1\xFF"),
            (I::IGNPAR, b"\0\xC1\xFF"),
            (I::INPCK, b"\0\0\xFF"),
            (I::INPCK | I::IGNPAR | I::PARMRK, b"\xFF\0\0\xFF\xFF"),
            (I::INPCK | I::PARMRK, b"\xFF\0\0\xFF\0\xC1\xFF\xFF"),
            (I::INPCK | I::PARMRK | I::ISTRIP, b"\xFF\0\0\xFF\0\xC1\x7F"),
            (I::ISTRIP, b"\0\x41\x7F"),
        ];
        for (modes, wanted) in cases {
            let (receiver, mut read) = (Receiver { modes, word: 0xFF, is_enabled: true }, vec![]);
            line.iter().for_each(|&symbol| receiver.push(symbol, &mut read));
            assert_eq!(read, wanted, "{modes:?}");
            assert_eq!(receiver.is_interrupted_by(Symbol::Break), modes == I::BRKINT);
        }
    }
}
