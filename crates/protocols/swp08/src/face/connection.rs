//! What the routers send on one connection.
//!
//! Frames leave in the order in which they were written, so that no tally undoes a newer one. An
//! ACK or NAK leaves at once, and so overtakes the replies that a pause is holding back.

use std::collections::VecDeque;
use std::time::Duration;

use face::{Context, Moves, Peer, To};
use line::{Time, earliest};

use crate::wire::referee::Referee;
use crate::wire::{Form, LONGEST_MESSAGE, Reply, Window, frame};

/// A controller that refuses everything cannot keep the line busy.
const MOST_REPEATS: u8 = 3;
/// Beyond so many frames in a pause, the oldest leaves early.
const MOST_HELD: usize = 4096;

/// How a frame is sent, apart from its message.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sending {
    /// The machine that speaks.
    pub(super) slot: usize,
    /// Whether a rule wrote it.
    pub(super) is_ruled: bool,
    is_reply: bool,
    has_bad_checksum: bool,
    repeats: u8,
    /// It does not leave before this.
    due: Time,
}

pub(super) struct Connection {
    pub(super) peer: Peer,
    /// The wider of the forms that the controller has used.
    pub(super) form: Form,
    pub(super) referee: Referee,
    /// How long the controller has to acknowledge.
    limit: Duration,
    /// That of the transmission under way.
    sending: Sending,
    held: VecDeque<(Sending, Vec<u8>)>,
    window: Window<(Sending, Vec<u8>)>,
}

impl Connection {
    pub(super) fn new(peer: Peer, limit: Duration) -> Self {
        let (form, referee, sending, held, window) = Default::default();
        Self { peer, form, referee, limit, sending, held, window }
    }

    /// Starts the answer to a frame. Returns whether a fault refuses that frame.
    pub(super) fn begin_reply(&mut self, cx: &mut Context, slot: usize) -> bool {
        let faults = cx.begin_reply(To::Peer(self.peer), Some(slot));
        let has_bad_checksum = faults.bad_checksum;
        self.sending = Sending { slot, is_reply: true, has_bad_checksum, ..Sending::default() };
        faults.nak
    }

    pub(super) fn begin_unasked(&mut self, cx: &mut Context, slot: usize) {
        cx.begin_unasked(To::Peer(self.peer), Some(slot));
        self.sending = Sending { slot, ..Sending::default() };
    }

    /// Holds back the frames of the reply under way.
    pub(super) fn pause(&mut self, cx: &Context, pause: Duration) {
        self.sending.due = cx.now().line + pause;
    }

    pub(super) fn send(&mut self, cx: &mut Context, reply: &Reply) {
        let mut message = Vec::new();
        reply.emit(&mut message);
        self.send_in_turn(cx, self.sending, message);
    }

    /// Sends what a rule wrote.
    pub(super) fn send_ruled(&mut self, cx: &mut Context, message: &[u8]) {
        let length = message.len();
        if length > LONGEST_MESSAGE {
            return cx.notice(format!(
                "a rule's message has {length} bytes, and a frame holds {LONGEST_MESSAGE}"
            ));
        }
        self.send_in_turn(cx, Sending { is_ruled: true, ..self.sending }, message.to_vec());
    }

    fn send_in_turn(&mut self, cx: &mut Context, sending: Sending, message: Vec<u8>) {
        if self.held.is_empty() && sending.due <= cx.now().line {
            return self.send_now(cx, sending, message);
        }
        self.held.push_back((sending, message));
        if self.held.len() > MOST_HELD
            && let Some((sending, message)) = self.held.pop_front()
        {
            self.send_now(cx, sending, message);
        }
    }

    fn send_now(&mut self, cx: &mut Context, sending: Sending, message: Vec<u8>) {
        cx.send(frame(&message, !sending.has_bad_checksum));
        let may_be_spoilt = cx.faults.plans().next().is_some();
        if sending.is_reply && !may_be_spoilt {
            self.referee.timer.start(cx.now().line, self.limit);
        }
        self.window.push((sending, message), cx.now().line, self.limit);
    }

    pub(super) fn handle_ack(&mut self, cx: &Context) {
        self.referee.settle();
        self.window.pop(cx.now().line, self.limit);
    }

    /// Repeats the frame that was refused, and gives it.
    pub(super) fn handle_nak(&mut self, cx: &mut Context) -> Option<(Sending, Vec<u8>)> {
        self.referee.settle();
        // This finds the frame even for a controller that does not acknowledge the sound ones.
        self.window.skip_to(|(sending, _)| sending.has_bad_checksum);
        let refused = self.window.pop(cx.now().line, self.limit);
        let (first, message) = refused.filter(|(sending, _)| sending.repeats < MOST_REPEATS)?;
        self.begin_reply(cx, first.slot);
        let again =
            Sending { repeats: first.repeats + 1, is_ruled: first.is_ruled, ..self.sending };
        self.send_now(cx, again, message.clone());
        Some((again, message))
    }

    /// Notes when the output so far left, if it has.
    pub(super) fn note_sent(&mut self, sent_at: Option<Time>) {
        let Some(sent_at) = sent_at else { return };
        self.referee.timer.handle_sent(sent_at, self.limit);
        self.window.timer.handle_sent(sent_at, self.limit);
    }

    pub(super) fn poll_timeout(&self) -> Option<Time> {
        let waits = earliest(self.referee.timer.poll_timeout(), self.window.timer.poll_timeout());
        earliest(waits, self.held.front().map(|(sending, _)| sending.due))
    }

    pub(super) fn handle_timeout(&mut self, cx: &mut Context) {
        let (now, has_unread) = (cx.now().line, cx.has_unread(self.peer));
        self.referee.timer.handle_timeout(now, self.limit, has_unread);
        self.window.timer.handle_timeout(now, self.limit, has_unread);
        let mut speaker = None;
        while let Some((sending, message)) = self.held.pop_front_if(|(it, _)| it.due <= now) {
            if speaker.replace(sending.slot) != Some(sending.slot) {
                self.begin_unasked(cx, sending.slot);
            }
            self.send_now(cx, sending, message);
        }
    }

    /// The machines have other slots, and what those that have gone had to say is forgotten.
    pub(super) fn renumber(&mut self, moves: &Moves) {
        moves.gone().for_each(|slot| self.forget(slot));
        for (sending, _) in self.held.iter_mut().chain(self.window.iter_mut()) {
            sending.slot = moves.of(sending.slot).unwrap_or_default();
        }
    }

    /// The machine in `slot` has been switched off or reset, and forgets what it had to say. Some
    /// of what it had said may have been taken back, so no acknowledgement is owed.
    pub(super) fn forget(&mut self, slot: usize) {
        self.held.retain(|(sending, _)| sending.slot != slot);
        self.window.retain(|(sending, _)| sending.slot != slot);
        self.referee.settle();
    }
}
