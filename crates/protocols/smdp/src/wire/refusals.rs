//! Watches for the packet that a NACK asks for again (9.2).

use super::packet::{ETX, Packet, STX};

/// The last packet that got a NACK, from its STX to its ETX. A damaged byte has its top bit set.
#[derive(Debug, Default)]
pub(crate) struct Refusals {
    packet: Vec<u8>,
    /// It had been sent again already. How often to try is for the supervisor to say.
    was_resent: bool,
}

impl Refusals {
    /// `packet` has been answered with NACK.
    pub(crate) fn note(&mut self, packet: &[u8]) {
        *self = Self { packet: packet.to_vec(), was_resent: !self.packet.is_empty() };
    }

    /// Whether `next` is surely not the packet that was asked for. One with a flaw of its own is
    /// refereed for that instead.
    pub(crate) fn is_unheeded(&self, next: Packet<'_>) -> bool {
        if self.was_resent || self.packet.first() != Some(&STX) || next.flaw().is_some() {
            return false;
        }
        let (next, mut sound) = (next.enclosed(), self.packet.split(|byte| !byte.is_ascii()));
        match (sound.next(), sound.next_back()) {
            (Some(whole), None) => next != whole,
            (start, end) => {
                let end = end.filter(|end| end.ends_with(&[ETX]));
                !next.starts_with(start.unwrap_or_default())
                    || !next.ends_with(end.unwrap_or_default())
            }
        }
    }
}
