//! The only place that reads the real time.

use std::time::{Duration, Instant};

use line::{Now, Time};
use parking_lot::Mutex;

use crate::profile::{ClockKeys, ClockMode};

/// The line's clock, which is real, and the machines', which is real, scaled or manual.
pub(crate) struct Clock {
    started: Instant,
    configured: ClockKeys,
    state: Mutex<State>,
}

#[derive(Clone, Copy)]
struct State {
    /// One instant on both clocks, from which the machines' is reckoned.
    anchor: Now,
    mode: ClockMode,
    speed: f64,
    revision: u64,
}

impl State {
    fn machine_time(&self, line: Time) -> Time {
        let elapsed = line.since(self.anchor.line);
        match self.mode {
            ClockMode::Manual => self.anchor.machine,
            ClockMode::Real if self.speed == 1.0 => self.anchor.machine + elapsed,
            ClockMode::Real => self.anchor.machine + elapsed.mul_f64(self.speed),
        }
    }
}

impl Clock {
    pub(super) fn new(keys: ClockKeys) -> Self {
        let (mode, speed) = (keys.mode.unwrap_or(ClockMode::Real), keys.speed.unwrap_or(1.0));
        Self {
            started: Instant::now(),
            configured: ClockKeys { mode: Some(mode), speed: Some(speed) },
            state: Mutex::new(State { anchor: Now::default(), mode, speed, revision: 0 }),
        }
    }

    pub(crate) fn now(&self) -> Now {
        let line = self.line_time();
        Now { line, machine: self.state.lock().machine_time(line) }
    }

    pub(crate) fn line_time(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    /// The mode and the speed.
    pub(crate) fn setting(&self) -> (ClockMode, f64) {
        let state = self.state.lock();
        (state.mode, state.speed)
    }

    /// A number that moves on whenever the clock is set or advanced.
    pub(crate) fn revision(&self) -> u64 {
        self.state.lock().revision
    }

    /// Changes how the machines' clock runs from here on.
    pub(super) fn set(&self, keys: ClockKeys) {
        self.reanchor(|state| {
            state.mode = keys.mode.unwrap_or(state.mode);
            state.speed = keys.speed.unwrap_or(state.speed);
        });
    }

    /// Runs as the profile says again. Time never goes back.
    pub(super) fn reset(&self) {
        self.set(self.configured);
    }

    /// Moves the machines' clock forward to `time`.
    pub(super) fn jump_to(&self, time: Time) {
        self.reanchor(|state| state.anchor.machine = state.anchor.machine.max(time));
    }

    fn reanchor(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        let line = self.line_time();
        state.anchor = Now { line, machine: state.machine_time(line) };
        state.revision += 1;
        change(&mut state);
    }

    /// When the line's clock will read `time`.
    pub(super) fn instant_of_line(&self, time: Time) -> Instant {
        self.started + time.since(Time::ZERO)
    }

    /// When the machines' clock will read `time`, if it runs.
    pub(super) fn instant_of_machine(&self, time: Time) -> Option<Instant> {
        let state = *self.state.lock();
        let wait = Duration::try_from_secs_f64(
            time.since(state.anchor.machine).as_secs_f64() / state.speed,
        )
        .ok()?;
        (state.mode == ClockMode::Real).then(|| self.instant_of_line(state.anchor.line + wait))
    }
}
