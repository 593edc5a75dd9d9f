//! The supervisory level (RP 113; Tech 3245 chapter 3). Clauses are those of RP 113.

mod address;
mod framer;
mod referee;
mod tributaries;

use std::fmt;
use std::time::Duration;

use line::LineSettings;

pub use self::address::Address;
pub use self::framer::{Breaks, Element, Framer, Interrupted};
pub use self::tributaries::{Audience, Duty, Tributaries};

/// The most data in one block (6.4.1.1).
pub const LONGEST_BLOCK: usize = 256;

/// A supervisory character (5).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Character {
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
    pub fn parse(byte: u8) -> Option<Self> {
        use Character::*;
        [Grp, Stx, Esc, Ack, Nak, Bsy, Rst, Svc, Ten]
            .get(usize::from(byte).checked_sub(1)?)
            .copied()
    }

    /// Whether it is an answer to a poll (6.3.1).
    pub fn is_status(self) -> bool {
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

/// How long things take on one line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    /// The line.
    pub line: LineSettings,
    /// What the transport may add to a gap.
    pub allowance: Duration,
}

impl Timing {
    /// The longest gap that is not a time-out: six words (6.1.1) and the allowance.
    pub fn time_out(&self) -> Duration {
        self.line.word_times(6) + self.allowance
    }

    pub(crate) fn words(&self, count: usize) -> Duration {
        self.line.word_times(count as u64)
    }
}

/// STX, the count, 1 to 256 bytes of `data`, and the checksum (6.4.1.1).
pub fn frame(data: &[u8]) -> impl Iterator<Item = u8> {
    debug_assert!((1..=LONGEST_BLOCK).contains(&data.len()));
    [Character::Stx as u8, data.len() as u8]
        .into_iter()
        .chain(data.iter().copied())
        .chain([checksum(data)])
}

fn checksum(data: &[u8]) -> u8 {
    data.iter().fold(data.len() as u8, |sum, byte| sum.wrapping_add(*byte)).wrapping_neg()
}
