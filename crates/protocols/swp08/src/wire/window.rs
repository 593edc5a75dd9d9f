//! The frames that have been sent and not yet answered.
//!
//! Frames have no numbers, so each ACK or NAK answers the oldest. Nothing waits for an answer,
//! since some controllers give none, or one for several frames. What they leave unanswered is
//! given up when it is overdue and something newer is sent.

use std::collections::VecDeque;
use std::time::Duration;

use line::Time;

use super::AckTimer;

/// More than the longest reply has: every name of 2048 at twelve characters takes 205.
const MOST_FRAMES: usize = 4096;

#[derive(Debug)]
pub(crate) struct Window<F> {
    frames: VecDeque<F>,
    /// How many older frames there was no room for.
    forgotten: usize,
    pub(crate) timer: AckTimer,
}

impl<F> Default for Window<F> {
    fn default() -> Self {
        Self { frames: VecDeque::new(), forgotten: 0, timer: AckTimer::Idle }
    }
}

impl<F> Window<F> {
    pub(crate) fn push(&mut self, frame: F, now: Time, limit: Duration) {
        if self.timer == AckTimer::Expired {
            *self = Self::default();
        }
        if self.frames.len() == MOST_FRAMES {
            self.frames.pop_front();
            self.forgotten += 1;
        }
        self.frames.push_back(frame);
        self.timer.start(now, limit);
    }

    /// Takes the frame that an ACK or NAK answers.
    pub(crate) fn pop(&mut self, now: Time, limit: Duration) -> Option<F> {
        let frame = if self.forgotten == 0 { self.frames.pop_front() } else { None };
        self.forgotten = self.forgotten.saturating_sub(1);
        self.timer = AckTimer::Idle;
        if !self.frames.is_empty() {
            self.timer.start(now, limit);
        }
        frame
    }

    /// Gives up the frames before the first that is `known` to be the one answered next.
    pub(crate) fn skip_to(&mut self, known: impl Fn(&F) -> bool) {
        if let Some(index) = self.frames.iter().position(known) {
            self.frames.drain(..index);
            self.forgotten = 0;
        }
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut F> {
        self.frames.iter_mut()
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&F) -> bool) {
        self.frames.retain(keep);
    }
}
