//! A printer of lines of text, which leaves out escape sequences and graphics.

use super::escape::{Escapes, Token};
use crate::peripherals::charset::Charset;
use crate::peripherals::output::Output;

#[derive(Debug, Default)]
pub(super) struct Plain {
    escapes: Escapes,
    after_return: bool,
}

impl Plain {
    pub(super) fn push(&mut self, byte: u8, charset: Charset, text: &mut Output) {
        let Some(Token::Plain(byte)) = self.escapes.push(byte) else { return };
        let character = match (byte, std::mem::replace(&mut self.after_return, byte == b'\r')) {
            (b'\n', true) => None,
            (b'\r' | b'\n', _) => Some('\n'),
            // The calculators have characters in place of these two.
            (b'\t' | 0x0C, _) => charset.decode(byte).or(Some(byte.into())),
            _ => charset.decode(byte),
        };
        character.into_iter().for_each(|it| text.push_char(it));
    }
}
