use std::fmt;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parity bit of a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Parity {
    /// No parity bit.
    #[serde(alias = "n")]
    None,
    /// An odd number of ones.
    #[serde(alias = "o")]
    Odd,
    /// An even number of ones.
    #[serde(alias = "e")]
    Even,
    /// Always one. Only a client can ask for it.
    #[serde(skip)]
    Mark,
    /// Always zero. Only a client can ask for it.
    #[serde(skip)]
    Space,
}

/// The speed of a line and the shape of its words.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LineSettings {
    /// Bits a second.
    pub baud: u32,
    /// 5 to 8.
    pub data_bits: u8,
    /// The parity bit.
    pub parity: Parity,
    /// 1 or 2.
    pub stop_bits: u8,
}

impl LineSettings {
    /// Settings with one stop bit.
    pub const fn new(baud: u32, data_bits: u8, parity: Parity) -> Self {
        Self { baud, data_bits, parity, stop_bits: 1 }
    }

    /// Whether equipment with these settings understands a sender with `other`.
    ///
    /// A receiver does not mind an extra stop bit, and mark parity is just that.
    pub fn understands(&self, other: Self) -> bool {
        let parity = if other.parity == Parity::Mark { Parity::None } else { other.parity };
        *self == other || *self == Self { parity, stop_bits: self.stop_bits, ..other }
    }

    /// Bits in a word, with its start, parity and stop bits.
    pub fn word_bits(&self) -> u64 {
        let parity = u64::from(self.parity != Parity::None);
        1 + u64::from(self.data_bits) + parity + u64::from(self.stop_bits)
    }

    /// How long `bits` take.
    pub fn bit_times(&self, bits: u64) -> Duration {
        let nanos = u128::from(bits) * 1_000_000_000 / u128::from(self.baud.max(1));
        Duration::from_nanos(u64::try_from(nanos).unwrap_or(u64::MAX))
    }

    /// How long `words` take.
    pub fn word_times(&self, words: u64) -> Duration {
        self.bit_times(words.saturating_mul(self.word_bits()))
    }
}

impl fmt::Display for LineSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Odd => 'O',
            Parity::Even => 'E',
            Parity::Mark => 'M',
            Parity::Space => 'S',
        };
        write!(f, "{} {}{parity}{}", self.baud, self.data_bits, self.stop_bits)
    }
}

/// What a line runs over, as far as a protocol needs to know.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    /// A pseudo-terminal or raw TCP: bytes only.
    Stream,
    /// RFC 2217: a network that carries BREAK.
    Telnet,
    /// A real port.
    Uart,
    /// A pseudo-terminal that acts as a UART for the program that we run.
    VirtualUart,
    /// UDP: each input is one whole datagram.
    Datagram,
}

impl Medium {
    /// Whether a true BREAK can arrive.
    pub fn carries_break(self) -> bool {
        !matches!(self, Self::Stream | Self::Datagram)
    }

    /// What a gap time-out adds for buffering and scheduling on the way.
    pub fn allowance(self) -> Duration {
        Duration::from_millis(if self == Self::Uart { 20 } else { 50 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_esbus_words() {
        let line = LineSettings::new(38_400, 8, Parity::Even);
        assert_eq!(line.word_times(6), Duration::from_nanos(1_718_750));
        assert_eq!(line.to_string(), "38400 8E1");
    }

    #[test]
    fn only_extra_stop_bits_are_understood() {
        let plain = LineSettings::new(9600, 8, Parity::None);
        assert!(plain.understands(LineSettings { stop_bits: 2, ..plain }));
        assert!(plain.understands(LineSettings { parity: Parity::Mark, ..plain }));
        assert!(!plain.understands(LineSettings { parity: Parity::Space, ..plain }));
        assert!(!plain.understands(LineSettings { baud: 4800, ..plain }));
    }
}
