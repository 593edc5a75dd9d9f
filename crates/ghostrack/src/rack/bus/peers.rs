//! Connections coming, speaking and going.

use std::time::Duration;

use face::Peer;
use line::{LineSettings, Now, Outbox, Symbol, Violation};

use super::Turn;
use crate::rack::connections::{Connection, MOST_CONNECTIONS, Standing};

/// A controller that waits for its answers sends no more than this at once.
const LONGEST_EXCHANGE: usize = 640;
/// Longer input goes to the face in slices, until the turn is over.
const FLOOD_SLICE: usize = 32;
const TURN: Duration = Duration::from_millis(1);

impl Turn<'_> {
    /// Admits a connection if there is room. It gets the line at once only if nobody has it.
    pub(in crate::rack) fn connect(&mut self, now: Now) -> Option<Peer> {
        let wire = &self.bus.wire;
        let Some(peer) = self.core.connections.add(wire.pace.then_some(wire.line.settings)) else {
            self.notice(
                now,
                format!("refused a connection: a bus takes {MOST_CONNECTIONS} at most"),
            );
            return None;
        };
        self.core.traffic.connections_total += 1;
        if self.bus.wiring.many_peers || self.core.connections.active().next().is_none() {
            self.activate(now, peer);
        }
        Some(peer)
    }

    /// Hands input to the face, and says how much it took: of a flood, only what one turn allows.
    /// A waiting connection takes the line over by speaking.
    pub(in crate::rack) fn input(&mut self, now: Now, peer: Peer, input: &[Symbol]) -> usize {
        let Some(connection) = self.core.connections.get(peer).filter(|_| !input.is_empty()) else {
            return input.len();
        };
        connection.has_spoken = true;
        match connection.standing {
            Standing::Active => {}
            Standing::Waiting => self.take_over(now, peer),
            Standing::Draining | Standing::Cut => return input.len(),
        }
        let (clock, mut taken) = (&self.rack.clock, 0);
        let slice = if input.len() > LONGEST_EXCHANGE { FLOOD_SLICE } else { input.len() };
        self.call_with(now, Some(peer), |face, cx| {
            for slice in input.chunks(slice) {
                face.handle_input(cx, peer, slice);
                taken += slice.len();
                if taken < input.len() && clock.line_time() > now.line + TURN {
                    break;
                }
            }
            &input[..taken]
        });
        self.core.traffic.bytes_in += taken as u64;
        if self.is_over() { input.len() } else { taken }
    }

    fn take_over(&mut self, now: Now, peer: Peer) {
        let holder =
            self.core.connections.active().next().map(|holder| (holder.peer, holder.has_spoken));
        if let Some((holder, has_spoken)) = holder {
            self.deactivate(
                now,
                holder,
                if has_spoken { Standing::Cut } else { Standing::Waiting },
            );
        }
        self.activate(now, peer);
    }

    /// Takes a connection off the line, and gives the line to the newest that waits.
    pub(in crate::rack) fn hang_up(&mut self, now: Now, peer: Peer, standing: Standing) {
        self.deactivate(now, peer, standing);
        let is_free = self.core.connections.active().next().is_none();
        if let Some(successor) = self.core.connections.newest_waiting().filter(|_| is_free) {
            self.activate(now, successor);
        }
    }

    /// Forgets a connection that is closed.
    pub(in crate::rack) fn disconnect(&mut self, now: Now, peer: Peer) {
        self.hang_up(now, peer, Standing::Cut);
        self.core.connections.remove(peer);
    }

    fn activate(&mut self, now: Now, peer: Peer) {
        self.connection(peer)
            .into_iter()
            .for_each(|connection| connection.standing = Standing::Active);
        self.call(now, |face, cx| face.handle_connect(cx, peer));
        self.rack.journal.stir();
    }

    fn deactivate(&mut self, now: Now, peer: Peer, standing: Standing) {
        let Some(connection) = self.connection(peer) else { return };
        if std::mem::replace(&mut connection.standing, standing) == Standing::Active {
            self.call(now, |face, cx| face.handle_disconnect(cx, peer));
            self.rack.journal.stir();
        }
    }

    /// Compares a client's line settings with the bus's. Real equipment would hear only noise.
    pub(in crate::rack) fn client_settings(&mut self, now: Now, peer: Peer, client: LineSettings) {
        let ours = self.bus.wire.line.settings;
        // A receiver does not mind an extra stop bit.
        if (LineSettings { stop_bits: ours.stop_bits, ..client }) != ours {
            let message = format!(
                "the client's line settings are {client} but the bus runs at {ours}: real equipment would not understand it"
            );
            let is_first = !std::mem::replace(&mut self.core.has_logged_settings, true);
            let violation =
                Violation::malformed(self.bus.wire.protocol.line_rule(), message, [0_u8; 0]);
            self.violation(self.stamp(now, peer, None), violation, is_first);
        }
    }

    pub(in crate::rack) fn connection(&mut self, peer: Peer) -> Option<&mut Connection> {
        self.core.connections.get(peer)
    }

    pub(in crate::rack) fn onward(&mut self) -> Option<&mut Outbox> {
        self.core.connections.onward.as_deref_mut()
    }
}
