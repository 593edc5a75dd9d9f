//! The machines' clock: real, scaled or manual.
//!
//! The *target* is where its setting says that it should be. The *present* follows the target, but
//! never passes a task of the agenda that is not done, so whoever opens a machine finds all earlier
//! work finished and has none of it to do. If the present cannot catch up, the target slips back.

use std::time::Duration;

use line::{Now, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::Problem;

/// How the machines' clock runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ClockMode {
    /// Follows real time, times `speed`.
    #[serde(alias = "scaled")]
    Real,
    /// Stands still until it is advanced.
    Manual,
}

/// The machines' clock. Line time-outs stay real.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClockKeys {
    /// By default `real`.
    pub mode: Option<ClockMode>,
    /// Machine seconds in a real second, 0.001 to 10000.
    pub speed: Option<f64>,
}

impl ClockKeys {
    /// What `speed` may be.
    pub const SPEEDS: std::ops::RangeInclusive<f64> = 0.001..=10_000.0;

    /// Refuses a speed that is out of range.
    pub fn check(&self) -> Result<(), Problem> {
        match self.speed {
            Some(speed) if !Self::SPEEDS.contains(&speed) => {
                let help = "use 0.001 to 10000, or `mode = \"manual\"` to stop the clock";
                Err(Problem::new(format!("the clock cannot run at speed {speed}"))
                    .help(help)
                    .at("speed"))
            }
            _ => Ok(()),
        }
    }
}

/// The machines' clock.
#[derive(Debug)]
pub struct Clock {
    configured: ClockKeys,
    mode: ClockMode,
    speed: f64,
    /// One instant on both clocks, from which the target is reckoned.
    anchor: Now,
    present: Time,
    slipped: Duration,
    revision: u64,
}

impl Clock {
    pub(crate) fn new(keys: ClockKeys) -> Self {
        let (mode, speed) = (keys.mode.unwrap_or(ClockMode::Real), keys.speed.unwrap_or(1.0));
        let configured = ClockKeys { mode: Some(mode), speed: Some(speed) };
        let (anchor, present, slipped, revision) = Default::default();
        Self { configured, mode, speed, anchor, present, slipped, revision }
    }

    /// The mode and the speed.
    pub fn setting(&self) -> (ClockMode, f64) {
        (self.mode, self.speed)
    }

    /// How much of the machines' time has been given up because the rack could not keep up.
    pub fn slipped(&self) -> Duration {
        self.slipped
    }

    /// A number that moves on whenever the clock is set, is advanced or slips.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn present(&self) -> Time {
        self.present
    }

    pub(crate) fn move_to(&mut self, time: Time) -> Time {
        self.present = self.present.max(time);
        self.present
    }

    pub(crate) fn target(&self, line: Time) -> Time {
        let elapsed = line.since(self.anchor.line);
        match self.mode {
            ClockMode::Manual => self.anchor.machine,
            ClockMode::Real if self.speed == 1.0 => self.anchor.machine + elapsed,
            ClockMode::Real => self.anchor.machine + elapsed.mul_f64(self.speed),
        }
    }

    /// When, on the line's clock, the target will have reached `time`.
    pub(crate) fn reaches(&self, time: Time) -> Option<Time> {
        let wait = time.since(self.anchor.machine);
        match self.mode {
            _ if wait.is_zero() => Some(self.anchor.line),
            ClockMode::Manual => None,
            ClockMode::Real if self.speed == 1.0 => Some(self.anchor.line + wait),
            ClockMode::Real => {
                let wait = Duration::try_from_secs_f64(wait.as_secs_f64() / self.speed).ok()?;
                // Rounded up, or its owner would wake just too early.
                Some(self.anchor.line + wait + Duration::from_nanos(1))
            }
        }
    }

    /// Changes how it runs from here on.
    pub(crate) fn set(&mut self, line: Time, keys: ClockKeys) {
        self.aim_at(line, self.target(line));
        self.mode = keys.mode.unwrap_or(self.mode);
        self.speed = keys.speed.unwrap_or(self.speed);
    }

    /// Takes another profile's keys, which apply at once if they differ from the last.
    pub(crate) fn reconfigure(&mut self, line: Time, keys: ClockKeys) {
        let keys = Self::new(keys).configured;
        if std::mem::replace(&mut self.configured, keys) != keys {
            self.set(line, keys);
        }
    }

    /// Runs as the profile says again, from the present. Time never goes back.
    pub(crate) fn reset(&mut self, line: Time) {
        self.aim_at(line, self.present);
        self.set(line, self.configured);
    }

    pub(crate) fn aim_at(&mut self, line: Time, target: Time) {
        (self.anchor, self.revision) = (Now { line, machine: target }, self.revision + 1);
    }

    /// Gives up the time by which the present is behind.
    pub(crate) fn slip(&mut self, line: Time) {
        self.slipped = self.slipped.saturating_add(self.target(line).since(self.present));
        self.aim_at(line, self.present);
    }
}
