//! Numbers the packets that cross a link, so that each is taken once and in order.
//!
//! LAPB alone does not see to that. A reset of the link makes it send copies, and a line that
//! repeats old frames can make it take a stale N(R) for a new one, and so lose a packet. Here a
//! copy is dropped, and a gap has the sender go back to the packet that is missing.

use std::collections::VecDeque;

use line::Time;

use super::lapb::{LARGEST_WINDOW, Lapb};
use super::packet::{Content, Packet, Serial};

/// How many packets are kept after LAPB has had them. Numbers tell 128 behind from 127 ahead.
const HISTORY: usize = 96;
/// A gap is given up when the sender has gone this far past it, and soon cannot go back.
const WIDEST_GAP: u8 = 64;

/// What became of a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    /// It is a copy, or has come too early, or was for this level.
    Dropped,
    InOrder,
    /// It is the first of a gateway that has started again.
    AfterRestart,
    /// Some before it will never come.
    AfterLoss,
}

/// Both directions of one link.
#[derive(Debug)]
pub(super) struct Stream {
    pub(super) lapb: Lapb,
    /// The serial of the next packet that we make, once we have made any.
    next: Option<Serial>,
    /// Our latest packets, of which LAPB has had so many.
    packets: VecDeque<Vec<u8>>,
    handed_over: usize,
    /// The serial of the next packet that we take, and whether we have asked for it.
    expected: Option<Serial>,
    has_asked: bool,
}

impl Stream {
    pub(super) fn new(lapb: Lapb) -> Self {
        let (next, packets, handed_over, expected, has_asked) = Default::default();
        Self { lapb, next, packets, handed_over, expected, has_asked }
    }

    /// Starts a new session.
    pub(super) fn reset(&mut self, now: Time) {
        (self.next, self.packets, self.handed_over, self.expected) = Default::default();
        self.lapb.reset(now);
    }

    /// How many packets have yet to cross.
    pub(super) fn backlog(&self) -> usize {
        self.packets.len() - self.handed_over + self.lapb.backlog()
    }

    pub(super) fn send(&mut self, now: Time, content: Content<'_>) {
        // No two starts fall on one nanosecond, which is as near to chance as a protocol gets.
        let serial = self.next.get_or_insert(Serial { session: now.as_nanos() as u32, number: 0 });
        self.packets.push_back(Packet { serial: *serial, content }.emit());
        serial.number = serial.number.wrapping_add(1);
    }

    pub(super) fn receive(&mut self, Packet { serial, content }: Packet<'_>) -> Arrival {
        if content == Content::Resend {
            self.go_back(serial);
            return Arrival::Dropped;
        }
        let expected = self.expected.unwrap_or(serial);
        let arrival = match serial.number.wrapping_sub(expected.number) {
            _ if serial.session != expected.session => Arrival::AfterRestart,
            0 => Arrival::InOrder,
            1..WIDEST_GAP => {
                if !self.has_asked {
                    self.ask_again();
                }
                return Arrival::Dropped;
            }
            WIDEST_GAP..128 => Arrival::AfterLoss,
            128.. => return Arrival::Dropped,
        };
        let number = serial.number.wrapping_add(1);
        (self.expected, self.has_asked) = (Some(Serial { number, ..serial }), false);
        arrival
    }

    fn go_back(&mut self, wanted: Serial) {
        let Some(next) = self.next.filter(|next| next.session == wanted.session) else { return };
        let unsent = self.packets.len() - self.handed_over;
        let count = next.number.wrapping_sub(unsent as u8).wrapping_sub(wanted.number);
        self.handed_over = self.handed_over.checked_sub(count.into()).unwrap_or(self.handed_over);
    }

    fn ask_again(&mut self) {
        let has_room = self.lapb.backlog() < 2 * usize::from(LARGEST_WINDOW);
        if let Some(serial) = self.expected.filter(|_| has_room) {
            self.lapb.send(Packet { serial, content: Content::Resend }.emit());
            self.has_asked = true;
        }
    }

    /// Gives LAPB as much as it can send.
    pub(super) fn feed(&mut self, now: Time) {
        if self.lapb.is_up() && self.next.is_none() {
            self.send(now, Content::Start);
        }
        // The last packets before a reset may be lost with none after them to show the gap.
        if self.lapb.take_set_up() {
            self.has_asked = false;
            self.ask_again();
        }
        while let Some(packet) = self.packets.get(self.handed_over)
            && self.lapb.backlog() < LARGEST_WINDOW.into()
        {
            self.lapb.send(packet.clone());
            self.handed_over += 1;
        }
        let forgotten = self.handed_over.saturating_sub(HISTORY);
        self.packets.drain(..forgotten);
        self.handed_over -= forgotten;
    }
}
