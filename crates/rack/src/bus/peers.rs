//! Connections coming, speaking and going.

use std::net::IpAddr;

use capture::Happening;
use face::{Circumstances, Peer};
use line::{LineSettings, Medium, ModemLines, Symbol, Time, Violation};

use super::connections::{Connection, MOST_CONNECTIONS};
use super::{BusHandle, Side, Standing};

/// Input goes to the face in slices of this many symbols, so that a turn can end between them.
const SLICE: usize = 32;
/// A controller that waits for its answers sends no more than this at once.
const LONGEST_EXCHANGE: usize = 640;

/// What one read of a connection gave.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// The connection.
    pub peer: Peer,
    /// What it sent.
    pub symbols: &'a [Symbol],
    /// The last time at which the owner can be sure that none of it was waiting.
    pub arrived_after: Time,
    /// Whether the bus has had its share of the owner's time.
    pub is_turn_over: &'a dyn Fn() -> bool,
}

impl BusHandle<'_> {
    /// Admits a connection, by a number that the bus does not have, if there is room. It gets the
    /// line at once only if nobody has it.
    pub fn connect(&mut self, peer: Peer, side: Side, address: Option<IpAddr>) -> bool {
        // An RFC 2217 port is open before its client comes, so only a change there is news.
        let is_open = self.config.line.medium == Medium::Telnet;
        let modem_lines = ModemLines::computer(is_open, is_open);
        let connection =
            Connection { address, modem_lines, ..Connection::new(peer, side, self.pace()) };
        if self.bus.connections.add(connection).is_none() {
            self.notice(format!("refused a connection: a bus takes {MOST_CONNECTIONS} at most"));
            return false;
        }
        self.bus.traffic.connections_total += u64::from(side == Side::Near);
        let is_shared = self.wiring.many_peers && (side == Side::Near || self.tap.is_some());
        if is_shared || self.connections.active(side).next().is_none() {
            self.activate(peer);
        }
        true
    }

    pub(super) fn pace(&self) -> Option<LineSettings> {
        self.config.pace.then_some(self.config.line.settings)
    }

    /// Hands input to the face, and says how much it took: of many requests, only what one turn
    /// allows. A waiting connection takes the line over by speaking.
    pub fn handle_input(&mut self, input: Input<'_>) -> usize {
        let Input { peer, symbols, .. } = input;
        let Some(connection) = self.bus.connections.get(peer).filter(|_| !symbols.is_empty())
        else {
            return symbols.len();
        };
        connection.has_spoken = true;
        let (side, standing) = (connection.side, connection.standing);
        let is_read = connection.requests.is_some() || self.context.faults.read_requests();
        match standing {
            // A ring's cable runs one way.
            _ if side == Side::Far && self.is_ring() => return symbols.len(),
            Standing::Active => {}
            Standing::Waiting => self.take_over(peer, side),
            _ => return symbols.len(),
        }
        if is_read && side == Side::Near {
            self.deliver_requests(input)
        } else {
            self.deliver(side, input)
        }
    }

    /// As [`Self::handle_input`], for a connection that has the line, and past any fault.
    pub(super) fn deliver(&mut self, side: Side, input: Input<'_>) -> usize {
        let Input { peer, symbols, arrived_after, is_turn_over } = input;
        self.expect_input(arrived_after);
        let is_datagram = self.config.line.medium == Medium::Datagram;
        let circumstances = Circumstances { arrived_after, ..self.circumstances(Some(peer)) };
        let mut taken = 0;
        self.call_with(circumstances, Some((peer, side)), |face, cx| {
            for slice in symbols.chunks(if is_datagram { symbols.len() } else { SLICE }) {
                match side {
                    Side::Near => face.handle_input(cx, peer, slice),
                    Side::Far => face.handle_far_input(cx, slice),
                }
                taken += slice.len();
                // One request is not cut, so that it stays one entry of the journal.
                let may_stop = taken >= LONGEST_EXCHANGE || cx.begun().nth(1).is_some();
                if taken < symbols.len() && may_stop && is_turn_over() {
                    break;
                }
            }
            &symbols[..taken]
        });
        if side == Side::Near && self.context.transmissions().next().is_some() {
            self.expect_reply(arrived_after);
        }
        self.bus.traffic.bytes_in += taken as u64;
        if self.is_over() { symbols.len() } else { taken }
    }

    fn take_over(&mut self, peer: Peer, side: Side) {
        let holder = self.connections.active(side).next().map(|it| (it.peer, it.has_spoken));
        if let Some((holder, has_spoken)) = holder {
            self.deactivate(holder, if has_spoken { Standing::Cut } else { Standing::Waiting });
        }
        self.activate(peer);
    }

    /// Takes a connection off its line, and gives the line to the newest that waits.
    pub fn hang_up(&mut self, peer: Peer, standing: Standing) {
        let Some(side) = self.connection(peer).map(|connection| connection.side) else { return };
        self.deactivate(peer, standing);
        let is_free = self.connections.active(side).next().is_none();
        if let Some(successor) = self.connections.newest_waiting(side).filter(|_| is_free) {
            self.activate(successor);
        }
    }

    /// Forgets a connection that is closed.
    pub fn disconnect(&mut self, peer: Peer) {
        self.hang_up(peer, Standing::Cut);
        if self.connection(peer).is_some_and(|one| one.side == Side::Near) {
            self.record((peer, Side::Near), || Happening::Disconnected);
        }
        self.bus.connections.remove(peer);
    }

    pub(super) fn activate(&mut self, peer: Peer) {
        let Some(connection) = self.bus.connections.get(peer) else { return };
        connection.standing = Standing::Active;
        let (side, peer_address) = (connection.side, connection.address);
        if side == Side::Near && !self.wiring.many_peers {
            self.bus.context.start_afresh();
        }
        if side == Side::Near {
            self.record((peer, side), || Happening::Connected);
        }
        let circumstances = Circumstances { peer, peer_address, ..self.circumstances(None) };
        self.call_with(circumstances, None, |face, cx| {
            match side {
                Side::Near => face.handle_connect(cx, peer),
                Side::Far => face.handle_far_link(cx, true),
            }
            &[]
        });
        self.rack.journal.notify();
    }

    fn deactivate(&mut self, peer: Peer, standing: Standing) {
        self.release_unfinished(peer);
        let Some(connection) = self.bus.connections.get(peer) else { return };
        let side = connection.side;
        if std::mem::replace(&mut connection.standing, standing) == Standing::Active {
            if standing == Standing::Draining {
                connection.standing = Standing::Parting;
            }
            let circumstances = Circumstances { peer, ..self.circumstances(None) };
            self.call_with(circumstances, None, |face, cx| {
                match side {
                    Side::Near => face.handle_disconnect(cx, peer),
                    Side::Far => face.handle_far_link(cx, false),
                }
                &[]
            });
            let parted =
                self.bus.connections.get(peer).filter(|it| it.standing == Standing::Parting);
            parted.into_iter().for_each(|connection| connection.standing = standing);
            self.rack.journal.notify();
        }
    }

    /// Compares a client's line settings with the bus's. Real equipment would hear only noise.
    pub fn handle_settings(&mut self, peer: Peer, client: LineSettings) {
        self.record((peer, Side::Near), || Happening::Settings(client.to_string()));
        if self.tap.is_some() {
            let note = format!("the controller set its port to {client}");
            return self.rack.journal.note(self.stamp((peer, Side::Near), None), note);
        }
        let ours = self.config.line.settings;
        let ours = match self.config.line.finds_baud {
            true => LineSettings { baud: client.baud, ..ours },
            false => ours,
        };
        if !ours.understands(client) {
            let message = format!(
                "the client's line settings are {client} but the bus runs at {ours}: real equipment would not understand it"
            );
            let is_first = !std::mem::replace(&mut self.bus.has_logged_settings, true);
            let violation =
                Violation::malformed(self.config.protocol.line_rule(), message, [0_u8; 0]);
            self.violation(self.stamp((peer, Side::Near), None), violation, is_first);
        }
    }
}
