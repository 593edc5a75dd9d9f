//! Input under faults that are aimed at a request, or that lose it.
//!
//! The protocol's narrator says where a request ends and what it means, so no face knows of this.
//! Every symbol goes either to the face or to the journal as ignored, in order, and a request is
//! lost whole or not at all. So while one may be lost, its start is held back until its end comes.

use std::time::Duration;

use face::{Direction, MessageCutter, Peer};
use line::{Medium, Symbol, Time};

use super::{Bus, BusHandle, Input, Side, Standing};
use crate::{Content, guard};

/// The start of a request that pauses for longer goes to the face, which may have a time-out for it.
const LONGEST_HOLD: Duration = Duration::from_millis(200);
const MOST_HELD: usize = 1 << 16;

/// Follows one controller's conversation, while the bus has such faults.
pub(super) struct RequestReader {
    cutter: MessageCutter,
    held: Vec<Symbol>,
    last_heard: Time,
    /// Whether the face has had the start of the request at hand.
    is_released: bool,
}

impl std::fmt::Debug for RequestReader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RequestReader").field("held", &self.held).finish_non_exhaustive()
    }
}

impl RequestReader {
    /// Takes symbols up to the end of a request, or all of a datagram. Gives their number, and the
    /// meaning if a request ended.
    fn read(
        &mut self,
        now: Time,
        symbols: &[Symbol],
        is_datagram: bool,
    ) -> (usize, Option<String>) {
        let (mut taken, mut meaning) = (0, None::<String>);
        while taken < symbols.len() && (is_datagram || meaning.is_none()) {
            self.cutter.push(now, Direction::In, &symbols[taken..=taken], &mut |message| {
                if !message.meaning.is_empty() {
                    meaning.get_or_insert_default().push_str(message.meaning);
                }
            });
            taken += 1;
        }
        self.held.extend(&symbols[..taken]);
        self.last_heard = now;
        (taken, meaning.or(is_datagram.then(String::new)))
    }

    /// A narrator needs the replies too, to keep its place.
    pub(super) fn hear_output(&mut self, now: Time, symbols: &[Symbol]) {
        // One that panics does so again on input, where it fails the bus.
        let _ = guard(|| self.cutter.push(now, Direction::Out, symbols, &mut |_| {}));
    }

    fn release_at(&self) -> Option<Time> {
        (!self.held.is_empty()).then(|| self.last_heard + LONGEST_HOLD)
    }
}

impl Bus {
    /// Whether a fault has it take no connections.
    pub fn is_refusing(&self) -> bool {
        self.context.faults.refuse_connections()
    }

    /// When [`BusHandle::release_stale_requests`] has work.
    pub(super) fn hold_deadline(&self) -> Option<Time> {
        self.connections
            .active(Side::Near)
            .filter_map(|one| one.requests.as_ref()?.release_at())
            .min()
    }
}

impl BusHandle<'_> {
    /// Closes every controller's connection, as a box does that loses its power.
    pub fn cut_off_controllers(&mut self) {
        let near = self.connections.iter().filter(|one| one.side == Side::Near);
        let peers: Vec<_> = near.map(|one| one.peer).collect();
        for peer in peers.into_iter().rev() {
            self.bus.context.excuse_turns();
            self.hang_up(peer, Standing::Cut);
        }
    }

    /// Hands a controller's input to the face a request at a time, and says how much it took.
    pub(super) fn deliver_requests(&mut self, input: Input<'_>) -> usize {
        let (is_datagram, mut taken) = (self.config.line.medium == Medium::Datagram, 0);
        while taken < input.symbols.len() && (taken == 0 || !(input.is_turn_over)()) {
            let (now, may_lose) = (self.rack.now.line, self.context.faults.may_lose_requests());
            let Some(reader) = self.reader_of(input) else { return input.symbols.len() };
            let (count, meaning) =
                match guard(|| reader.read(now, &input.symbols[taken..], is_datagram)) {
                    Ok(read) => read,
                    Err(failure) => {
                        self.fail(failure);
                        return input.symbols.len();
                    }
                };
            taken += count;
            if meaning.is_some() || !may_lose || reader.held.len() > MOST_HELD {
                self.release(input, meaning);
            }
        }
        let has_faults = self.context.faults.read_requests();
        if let Some(connection) = self.bus.connections.get(input.peer).filter(|_| !has_faults) {
            connection.requests = None;
        }
        taken
    }

    /// The reader of a connection that still has the line.
    fn reader_of(&mut self, input: Input<'_>) -> Option<&mut RequestReader> {
        let connection =
            self.connection(input.peer).filter(|it| it.standing == Standing::Active)?;
        let new = connection.requests.is_none().then(|| {
            let cutter = MessageCutter::new(self.narrator(Side::Near));
            let (held, last_heard, is_released) = Default::default();
            Box::new(RequestReader { cutter, held, last_heard, is_released })
        });
        let reader = &mut self.bus.connections.get(input.peer)?.requests;
        *reader = reader.take().or(new);
        reader.as_deref_mut()
    }

    /// Loses or delivers what is held, which ends a request if it has a `meaning`.
    fn release(&mut self, input: Input<'_>, meaning: Option<String>) {
        let Some(reader) = self.reader_of(input) else { return };
        let symbols = std::mem::take(&mut reader.held);
        let was_released = std::mem::replace(&mut reader.is_released, meaning.is_none());
        let is_whole = meaning.is_some() && !was_released;
        let only_slot = (self.slots.len() == 1).then_some(0);
        let faults = &mut self.bus.context.faults;
        faults.aim_at(meaning.unwrap_or_default());
        if faults.refuse_connections() || (is_whole && faults.draw_loss(only_slot)) {
            self.lose(input, &symbols);
        } else {
            self.deliver(Side::Near, Input { symbols: &symbols, is_turn_over: &|| false, ..input });
        }
    }

    fn lose(&mut self, input: Input<'_>, symbols: &[Symbol]) {
        // The controller goes on as if it had been heard, perhaps in the middle of an exchange.
        self.bus.context.excuse_turns();
        self.bus.context.excuse_remnant();
        self.bus.traffic.faults_injected += 1;
        self.bus.traffic.bytes_in += symbols.len() as u64;
        self.record_input((input.peer, Side::Near), symbols);
        let stamp = self.stamp((input.peer, Side::Near), None);
        self.rack.journal.record(stamp, Content::Ignored, symbols);
    }

    /// Gives the face the starts of requests whose ends have not come in time.
    pub(super) fn release_stale_requests(&mut self) {
        let now = self.rack.now.line;
        let stale = self.connections.active(Side::Near).filter(|one| {
            one.requests.as_ref().and_then(|reader| reader.release_at()).is_some_and(|at| at <= now)
        });
        let stale: Vec<Peer> = stale.map(|one| one.peer).collect();
        stale.into_iter().for_each(|peer| self.release_unfinished(peer));
    }

    /// Gives the face the start of a request, if one is held.
    pub(super) fn release_unfinished(&mut self, peer: Peer) {
        let reader = self.connection(peer).and_then(|one| one.requests.as_ref());
        if reader.is_some_and(|reader| !reader.held.is_empty()) {
            let arrived_after = self.rack.now.line;
            self.release(
                Input { peer, symbols: &[], arrived_after, is_turn_over: &|| false },
                None,
            );
        }
    }
}
