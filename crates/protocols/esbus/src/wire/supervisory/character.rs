//! Supervisory characters, and the block that STX starts.

use std::fmt;

/// The most data in one block (6.4.1.1).
pub(crate) const LONGEST_BLOCK: usize = 256;

/// A supervisory character (5).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Character {
    /// Group assign.
    Grp = 1,
    /// Start of message.
    Stx,
    /// Escape.
    Esc,
    /// Acknowledge.
    Ack,
    /// Not acknowledge.
    Nak,
    /// Busy.
    Bsy,
    /// Reset.
    Rst,
    /// Service request.
    Svc,
    /// Transmit enable.
    Ten,
}

impl Character {
    /// The character that `byte` is, unless it is reserved.
    pub(crate) fn parse(byte: u8) -> Option<Self> {
        use Character::*;
        [Grp, Stx, Esc, Ack, Nak, Bsy, Rst, Svc, Ten]
            .get(usize::from(byte).checked_sub(1)?)
            .copied()
    }

    /// Whether it is an answer to a poll (6.3.1).
    pub(crate) fn is_status(self) -> bool {
        matches!(self, Self::Ack | Self::Nak | Self::Bsy | Self::Rst | Self::Svc)
    }
}

impl From<Character> for line::Symbol {
    fn from(character: Character) -> Self {
        Self::Byte(character as u8)
    }
}

impl fmt::Display for Character {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["GRP", "STX", "ESC", "ACK", "NAK", "BSY", "RST", "SVC", "TEN"];
        f.write_str(names[*self as usize - 1])
    }
}

/// STX, the count, 1 to 256 bytes of `data`, and the checksum (6.4.1.1), which may be `spoilt`.
pub(crate) fn frame(data: &[u8], spoilt: bool) -> impl Iterator<Item = u8> {
    debug_assert!((1..=LONGEST_BLOCK).contains(&data.len()));
    [Character::Stx as u8, data.len() as u8]
        .into_iter()
        .chain(data.iter().copied())
        .chain([checksum(data) ^ u8::from(spoilt)])
}

pub(super) fn checksum(data: &[u8]) -> u8 {
    data.iter().fold(data.len() as u8, |sum, byte| sum.wrapping_add(*byte)).wrapping_neg()
}
