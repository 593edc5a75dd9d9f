//! The timeline: a clock in frames, that events can wait for.

use line::Time;
use machines::deck::Deck;
use machines::{FrameRate, Machine, Timecode};

use super::failure::Failure;
use crate::language::Value;
use crate::wire::{Reason, TimeParameter};

/// A machine with no tape counts 25 frames a second.
pub(super) fn rate_of(machine: &Machine) -> FrameRate {
    machine.mechanism().map(Deck::rate).unwrap_or_default()
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Timeline {
    /// Whether it is the tape's timecode instead.
    pub(super) follows_tape: bool,
    /// Frames since midnight when it was last set.
    start: i64,
    running_since: Option<Time>,
}

impl Timeline {
    fn elapsed(&self, machine: &Machine) -> i64 {
        self.running_since.map_or(0, |since| rate_of(machine).frames_in(machine.now().since(since)))
    }

    /// When the frame `ahead` of the present one begins, if it runs.
    pub(super) fn frame_start(&self, machine: &Machine, ahead: i64) -> Option<Time> {
        let frames = (self.elapsed(machine) + ahead).unsigned_abs();
        Some(self.running_since? + rate_of(machine).duration_of(frames))
    }

    /// When it will next begin to read `code`, or began to if it does now.
    pub(super) fn start_of(&self, machine: &Machine, code: Timecode) -> Option<Time> {
        let rate = rate_of(machine);
        let ahead = code.count(rate).ok()? - self.start - self.elapsed(machine);
        self.frame_start(machine, ahead.rem_euclid(rate.frames_per_day()))
    }

    /// Its time, and the 65536ths of that frame which have passed.
    pub(super) fn read(&self, machine: &Machine) -> (Timecode, u16) {
        if let Some(deck) = machine.mechanism::<Deck>().filter(|_| self.follows_tape) {
            return (deck.timecode(), deck.frame_fraction());
        }
        let (now, rate) = (machine.now(), rate_of(machine));
        let passed = now.since(self.frame_start(machine, 0).unwrap_or(now));
        let fraction = passed.as_nanos() * 65_536 / rate.duration_of(1).as_nanos();
        (Timecode::from_count(self.start + self.elapsed(machine), rate), fraction as u16)
    }

    pub(super) fn set_source(
        &mut self,
        machine: &Machine,
        follows_tape: bool,
    ) -> Result<(), Failure> {
        if follows_tape && machine.mechanism::<Deck>().is_none() {
            return Err(Failure::new(Reason::NotEquipped, "the machine has no tape"));
        }
        self.follows_tape = follows_tape;
        Ok(())
    }

    /// Sets its time, or whether it runs, or both.
    pub(super) fn set(
        &mut self,
        machine: &Machine,
        time: Option<TimeParameter>,
        runs: Option<bool>,
    ) -> Result<(), Failure> {
        if self.follows_tape {
            return Err(Failure::new(Reason::Impossible, "the timeline follows the tape"));
        }
        self.start =
            time.map_or_else(|| self.read(machine).0, Value::timecode).count(rate_of(machine))?;
        self.running_since = runs.unwrap_or(self.running_since.is_some()).then(|| machine.now());
        Ok(())
    }
}
