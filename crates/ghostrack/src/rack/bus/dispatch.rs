//! One call to a face, and what follows from it: output through faults to the outboxes, and the journal.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use face::{Context, Direction, Face, Peer, To, Transmission};
use line::{Now, Outbox, Overflow, Symbol, Violation};

use super::Turn;
use crate::journal::{Content, Stamp};
use crate::rack::connections::Standing;
use crate::rack::is_worth_logging;

impl Turn<'_> {
    /// A call that hands over no input.
    pub(super) fn call(&mut self, now: Now, call: impl FnOnce(&mut dyn Face, &mut Context)) {
        self.call_with(now, None, |face, cx| {
            call(face, cx);
            &[]
        });
    }

    /// `call` gives back the input of `speaker` that it handed to the face.
    pub(super) fn call_with<'i>(
        &mut self,
        now: Now,
        speaker: Option<Peer>,
        call: impl FnOnce(&mut dyn Face, &mut Context) -> &'i [Symbol],
    ) {
        let core = &mut *self.core;
        if core.failure.is_some() {
            return;
        }
        let now =
            Now { line: now.line.max(core.told.line), machine: now.machine.max(core.told.machine) };
        core.told = now;
        let connection = speaker.and_then(|peer| core.connections.get(peer));
        let is_sending = connection.is_some_and(|one| !one.outbox.is_empty());
        let sent_at = if is_sending { line::Time::NEVER } else { line::Time::ZERO };
        core.context.prepare(face::Circumstances {
            now,
            arrived_after: now.line,
            sent_at,
            ..Default::default()
        });
        let outcome =
            catch_unwind(AssertUnwindSafe(|| call(core.face.as_mut(), &mut core.context)));

        let concerned = core.context.concerned();
        let stamp = self.stamp(now, speaker.unwrap_or_default(), concerned);
        match outcome {
            Ok([]) => {}
            Ok(input) => {
                self.rack.journal.record(stamp, Content::Traffic(Direction::In), input);
            }
            Err(panic) => return self.fail(panic.as_ref()),
        }
        let mut context = std::mem::take(&mut self.core.context);
        for violation in context.take_violations() {
            self.violation(stamp, violation, is_worth_logging(self.core.traffic.violations + 1));
        }
        context.take_notices().into_iter().for_each(|notice| self.notice(now, notice));
        let mut to_cut = Vec::new();
        context.transmissions().for_each(|(transmission, symbols)| {
            self.transmit(now, transmission, symbols, &mut to_cut)
        });
        self.core.context = context;
        self.reschedule();
        to_cut.into_iter().for_each(|peer| self.hang_up(now, peer, Standing::Cut));
    }

    /// Queues one transmission for all who hear it, and adds to `to_cut` those who lose the line.
    fn transmit(
        &mut self,
        now: Now,
        transmission: &Transmission,
        symbols: &[Symbol],
        to_cut: &mut Vec<Peer>,
    ) {
        let &Transmission { to, slot, delay, tampering, .. } = transmission;
        let turnaround = slot
            .and_then(|slot| self.bus.seats.get(slot))
            .map_or(self.bus.wire.reply_delay.unwrap_or_default(), |seat| seat.reply_delay);
        let at = now.line
            + turnaround
            + delay
            + tampering.map(|tampering| tampering.delay).unwrap_or_default();
        let mut spoilt = Vec::new();
        let (symbols, content) = match tampering {
            Some(tampering) => {
                spoilt.extend(symbols);
                tampering.spoil(&mut spoilt, self.bus.wire.line.settings.data_bits);
                self.core.traffic.faults_injected += 1;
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
        let disconnects = tampering.is_some_and(|tampering| tampering.disconnect);
        let stamp = self.stamp(now, Peer(0), slot);
        let core = &mut *self.core;
        let mut overflow: Result<(), Overflow> = Ok(());
        let mut sent_to = |peer: Peer| {
            core.traffic.bytes_out += symbols.len() as u64;
            self.rack.journal.record(Stamp { peer, ..stamp }, content.clone(), symbols);
        };
        if to == To::Far {
            // A ring's two cables are one conversation, so it is filed under the inbound one.
            let inbound = core.connections.active().next().map(|one| one.peer);
            to_cut.extend(inbound.filter(|_| disconnects));
            overflow = core.connections.onward.as_deref_mut().map_or(Ok(()), queue);
            sent_to(inbound.unwrap_or_default());
        }
        for hearer in core.connections.hearers(to) {
            if to_cut.contains(&hearer.peer) {
                continue;
            }
            let queued = queue(&mut hearer.outbox);
            to_cut.extend((disconnects || queued.is_err()).then_some(hearer.peer));
            overflow = overflow.and(queued);
            sent_to(hearer.peer);
        }
        if let Err(overflow) = overflow {
            self.notice(now, format!("output was lost: {overflow}"));
        }
    }

    pub(super) fn violation(&mut self, stamp: Stamp, violation: Violation, logged: bool) {
        self.core.traffic.violations += 1;
        if logged {
            tracing::warn!(
                "bus {}: violation of {}: {}",
                self.bus.name,
                violation.rule,
                violation.message
            );
        }
        self.rack.journal.record_violation(stamp, &self.bus.name, violation);
    }

    pub(in crate::rack) fn notice(&mut self, now: Now, notice: String) {
        self.core.notices += 1;
        if is_worth_logging(self.core.notices) {
            tracing::warn!("bus {}: {notice}", self.bus.name);
        }
        self.rack.journal.record(self.stamp(now, Peer(0), None), Content::note(notice), &[]);
    }

    /// On a bus with one machine, everything concerns it.
    pub(super) fn stamp(&self, now: Now, peer: Peer, slot: Option<usize>) -> Stamp {
        let slot = slot.or((self.bus.seats.len() == 1).then_some(0));
        let machine =
            slot.and_then(|slot| self.bus.seats.get(slot)).map(|seat| seat.machine as u32);
        Stamp { now, bus: Some(self.bus.index as u32), machine, peer }
    }
}
