//! What an I frame holds. Tech 3245 leaves that open, so all of this is provisional.

use std::fmt;

use line::Hex;

use crate::wire::supervisory::Address;

/// The most of a message that one packet holds.
pub(super) const LONGEST_PART: usize = 256;

const START: u8 = 0x01;
const MESSAGE: u8 = 0x02;
const PART: u8 = 0x03;
const BUSY: u8 = 0x04;
const READY: u8 = 0x05;
const RESEND: u8 = 0x06;
const UNKNOWN: u8 = 0x07;

/// Tells a packet from a copy that was sent again after a reset of the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Serial {
    /// Differs each time that its gateway starts.
    pub(super) session: u32,
    /// Counts the packets of a session, and wraps.
    pub(super) number: u8,
}

/// What a packet says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content<'a> {
    /// The sender has been switched on or reset.
    Start,
    /// One part, counted from 0, of a message for the receiver's tributary `to` to offer.
    Message { to: Address, machine: u8, part: u8, data: &'a [u8], more: bool },
    /// Whether the sender's tributary at `address` has too many messages waiting.
    Status { address: Address, busy: bool },
    /// The sender has no tributary at `address`, and has dropped a message for it.
    Unknown { address: Address },
    /// Its serial is not its own, but that of the next packet which its sender lacks.
    Resend,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Packet<'a> {
    pub(crate) serial: Serial,
    pub(crate) content: Content<'a>,
}

impl<'a> Packet<'a> {
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&[kind, a, b, c, d, number], rest) = bytes.split_first_chunk()?;
        let content = match (kind, rest) {
            (START, []) => Content::Start,
            (RESEND, []) => Content::Resend,
            (MESSAGE | PART, &[high, low, machine, part, ref data @ ..]) => Content::Message {
                to: Address::parse([high, low])?,
                machine,
                part,
                data,
                more: kind == PART,
            },
            (BUSY | READY, &[high, low]) => {
                Content::Status { address: Address::parse([high, low])?, busy: kind == BUSY }
            }
            (UNKNOWN, &[high, low]) => Content::Unknown { address: Address::parse([high, low])? },
            _ => return None,
        };
        Some(Self { serial: Serial { session: u32::from_be_bytes([a, b, c, d]), number }, content })
    }

    pub(super) fn emit(self) -> Vec<u8> {
        let (kind, body) = match self.content {
            Content::Start => (START, Vec::new()),
            Content::Resend => (RESEND, Vec::new()),
            Content::Message { to, machine, part, data, more } => (
                if more { PART } else { MESSAGE },
                [&to.select()[..], &[machine, part], data].concat(),
            ),
            Content::Unknown { address } => (UNKNOWN, address.select().to_vec()),
            Content::Status { address, busy } => {
                (if busy { BUSY } else { READY }, address.select().to_vec())
            }
        };
        [&[kind][..], &self.serial.session.to_be_bytes(), &[self.serial.number], &body].concat()
    }
}

impl fmt::Display for Content<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Start => f.write_str("start"),
            Self::Resend => f.write_str("resend"),
            Self::Message { to, machine, part, data, more } => {
                let what = if more || part > 0 { "part of a message" } else { "message" };
                write!(f, "{what} for {to}/{machine}: {}", Hex(data))
            }
            Self::Unknown { address } => write!(f, "{address} is unknown"),
            Self::Status { address, busy } => {
                write!(f, "{address} is {}", if busy { "busy" } else { "ready" })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_in_both_directions() {
        let bytes = [0x02, 0x0A, 0x0B, 0x0C, 0x0D, 0x09, 0x82, 0x80, 0x01, 0x00, 0x43];
        let content = Content::Message {
            to: Address::FIRST,
            machine: 1,
            part: 0,
            data: &[0x43],
            more: false,
        };
        let packet = Packet { serial: Serial { session: 0x0A0B_0C0D, number: 9 }, content };
        assert_eq!(packet.emit(), bytes);
        assert_eq!(Packet::parse(&bytes), Some(packet));
        assert_eq!(Packet::parse(&bytes[..8]), None);
    }
}
