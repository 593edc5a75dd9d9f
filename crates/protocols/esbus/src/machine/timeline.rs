//! The timeline: a clock in frames, that events can wait for.

use crate::wire::{Reason, TimeParameter};
use line::Time;
use machines::deck::Deck;
use machines::{FrameRate, Timecode};

use super::{Failure, VirtualMachine};
use crate::language::Value;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Timeline {
    /// Whether it is the tape's timecode instead.
    pub(super) follows_tape: bool,
    /// Frames since midnight when it was last set.
    start: i64,
    running_since: Option<Time>,
}

impl Timeline {
    fn elapsed(&self, now: Time, rate: FrameRate) -> i64 {
        self.running_since.map_or(0, |since| rate.frames_in(now.since(since)))
    }

    /// When the frame `ahead` of the present one begins, if it runs.
    pub(super) fn frame_start(&self, now: Time, rate: FrameRate, ahead: i64) -> Option<Time> {
        Some(
            self.running_since?
                + rate.duration_of((self.elapsed(now, rate) + ahead).unsigned_abs()),
        )
    }

    /// When it will next read `code`, which is now if it runs and does.
    pub(super) fn time_at(&self, now: Time, rate: FrameRate, code: Timecode) -> Option<Time> {
        let ahead = code.count(rate).ok()? - self.start - self.elapsed(now, rate);
        Some(self.frame_start(now, rate, ahead.rem_euclid(rate.frames_per_day()))?.max(now))
    }
}

impl VirtualMachine<'_> {
    pub(super) fn deck(&self) -> Option<&Deck> {
        self.machine.mechanism()
    }

    /// A machine with no tape counts 25 frames a second.
    pub(super) fn rate(&self) -> FrameRate {
        self.deck().map(Deck::rate).unwrap_or_default()
    }

    /// The timeline's time, and the 65536ths of that frame which have passed.
    pub(super) fn timeline_time(&self) -> (Timecode, u16) {
        let (timeline, now, rate) = (self.memory.timeline, self.machine.now(), self.rate());
        if let Some(deck) = self.deck().filter(|_| timeline.follows_tape) {
            return (deck.timecode(), deck.frame_fraction());
        }
        let passed = now.since(timeline.frame_start(now, rate, 0).unwrap_or(now));
        let fraction = passed.as_nanos() * 65_536 / rate.duration_of(1).as_nanos();
        (Timecode::from_count(timeline.start + timeline.elapsed(now, rate), rate), fraction as u16)
    }

    pub(super) fn set_timeline_source(&mut self, follows_tape: bool) -> Result<(), Failure> {
        if follows_tape && self.deck().is_none() {
            return Err(Failure::new(Reason::NotEquipped, "the machine has no tape"));
        }
        self.memory.timeline.follows_tape = follows_tape;
        Ok(())
    }

    /// Sets the timeline's time, or whether it runs, or both.
    pub(super) fn set_timeline(
        &mut self,
        time: Option<TimeParameter>,
        runs: Option<bool>,
    ) -> Result<(), Failure> {
        if self.memory.timeline.follows_tape {
            return Err(Failure::new(Reason::Impossible, "the timeline follows the tape"));
        }
        let start =
            time.map_or_else(|| self.timeline_time().0, Value::timecode).count(self.rate())?;
        let runs = runs.unwrap_or(self.memory.timeline.running_since.is_some());
        self.memory.timeline = Timeline {
            follows_tape: false,
            start,
            running_since: runs.then(|| self.machine.now()),
        };
        Ok(())
    }
}
