use std::fmt;

use line::{Escaped, Symbol};

use crate::wire::packet::{ETX, STX, SYN};
use crate::wire::{ACK, Flaw, NACK, Packet};

/// The depth that 9.2 asks for. It is more than any good packet needs, so what it cuts short
/// is still seen to be too long.
const HOLDING_BUFFER: usize = 580;

/// What lay between two SYNs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Frame<'a> {
    /// A packet of type 1 or 2.
    Packet {
        /// The packet.
        packet: Packet<'a>,
        /// Whether it began with a SYN that closed no other packet.
        opened: bool,
    },
    /// Packet type 3.
    Ack,
    /// Packet type 4.
    Nack,
    /// A packet of type 1 or 2 with a byte error, which calls for a NACK (table 6).
    /// Each bad byte has its top bit set.
    Damaged(&'a [u8], Option<Flaw>),
    /// No packet. It has no flaw when the line, not the sender, may be at fault.
    Junk(&'a [u8], Option<Flaw>),
}

impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Packet { packet, .. } => packet.fmt(f),
            Self::Ack => f.write_str("ACK"),
            Self::Nack => f.write_str("NACK"),
            Self::Damaged(bytes, _) => write!(f, "damaged packet \"{}\"", Escaped(bytes)),
            Self::Junk(bytes, _) => write!(f, "not a packet: \"{}\"", Escaped(bytes)),
        }
    }
}

/// Finds packets in a stream. SYN never occurs inside one, so each SYN is a fresh start.
#[derive(Debug, Default)]
pub(crate) struct Deframer {
    held: Vec<u8>,
    /// `held` has been handed out, and goes when the next symbol comes.
    spent: bool,
    opened: bool,
    line_error: bool,
    eighth_bit: bool,
}

impl Deframer {
    /// Takes one symbol, and gives what it completes.
    pub(crate) fn push(&mut self, symbol: Symbol) -> Option<Frame<'_>> {
        if std::mem::take(&mut self.spent) {
            self.held.clear();
            (self.line_error, self.eighth_bit) = (false, false);
        }
        match symbol {
            Symbol::Byte(SYN) => self.close(),
            Symbol::Byte(byte @ ..0x80) if byte != b'\n' && self.held.len() < HOLDING_BUFFER => {
                self.held.push(byte);
                None
            }
            _ => self.push_unusual(symbol),
        }
    }

    /// Takes a symbol that is damaged, ends a line or finds the buffer full.
    #[cold]
    fn push_unusual(&mut self, symbol: Symbol) -> Option<Frame<'_>> {
        let byte = symbol.plain();
        let sound = matches!(symbol, Symbol::Byte(..0x80));
        self.line_error |= !matches!(symbol, Symbol::Byte(_));
        self.eighth_bit |= matches!(symbol, Symbol::Byte(0x80..));
        // The closing SYN itself may be the byte that is damaged.
        let closes = !sound && self.held.last().is_some_and(|last| last & 0x7F == ETX);
        if self.held.len() == HOLDING_BUFFER {
            self.held.pop();
        }
        self.held.push(if sound { byte } else { byte | 0x80 });
        if closes {
            (self.spent, self.opened) = (true, false);
            return Some(Frame::Damaged(&self.held, self.eighth_bit.then_some(Flaw::EighthBit)));
        }
        // Someone who types lines at us should not have to send a SYN to be told so.
        if byte == b'\n' && self.held[0] != STX && !self.line_error && !self.eighth_bit {
            (self.spent, self.opened) = (true, false);
            return Some(Frame::Junk(&self.held, Some(Flaw::Stray)));
        }
        None
    }

    /// Whether any of a packet has come, be it only the SYN.
    pub(crate) fn is_midway(&self) -> bool {
        self.opened || !self.spent && !self.held.is_empty()
    }

    /// The stream has ended: gives what no SYN followed, unless the end may have cut it short.
    pub(crate) fn finish(&mut self) -> Option<Frame<'_>> {
        if std::mem::replace(&mut self.spent, true) || self.line_error {
            return None;
        }
        let flaw = match self.held[..] {
            _ if self.eighth_bit => Flaw::EighthBit,
            [STX, .., ETX] => Flaw::Unclosed,
            [] | [STX, ..] => return None,
            [byte] if self.opened && [ACK[1], NACK[1]].contains(&byte) => Flaw::Unclosed,
            _ => Flaw::Stray,
        };
        Some(Frame::Junk(&self.held, Some(flaw)))
    }

    fn close(&mut self) -> Option<Frame<'_>> {
        let opened = std::mem::replace(&mut self.opened, true);
        let (&first, &last) = self.held.first().zip(self.held.last())?;
        self.spent = true;
        let frame = if self.line_error || self.eighth_bit {
            let flaw = self.eighth_bit.then_some(Flaw::EighthBit);
            // A NACK for a damaged ACK would have the last command obeyed twice.
            if self.held.len() > 1 && (first & 0x7F == STX || last & 0x7F == ETX) {
                Frame::Damaged(&self.held, flaw)
            } else {
                Frame::Junk(&self.held, flaw)
            }
        } else {
            match self.held[..] {
                [byte] if byte == ACK[1] => Frame::Ack,
                [byte] if byte == NACK[1] => Frame::Nack,
                [STX, ref body @ .., ETX] => Frame::Packet { packet: Packet::parse(body), opened },
                [STX, ..] => Frame::Junk(&self.held, Some(Flaw::Unfinished)),
                _ => Frame::Junk(&self.held, Some(Flaw::Stray)),
            }
        };
        self.opened = matches!(frame, Frame::Junk(..) | Frame::Damaged(..));
        Some(frame)
    }
}
