//! The transport's buttons. Each motion command ends the one before it.

use std::ops::RangeInclusive;

use super::{Deck, Film, Mode, Place, Speed, Spot};
use crate::{Event, Reason, Refusal, Timecode};

impl Deck {
    /// Stops on the present frame. Threading and unthreading go on.
    pub fn stop(&mut self) {
        if self.loaded && !self.is_threading() {
            self.enter(Mode::Stop, Speed::STILL);
        }
    }

    /// Plays. Out of a recording it runs on with the servo still locked.
    pub fn play(&mut self) -> Result<(), Refusal> {
        self.start(Mode::Play, Speed::PLAY)
    }

    /// Winds forward.
    pub fn fast_forward(&mut self) -> Result<(), Refusal> {
        self.start(Mode::FastForward, self.config.wind_speed)
    }

    /// Winds back.
    pub fn rewind(&mut self) -> Result<(), Refusal> {
        self.start(Mode::Rewind, -self.config.wind_speed)
    }

    /// The speeds that [`Self::shuttle`] can reach.
    pub fn shuttle_range(&self) -> RangeInclusive<Speed> {
        -self.config.wind_speed..=self.config.wind_speed
    }

    /// The speeds that [`Self::variable`] and [`Self::jog`] can reach.
    pub fn var_range(&self) -> RangeInclusive<Speed> {
        -self.config.var_limit..=self.config.var_limit
    }

    /// Shuttles, as near to `speed` as it can.
    pub fn shuttle(&mut self, speed: Speed) -> Result<(), Refusal> {
        self.start(Mode::Shuttle, nearest(speed, self.shuttle_range()))
    }

    /// Plays at a variable speed, as near to `speed` as it can.
    pub fn variable(&mut self, speed: Speed) -> Result<(), Refusal> {
        self.start(Mode::Var, nearest(speed, self.var_range()))
    }

    /// Jogs, as near to `speed` as it can.
    pub fn jog(&mut self, speed: Speed) -> Result<(), Refusal> {
        self.start(Mode::Jog, nearest(speed, self.var_range()))
    }

    /// Stops `frames` further on, or at the end of the tape.
    pub fn step(&mut self, frames: i64) -> Result<(), Refusal> {
        self.start(Mode::Stop, Speed::STILL)?;
        self.motion.place(self.position().saturating_add(frames).clamp(0, self.length() - 1));
        self.reverse = frames < 0;
        Ok(())
    }

    /// Winds to `code` and stops there.
    pub fn cue(&mut self, code: Timecode) -> Result<(), Refusal> {
        self.cue_to(Place::Code(code))
    }

    /// Winds to `place` and stops there.
    pub fn cue_to(&mut self, place: Place) -> Result<(), Refusal> {
        self.require_motion()?;
        self.search(Mode::Cue, self.locate(place)?.into())
    }

    /// Winds to the preroll time before `code`, or to the head of the tape if that is nearer.
    pub fn preroll_to(&mut self, code: Timecode) -> Result<(), Refusal> {
        self.require_motion()?;
        self.park_before(self.locate(Place::Code(code))?)
    }

    pub(super) fn park_before(&mut self, frame: i64) -> Result<(), Refusal> {
        let preroll = self.preroll_time().count_as_duration(self.rate())?;
        self.search(Mode::Preroll, (frame - preroll).max(0).into())
    }

    /// Spins the drum up or down. It stays up while the tape moves.
    pub fn set_standby(&mut self, on: bool) -> Result<(), Refusal> {
        self.require_tape()?;
        if !on && self.mode != Mode::Stop {
            return Err(Refusal::impossible("standby goes off only in stop"));
        }
        self.standby = on;
        Ok(())
    }

    /// Unthreads the tape and hands it out.
    pub fn eject(&mut self) {
        if self.mode != Mode::Eject {
            self.enter(Mode::Eject, Speed::STILL);
            self.standby = false;
            self.begin_threading(self.config.eject_time);
        }
    }

