//! What the router sends on one connection, and the acknowledgements that it is owed.

use std::time::Duration;

use crate::wire::{ACK_LIMIT, Form, LONGEST_MESSAGE, Reply, frame};
use line::{Time, Violation};

use face::{Context, Peer, To};

/// A controller that refuses everything cannot keep the line busy.
const MOST_REPEATS: u8 = 3;

pub(super) struct Connection {
    pub(super) peer: Peer,
    /// The wider of the forms that the controller has used.
    pub(super) form: Form,
    /// The messages of the last transmission, each after its length, to be repeated if refused.
    /// Nothing older is repeated, since it could undo newer tallies.
    last: Vec<u8>,
    /// The machine that sent them.
    slot: usize,
    repeats: u8,
    /// The next message starts a new transmission.
    fresh: bool,
    /// The transmission under way has good checksums.
    sound: bool,
    /// When the first reply since the controller's last ACK or NAK was due to leave.
    owed_since: Option<Time>,
    warned: bool,
}

impl Connection {
    pub(super) fn new(peer: Peer) -> Self {
        Self {
            peer,
            form: Form::Standard,
            last: Vec::new(),
            slot: 0,
            repeats: 0,
            fresh: true,
            sound: true,
            owed_since: None,
            warned: false,
        }
    }

    /// Starts the answer to a frame. Returns whether a fault refuses that frame.
    pub(super) fn begin_reply(&mut self, cx: &mut Context, slot: usize) -> bool {
        let faults = cx.begin_reply(To::Peer(self.peer), Some(slot));
        (self.slot, self.fresh, self.sound) = (slot, true, !faults.bad_checksum);
        faults.nak
    }

    pub(super) fn begin_unasked(&mut self, cx: &mut Context, slot: usize) {
        cx.begin_unasked(To::Peer(self.peer), Some(slot));
        (self.slot, self.fresh, self.sound) = (slot, true, true);
    }

    /// Holds back the rest of the reply, but not the ACK before it.
    pub(super) fn pause(&self, cx: &mut Context, delay: Duration) {
        if !delay.is_zero() {
            cx.begin_unasked(To::Peer(self.peer), Some(self.slot));
            cx.delay(delay);
        }
    }

    pub(super) fn send(&mut self, cx: &mut Context, reply: &Reply) {
        self.send_with(cx, |message| reply.emit(message));
    }

    /// Sends what a rule wrote.
    pub(super) fn send_message(&mut self, cx: &mut Context, message: &[u8]) {
        if message.len() > LONGEST_MESSAGE {
            let length = message.len();
            return cx.notice(format!(
                "a rule's message has {length} bytes, and a frame holds {LONGEST_MESSAGE}"
            ));
        }
        self.send_with(cx, |out| out.extend(message));
    }

    fn send_with(&mut self, cx: &mut Context, write: impl FnOnce(&mut Vec<u8>)) {
        if std::mem::take(&mut self.fresh) {
            self.last.clear();
            self.repeats = 0;
        }
        let start = self.last.len() + 1;
        self.last.push(0);
        write(&mut self.last);
        self.last[start - 1] = (self.last.len() - start) as u8;
        cx.send(frame(&self.last[start..], self.sound));
    }

    /// The reply just written, if it has a frame, leaves after `delay` and must be acknowledged.
    /// News is not held to that, since a line may have nobody listening.
    pub(super) fn expect_ack(&mut self, cx: &Context, delay: Duration) {
        let may_be_spoilt = cx.faults.plans().next().is_some();
        if !self.fresh && !may_be_spoilt {
            self.owed_since.get_or_insert(cx.now().line + delay);
        }
    }

    /// One ACK settles all that went before, since some controllers send one for each read.
    pub(super) fn handle_ack(&mut self) {
        self.owed_since = None;
    }

    pub(super) fn handle_nak(&mut self, cx: &mut Context) {
        self.owed_since = None;
        if self.last.is_empty() || self.repeats == MOST_REPEATS {
            return;
        }
        self.repeats += 1;
        self.begin_reply(cx, self.slot);
        let mut rest = self.last.as_slice();
        while let Some((&length, after)) = rest.split_first() {
            let message;
            (message, rest) = after.split_at(length.into());
            cx.send(frame(message, self.sound));
        }
    }

    /// The controller has sent `message`: it has had its chance to acknowledge. Told once.
    pub(super) fn check_acknowledged(
        &mut self,
        cx: &mut Context,
        allowance: Duration,
        message: &[u8],
    ) {
        let overdue = |since: Time| cx.now().line.since(since) > ACK_LIMIT + allowance;
        let offends = !cx.is_sending() && self.owed_since.is_some_and(overdue);
        if offends && !std::mem::replace(&mut self.warned, true) {
            let words =
                format!("a new request, with a reply not acknowledged (10 06) after {ACK_LIMIT:?}");
            cx.violation(Violation::out_of_turn(
                "SW-P-08, acknowledgement",
                words,
                frame(message, true),
            ));
        }
    }

    /// Forgets what was sent.
    pub(super) fn clear(&mut self) {
        *self = Self { form: self.form, ..Self::new(self.peer) };
    }
}
