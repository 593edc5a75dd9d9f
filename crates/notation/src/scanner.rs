//! Finds the quoted strings and the counted blocks in text.
//!
//! A block is `#`, one digit that says how many follow, those digits as a count, and that many
//! bytes of any value: `#15hello`. After `#0` the rest of the message is the block. This is the
//! arbitrary block of IEEE 488.2.

/// What a byte is part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// The text itself, in which it may be a separator.
    Plain,
    /// A quoted string.
    Quoted,
    /// A block that runs to the end of the message.
    OpenBlock,
    /// A counted block, in which nothing ends the message.
    Block,
}

/// Follows one message from its first byte.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scanner(State);

#[derive(Debug, Clone, Copy, Default)]
enum State {
    #[default]
    Plain,
    Quoted(u8),
    Hash,
    Count {
        digits_left: u8,
        count: u32,
    },
    Block {
        bytes_left: u32,
    },
    OpenBlock,
}

impl Scanner {
    /// Takes the next byte.
    pub fn push(&mut self, byte: u8) -> Place {
        let block = |bytes_left| match bytes_left {
            0 => State::Plain,
            _ => State::Block { bytes_left },
        };
        let (state, place) = match (self.0, byte) {
            (State::Block { bytes_left }, _) => (block(bytes_left - 1), Place::Block),
            (State::OpenBlock, _) => (State::OpenBlock, Place::OpenBlock),
            (State::Quoted(quote), _) if byte == quote => (State::Plain, Place::Quoted),
            (State::Quoted(_), _) => (self.0, Place::Quoted),
            (State::Hash, b'0') => (State::OpenBlock, Place::Plain),
            (State::Hash, b'1'..=b'9') => {
                (State::Count { digits_left: byte - b'0', count: 0 }, Place::Plain)
            }
            (State::Count { digits_left, count }, b'0'..=b'9') => {
                let (digits_left, count) = (digits_left - 1, count * 10 + u32::from(byte - b'0'));
                let more = State::Count { digits_left, count };
                (if digits_left == 0 { block(count) } else { more }, Place::Plain)
            }
            (_, b'#') => (State::Hash, Place::Plain),
            (_, b'"' | b'\'') => (State::Quoted(byte), Place::Quoted),
            _ => (State::Plain, Place::Plain),
        };
        self.0 = state;
        place
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_and_strings_hide_each_other() {
        for (text, places) in [
            ("a #13'#\n;", ".....BBB."),
            ("'#11';\"'\"", "qqqqq.qqq"),
            ("#10;#2a;#H1", "..........."),
            ("#0a;b", "..ooo"),
        ] {
            let mut scanner = Scanner::default();
            let letter = |byte| b".qoB"[scanner.push(byte) as usize] as char;
            assert_eq!(text.bytes().map(letter).collect::<String>(), places, "{text}");
        }
    }
}
