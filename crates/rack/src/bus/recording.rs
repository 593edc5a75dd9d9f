//! What of a bus's traffic goes to its recording, and under which connection.
//!
//! A tap's two lines are one conversation, recorded as it arrives, before any fault. Any other bus
//! records its output as it leaves, so that what was delayed or taken back is shown truly.

use capture::{Event, Happening, TapKind};
use face::Peer;
use line::{Party, Symbol};

use super::{Bus, BusHandle, Side};

/// Takes a bus's events. It must not wait for a disk.
pub trait Recorder: Send {
    /// Takes one. Gives, once, the cause of a gap that it has come to know of.
    fn record(&mut self, event: Event) -> Option<String>;

    /// Writes the last events, and gives the cause if the recording is not whole.
    fn finish(&mut self) -> Option<String>;
}

impl Bus {
    /// Who sends what arrives on `side` of a tap.
    pub(super) fn sender(&self, side: Side) -> Party {
        match side {
            Side::Near => self.tap.map_or(Party::Controller, TapKind::near_party),
            Side::Far => Party::Device,
        }
    }

    /// The connection under which the traffic of `peer` is filed.
    pub(super) fn conversation(&self, peer: Peer, side: Side) -> Peer {
        let holder = || self.connections.active(Side::Near).next().map(|one| one.peer);
        match (self.tap, side) {
            (Some(TapKind::Shared), Side::Near) => peer,
            (Some(kind), _) => kind.conversation(peer, holder()),
            (None, Side::Far) if self.is_ring() => holder().unwrap_or_default(),
            (None, _) => peer,
        }
    }
}

impl BusHandle<'_> {
    /// Records the bus from now on.
    pub fn start_recording(&mut self, recorder: Box<dyn Recorder>) {
        self.bus.recorder = Some(recorder);
    }

    /// Gives up its recorder, to be finished.
    pub fn stop_recording(&mut self) -> Option<Box<dyn Recorder>> {
        self.bus.recorder.take()
    }

    pub(super) fn record(&mut self, (peer, side): (Peer, Side), what: impl FnOnce() -> Happening) {
        if self.recorder.is_none() {
            return;
        }
        let connection = self.conversation(peer, side).0;
        let event = Event { time: self.rack.now.line, connection, happening: what() };
        let trouble = self.bus.recorder.as_mut().and_then(|recorder| recorder.record(event));
        trouble.into_iter().for_each(|trouble| self.notice(trouble));
    }

    pub(super) fn record_input(&mut self, (peer, side): (Peer, Side), symbols: &[Symbol]) {
        let (is_apart, from) = (side == Side::Far && self.tap.is_none(), self.sender(side));
        self.record((peer, side), || match is_apart {
            true => Happening::FarTraffic(true, symbols.to_vec()),
            false => Happening::Traffic(from, symbols.to_vec()),
        });
    }

    pub(super) fn record_output(&mut self, (peer, side): (Peer, Side), symbols: &[Symbol]) {
        if self.tap.is_some() {
            return;
        }
        let is_apart = side == Side::Far && !self.is_ring();
        self.record((peer, side), || match is_apart {
            true => Happening::FarTraffic(false, symbols.to_vec()),
            false => Happening::Traffic(Party::Device, symbols.to_vec()),
        });
    }
}
