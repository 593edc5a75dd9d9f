//! One call to a face, and what follows from it: output through faults to the outboxes, and the journal.

use std::sync::Arc;
use std::time::Duration;

use capture::TapKind;
use face::{Action, Circumstances, Context, Direction, Face, Line, Peer, To, Transmission};
use line::{Medium, Outbox, Overflow, Parity, Symbol, Time, Violation};

use super::{BusHandle, Side, Standing};
use crate::{Content, Stamp, guard, is_worth_logging};

/// Traffic that stays inside the rack is filed as a connection of its own, for its narrator's sake.
const INSIDE: Peer = Peer(u32::MAX - 2);

impl BusHandle<'_> {
    /// Calls the face with no input, and carries out what it leaves in its context.
    pub fn call(&mut self, call: impl FnOnce(&mut dyn Face, &mut Context)) {
        self.call_with(self.circumstances(None), None, |face, cx| {
            call(face, cx);
            &[]
        });
    }

    pub(super) fn circumstances(&self, speaker: Option<Peer>) -> Circumstances {
        let meant = self.connections.iter().filter(|one| match speaker {
            Some(peer) => one.peer == peer,
            None => one.side == Side::Near && one.standing == Standing::Active,
        });
        let sent_at =
            meant.map(|one| if one.outbox.is_empty() { one.sent_at } else { Time::NEVER });
        let (now, sent_at) = (self.rack.now, sent_at.max().unwrap_or_default());
        let peer = speaker.unwrap_or_default();
        Circumstances { now, arrived_after: now.line, sent_at, peer, ..Circumstances::default() }
    }

    /// `call` gives back the input of `speaker` that it handed to the face.
    pub(super) fn call_with<'i>(
        &mut self,
        circumstances: Circumstances,
        speaker: Option<(Peer, Side)>,
        call: impl FnOnce(&mut dyn Face, &mut Context) -> &'i [Symbol],
    ) {
        let bus = &mut *self.bus;
        if bus.failure.is_some() {
            return;
        }
        let is_read_late = bus.line_deadline().is_some_and(|due| due <= circumstances.now.line);
        bus.context.prepare(circumstances);
        let outcome = guard(|| {
            let input = call(bus.face.as_mut(), &mut bus.context);
            bus.reschedule(self.rack.id, self.rack.agenda);
            input
        });
        let (concerned, speaker) = (bus.context.concerned(), speaker.unwrap_or_default());
        let input = match outcome {
            Ok(input) => input,
            Err(failure) => return self.fail(failure),
        };
        if !input.is_empty() {
            self.record_input(speaker, input);
        }
        let (speaker, direction) = self.journal_place(speaker);
        if let Some(direction) = direction.filter(|_| !input.is_empty()) {
            let stamp = Stamp { is_read_late, ..self.stamp(speaker, concerned) };
            self.rack.journal.record(stamp, Content::Traffic(direction), input);
        }
        let mut context = std::mem::take(&mut self.bus.context);
        for (direction, slot, symbols) in context.take_records() {
            let stamp = self.stamp((INSIDE, Side::Near), slot);
            self.rack.journal.record(stamp, Content::Traffic(direction), &symbols);
        }
        for violation in context.take_violations() {
            let is_logged = is_worth_logging(self.traffic.violations + 1);
            self.violation(self.stamp(speaker, concerned), violation, is_logged);
        }
        context.take_notices().into_iter().for_each(|notice| self.notice(notice));
        let leaving = self.carry_out(&context);
        self.bus.context = context;
        leaving.into_iter().for_each(|(peer, standing)| self.hang_up(peer, standing));
    }

    /// Under which connection input goes in the journal, and which way. A tap has each symbol there
    /// once: an answer that it passes on is entered as it leaves, with its faults.
    fn journal_place(&self, (peer, side): (Peer, Side)) -> ((Peer, Side), Option<Direction>) {
        let Some(kind) = self.tap else { return ((peer, side), Some(Direction::In)) };
        let is_entered = side == Side::Near || matches!(kind, TapKind::Listening { .. });
        ((self.conversation(peer, side), Side::Near), is_entered.then(|| self.sender(side).into()))
    }

    /// Does what the face asked for, in order, and gives the connections that lose the line.
    fn carry_out(&mut self, context: &Context) -> Vec<(Peer, Standing)> {
        let mut leaving = Vec::new();
        let (mut actions, mut begun) = (context.actions().iter().peekable(), context.begun());
        for count in 0.. {
            while let Some((_, action)) = actions.next_if(|(after, _)| *after == count) {
                match *action {
                    Action::Withdraw { slot, cause } => _ = self.withdraw(slot, cause),
                    Action::Close(peer) => leaving.push((peer, Standing::Draining)),
                }
            }
            match begun.next() {
                Some((_, [])) => {}
                Some((transmission, symbols)) => self.transmit(transmission, symbols, &mut leaving),
                None => break,
            }
        }
        leaving
    }

    /// Queues one transmission for all who hear it, and adds to `leaving` those who lose the line.
    fn transmit(
        &mut self,
        transmission: &Transmission,
        symbols: &[Symbol],
        leaving: &mut Vec<(Peer, Standing)>,
    ) {
        let &Transmission { to, slot, delay, tampering, .. } = transmission;
        let (now, goes_round) = (self.rack.now.line, to == To::Far && self.is_ring());
        let is_upstream = self.tap.is_some() && TapKind::leads_upstream(to);
        let turnaround = match slot.and_then(|slot| self.slots.get(slot)) {
            _ if is_upstream || (to == To::Far && !goes_round) => Duration::ZERO,
            Some(slot) => slot.reply_delay,
            None => self.config.reply_delay.unwrap_or_default(),
        };
        let at = now + turnaround + delay + tampering.map(|it| it.delay).unwrap_or_default();
        let mut spoilt = Vec::new();
        let (symbols, content) = match tampering {
            Some(tampering) => {
                spoilt.extend(symbols);
                let Line { settings, medium, .. } = self.config.line;
                let shows_parity = medium == Medium::VirtualUart && settings.parity != Parity::None;
                tampering.spoil(&mut spoilt, settings.data_bits, shows_parity);
                self.bus.traffic.faults_injected += 1;
                (&spoilt[..], Content::Spoilt(Arc::new(tampering.names().collect())))
            }
            None => (symbols, Content::Traffic(Direction::Out)),
        };
        let queue = |outbox: &mut Outbox| match tampering.and_then(|tampering| tampering.gap()) {
            Some(gap) => symbols
                .chunks(1)
                .try_for_each(|one| outbox.push(at.max(outbox.free_at() + gap), slot, one)),
            None => outbox.push(at, slot, symbols),
        };
        // A ring's two cables are one conversation, which is filed under the inbound one.
        let inbound = goes_round.then(|| {
            let pace = self.pace();
            self.bus.connections.dial(now, pace);
            self.connections.active(Side::Near).next().map(|one| one.peer).unwrap_or_default()
        });
        let disconnects = tampering.is_some_and(|tampering| tampering.disconnect);
        match (self.tap, to) {
            (Some(_), To::Peer(peer)) if !is_upstream => {
                let stamp = self.stamp((peer, Side::Near), slot);
                self.rack.journal.record(stamp, content.clone(), symbols);
            }
            (Some(_), _) if self.bus.connections.hearers(to).next().is_none() => {
                self.notice("nothing was passed on: the equipment is not connected".to_owned());
            }
            _ => {}
        }
        let (bus, mut overflow) = (&mut *self.bus, Ok::<(), Overflow>(()));
        for hearer in bus.connections.hearers(to) {
            let (peer, side) =
                inbound.map_or((hearer.peer, hearer.side), |peer| (peer, Side::Near));
            if leaving.iter().any(|(gone, _)| *gone == peer) {
                continue;
            }
            let queued = queue(&mut hearer.outbox);
            hearer.requests.iter_mut().for_each(|reader| reader.hear_output(now, symbols));
            leaving.extend((disconnects || queued.is_err()).then_some((peer, Standing::Cut)));
            overflow = overflow.and(queued);
            bus.traffic.bytes_out += symbols.len() as u64;
            if bus.tap.is_none() {
                let stamp = stamp(&bus.name, &bus.slots, self.rack.now, (peer, side), slot);
                self.rack.journal.record(stamp, content.clone(), symbols);
            }
        }
        if let Err(overflow) = overflow {
            self.notice(format!("output was lost: {overflow}"));
        }
    }

    /// Takes back the output that is not yet due, and says whether there was any.
    pub(super) fn withdraw(&mut self, slot: Option<usize>, cause: &str) -> bool {
        let (now, is_ring) = (self.rack.now.line, self.is_ring());
        let ours = self.bus.connections.iter_mut().filter(|one| is_ring || one.side == Side::Near);
        let count: usize = ours.map(|one| one.outbox.withdraw(now, slot)).sum();
        if count > 0 {
            self.bus.traffic.bytes_out -= count as u64;
            let words = if count == 1 { "byte was" } else { "bytes were" };
            let stamp = self.stamp(Default::default(), slot);
            self.rack.journal.note(stamp, format!("{count} {words} not sent: {cause}"));
        }
        count > 0
    }

    pub(super) fn violation(&mut self, stamp: Stamp, violation: Violation, is_logged: bool) {
        self.bus.traffic.violations += 1;
        if is_logged {
            let Violation { rule, message, .. } = &violation;
            tracing::warn!("bus {}: violation of {rule}: {message}", self.name);
        }
        self.rack.journal.record_violation(stamp, violation);
    }

    /// Tells the user something, through the journal and the log.
    pub fn notice(&mut self, notice: String) {
        self.bus.notices += 1;
        if is_worth_logging(self.notices) {
            tracing::warn!("bus {}: {notice}", self.name);
        }
        self.rack.journal.note(self.stamp(Default::default(), None), notice);
    }

    pub(super) fn stamp(&self, connection: (Peer, Side), slot: Option<usize>) -> Stamp {
        stamp(&self.name, &self.slots, self.rack.now, connection, slot)
    }
}

/// On a bus with one machine, everything concerns it.
fn stamp(
    bus: &Arc<str>,
    slots: &[super::Slot],
    now: line::Now,
    (peer, side): (Peer, Side),
    slot: Option<usize>,
) -> Stamp {
    let slot = slot.or((slots.len() == 1).then_some(0));
    let machine = slot.and_then(|slot| slots.get(slot)).map(|slot| Arc::clone(&slot.name));
    Stamp { now, bus: Some(Arc::clone(bus)), machine, peer, side, is_read_late: false }
}