    /// Takes the tape in and threads it, where it was left.
    pub fn load(&mut self) {
        if self.mode == Mode::Eject {
            (self.mode, self.loaded) = (Mode::Load, true);
            self.begin_threading(self.config.thread_time);
        }
    }

    fn begin_threading(&mut self, takes: std::time::Duration) {
        self.threaded_at = Some(self.motion.now() + takes);
        self.run_until(self.motion.now());
    }

    pub(super) fn finish_threading(&mut self) {
        self.threaded_at = None;
        self.loaded = self.mode == Mode::Load;
        self.standby = self.loaded;
        self.finish_mounting();
        self.stop();
    }

    pub(super) fn arrive(&mut self, spot: Spot) {
        let run = self.marks.run.take();
        self.stop();
        self.motion.place(spot);
        match run {
            Some(run) => self.roll(run),
            None => {
                self.cued = true;
                self.events.push(Event::Cued);
            }
        }
    }

    pub(super) fn search(&mut self, mode: Mode, spot: Spot) -> Result<(), Refusal> {
        self.start(Mode::Stop, Speed::STILL)?;
        let wind = self.config.wind_speed;
        let reverse = self.reverse;
        self.enter(mode, if spot.frame < self.position() { -wind } else { wind });
        self.target = Some(spot);
        // A disc needs no winding. Its timeline is shorter now if this has ended a recording.
        if spot.frame == self.position() || self.discs.is_some() {
            self.reverse = reverse;
            self.arrive(if spot.frame < self.length() { spot } else { (self.length() - 1).into() });
        }
        Ok(())
    }

    pub(super) fn start(&mut self, mode: Mode, speed: Speed) -> Result<(), Refusal> {
        self.require_motion()?;
        self.standby = true;
        self.leave_preview();
        self.enter(mode, speed);
        // Already at the end, it stops at once.
        self.run_until(self.motion.now());
        Ok(())
    }

    pub(super) fn enter(&mut self, mode: Mode, speed: Speed) {
        self.abandon_edit();
        self.last_read = self.last_read();
        if mode != Mode::Play {
            self.locks_at = None;
        } else if self.mode != Mode::Play {
            self.locks_at = Some(self.motion.now() + self.config.servo_lock);
        }
        if mode == Mode::Stop && self.speed != Speed::STILL {
            self.motion.place(self.position());
        }
        if speed != Speed::STILL {
            self.reverse = speed < Speed::STILL;
        }
        (self.mode, self.speed, self.cued, self.target) = (mode, speed, false, None);
        self.apply_speed();
        self.confine();
    }

    /// Winding goes at one speed whatever the film speed is set to.
    pub(super) fn apply_speed(&mut self) {
        let shows_film = matches!(self.mode, Mode::Play | Mode::Var | Mode::Jog);
        let pace = self
            .film
            .as_ref()
            .map_or(1, if shows_film { Film::speed_in_thousandths } else { Film::nominal_speed });
        self.motion.set_speed(self.speed, pace);
    }

    fn require_tape(&self) -> Result<(), Refusal> {
        if self.is_threading() {
            return Err(Refusal::new(Reason::Busy, "the machine is threading"));
        }
        self.loaded.then_some(()).ok_or_else(|| Refusal::impossible("nothing is loaded"))
    }

    pub(super) fn require_motion(&self) -> Result<(), Refusal> {
        self.require_tape()?;
        if self.discs.is_some() {
            self.require_timeline()?;
        }
        self.require_no_halt()
    }

    pub(super) fn require_no_halt(&self) -> Result<(), Refusal> {
        self.halted_by.as_ref().map_or(Ok(()), |cause| Err(Refusal::impossible(cause)))
    }
}

fn nearest(speed: Speed, range: RangeInclusive<Speed>) -> Speed {
    speed.clamp(*range.start(), *range.end())
}
