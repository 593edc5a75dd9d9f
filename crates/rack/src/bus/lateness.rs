//! Keeps the rack's own lateness from being held against the other end.
//!
//! A reply is as late as the time for which its request may have lain unread, and the time for
//! which it was due and not written. Delays that the profile, a rule or a fault asks for are not
//! lateness. Beyond the bus's patience, turn-taking is excused; beyond the protocol's deadline too,
//! the journal says so.

use std::time::Duration;

use face::Peer;
use line::{Symbol, Time};

use super::{Bus, BusHandle};
use crate::{Stamp, is_worth_logging};

/// The quickest time-out that a controller can have on a line with an allowance.
const LEAST_PATIENCE: Duration = Duration::from_millis(10);
/// A controller may set its own time-out, shorter than the standard's or where there is none.
const MOST_PATIENCE: Duration = Duration::from_millis(25);

#[derive(Debug, Default)]
pub(super) struct Lateness {
    /// How long the request whose reply is next to leave may have lain unread.
    unread_for: Option<Duration>,
    /// When the earliest of the output being written was due.
    leaving: Option<Time>,
    /// A deadline that the face set while its output waited, and when it will really have come.
    postponed: (Time, Time),
}

impl Lateness {
    pub(super) fn postpone(&self, deadline: Time) -> Time {
        if deadline == self.postponed.0 { self.postponed.1 } else { deadline }
    }
}

impl Bus {
    /// How long we can keep a controller waiting and still be sure that it has not given up.
    pub fn patience(&self) -> Duration {
        let limit = self.wiring.reply_limit.unwrap_or(MOST_PATIENCE).min(MOST_PATIENCE);
        if self.config.line.allowance.is_zero() { limit } else { limit.max(LEAST_PATIENCE) }
    }
}

impl BusHandle<'_> {
    /// Input is about to be handled, which may have waited since `arrived_after`.
    pub(super) fn expect_input(&mut self, arrived_after: Time) {
        let now = self.rack.now.line;
        if now.since(arrived_after) > self.patience() {
            self.bus.context.be_late(now);
        }
    }

    /// That input has been given a reply.
    pub(super) fn expect_reply(&mut self, arrived_after: Time) {
        let waited = Some(self.rack.now.line.since(arrived_after));
        self.bus.lateness.unread_for = self.bus.lateness.unread_for.max(waited);
    }

    /// Moves to `out` what is due for `peer`, one transmission at a time, and says whether there
    /// was any. Call [`Self::handle_sent`] once it has been written.
    pub fn poll_transmit(&mut self, peer: Peer, out: &mut Vec<Symbol>) -> bool {
        let (bus, now) = (&mut *self.bus, self.rack.now.line);
        let Some(connection) = bus.connections.get(peer) else { return false };
        let Some(due) = connection.outbox.next_due().filter(|due| *due <= now) else {
            return false;
        };
        let (side, start) = (connection.side, out.len());
        connection.outbox.take_due(now, out);
        connection.sent_at = now;
        bus.lateness.leaving = line::earliest(bus.lateness.leaving, Some(due));
        self.record_output((peer, side), &out[start..]);
        true
    }

    /// What [`Self::poll_transmit`] gave had been written by `at`; with `None`, it had waited for a
    /// peer that was not reading, which is no lateness of ours.
    pub fn handle_sent(&mut self, at: Option<Time>) {
        let lateness = &mut self.bus.lateness;
        let Some(due) = lateness.leaving.take() else { return };
        let (unread_for, Some(at)) = (lateness.unread_for.take(), at) else { return };
        // The other end cannot answer what it has not had.
        if let Some(deadline) = self.bus.face_deadline.filter(|it| *it != lateness.postponed.0) {
            lateness.postponed = (deadline, deadline + at.since(due));
        }
        let late_by = at.since(due) + unread_for.unwrap_or_default();
        if late_by <= self.patience() {
            return;
        }
        self.bus.context.be_late(at);
        if let Some(limit) =
            self.wiring.reply_limit.filter(|it| unread_for.is_some() && late_by > *it)
        {
            self.bus.traffic.late_replies += 1;
            let note = format!(
                "the rack was late, through no fault of the controller's: a reply on bus {} took up \
                 to {:.1} ms, and {} allows {:.1} ms",
                self.name,
                late_by.as_secs_f64() * 1e3,
                self.config.protocol.name(),
                limit.as_secs_f64() * 1e3,
            );
            if is_worth_logging(self.traffic.late_replies) {
                tracing::warn!("{note}");
            }
            // Of no bus, so that a test which compares one bus's entries does not fail for our fault.
            self.rack.journal.note(Stamp { now: self.rack.now, ..Stamp::default() }, note);
        }
    }
}
