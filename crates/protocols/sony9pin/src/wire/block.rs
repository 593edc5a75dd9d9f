//! The frame: group and count, command, data, checksum. It has no start byte.

use line::Hex;

const HEADER: usize = 2;
const LONGEST: usize = HEADER + Block::MOST_DATA + 1;

/// One command or reply, with a sound count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Block([u8; LONGEST]);

/// Bytes that are not as many as their first one says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadLength {
    /// There is not even a header.
    #[error("a 9-pin message has at least two bytes")]
    NoHeader,
    /// The count is wrong.
    #[error("the first byte counts {counted} data bytes, but there are {found}")]
    Count {
        /// What the first byte says.
        counted: usize,
        /// What follows the header.
        found: usize,
    },
}

/// A whole block whose last byte is not the sum of the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the checksum of {} is {:02X}, not {found:02X}", Hex(block.message()), block.checksum())]
pub(crate) struct BadChecksum {
    /// What came before the checksum.
    pub(crate) block: Block,
    /// The checksum that came.
    pub(crate) found: u8,
}

impl Block {
    /// The count has four bits.
    pub(crate) const MOST_DATA: usize = 15;

    /// `group` is in the high nibble, as it is sent. Data beyond [`Self::MOST_DATA`] is left out.
    pub(crate) fn new(group: u8, code: u8, data: &[u8]) -> Self {
        let count = data.len().min(Self::MOST_DATA);
        let mut bytes = [0; LONGEST];
        bytes[..HEADER].copy_from_slice(&[group | count as u8, code]);
        bytes[HEADER..][..count].copy_from_slice(&data[..count]);
        bytes[HEADER + count] = bytes.iter().fold(0, |sum, byte| byte.wrapping_add(sum));
        Self(bytes)
    }

    /// Adds the checksum to a header and its data.
    pub(crate) fn from_message(message: &[u8]) -> Result<Self, BadLength> {
        let [first, code, data @ ..] = message else { return Err(BadLength::NoHeader) };
        let (counted, found) = (count_in(*first), data.len());
        if counted != found {
            return Err(BadLength::Count { counted, found });
        }
        Ok(Self::new(first & 0xF0, *code, data))
    }

    /// The group in the high nibble, the command, and the data.
    pub(crate) fn parts(&self) -> (u8, u8, &[u8]) {
        (self.0[0] & 0xF0, self.0[1], &self.message()[HEADER..])
    }

    /// What follows the two command bytes.
    pub(crate) fn data(&self) -> &[u8] {
        self.parts().2
    }

    /// The reply to this sense that has the same code.
    pub(crate) fn answer(&self, data: &[u8]) -> Self {
        Self::new(0x70, self.0[1], data)
    }

    /// All but the checksum.
    pub(crate) fn message(&self) -> &[u8] {
        &self.0[..HEADER + count_in(self.0[0])]
    }

    /// The low byte of the sum of the message.
    pub(crate) fn checksum(&self) -> u8 {
        self.0[self.message().len()]
    }

    /// As it is sent.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0[..=self.message().len()]
    }
}

fn count_in(first: u8) -> usize {
    usize::from(first & 0x0F)
}

/// Gathers bytes into blocks, by their counts alone.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Framer {
    bytes: [u8; LONGEST],
    filled: usize,
}

impl Framer {
    /// Takes one byte, and gives the block that it completes.
    pub(crate) fn push(&mut self, byte: u8) -> Option<Result<Block, BadChecksum>> {
        let Ok(block) = Block::from_message(self.partial()) else {
            self.bytes[self.filled] = byte;
            self.filled += 1;
            return None;
        };
        self.clear();
        Some(if byte == block.checksum() {
            Ok(block)
        } else {
            Err(BadChecksum { block, found: byte })
        })
    }

    /// The bytes of the block that is under way.
    pub(crate) fn partial(&self) -> &[u8] {
        &self.bytes[..self.filled]
    }

    /// Drops the block that is under way.
    pub(crate) fn clear(&mut self) {
        self.filled = 0;
    }
}
