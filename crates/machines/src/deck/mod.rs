//! The transport that the VTR, the telecine and the disc recorder share.

mod commands;
mod config;
mod control;
pub mod disc;
mod edit_terms;
mod editing;
mod film;
mod length;
mod marks;
mod motion;
mod panel;
mod place;
mod state;
mod tape;

use std::ops::Range;
use std::sync::Arc;

use line::Time;
use serde::Serialize;

use self::config::Config;
pub(crate) use self::config::{DISC_RECORDER, TELECINE, VTR};
use self::disc::Discs;
pub use self::edit_terms::{Channels, EditMode, Mark, Program, RecordKind};
use self::editing::Editor;
pub use self::film::{Colour, Control, Film, Footage, Gauge};
use self::marks::Marks;
pub use self::motion::Speed;
use self::motion::{Motion, Spot};
pub use self::panel::{Key, Panel};
pub use self::place::Place;
use self::tape::Tape;
use crate::{Event, FrameRate, Refusal, Timecode};

/// What the transport is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// Threaded and at rest.
    Stop,
    /// Playing.
    Play,
    /// Recording on all channels.
    Record,
    /// Recording an insert or assemble edit.
    Edit,
    /// Winding forward.
    #[serde(rename = "ff")]
    FastForward,
    /// Winding back.
    Rewind,
    /// Searching at a chosen speed.
    Shuttle,
    /// Playing at a chosen speed.
    Var,
    /// Following a jog wheel.
    Jog,
    /// Winding to a timecode.
    Cue,
    /// Winding to the preroll point.
    Preroll,
    /// Threading.
    Load,
    /// Unthreading, or empty.
    Eject,
}

/// Something that the deck will do by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Milestone {
    Threaded,
    ServoLock,
    Trigger,
    Arrival(Spot),
    /// The last frame that may be played, in the direction of motion.
    End(i64),
    TimelineCleared,
}

/// A VTR, a telecine or a disc recorder. Positions are frames from the head of the tape, which
/// on a disc recorder is its timeline.
#[derive(Debug, Clone)]
pub struct Deck {
    config: Arc<Config>,
    rate: FrameRate,
    tape: Tape,
    motion: Motion,
    /// The frames that the present motion keeps to, if they are not the whole tape.
    bounds: Option<Range<i64>>,
    /// The last frame whose timecode was read before the present motion began.
    last_read: i64,
    /// Never `Record` or `Edit`: those are `Play` while the editor records.
    mode: Mode,
    speed: Speed,
    reverse: bool,
    loaded: bool,
    standby: bool,
    cued: bool,
    /// Where a cue or preroll is heading.
    target: Option<Spot>,
    threaded_at: Option<Time>,
    locks_at: Option<Time>,
    /// The condition that forbids motion.
    halted_by: Option<String>,
    servo_unlocked: bool,
    timer_zero: i64,
    user_bits: u32,
    marks: Marks,
    editor: Editor,
    panel: Panel,
    film: Option<Film>,
    discs: Option<Box<Discs>>,
    events: Vec<Event>,
}

impl Deck {
    fn new(config: Arc<Config>, now: Time) -> Self {
        let loaded = config.loaded;
        let film_scale = config.film.as_ref().map_or(1, Film::nominal_speed);
        Self {
            rate: config.rate,
            tape: config.tape.clone(),
            bounds: None,
            last_read: config.start,
            motion: Motion::new(config.rate, film_scale, config.start, now),
            mode: if loaded { Mode::Stop } else { Mode::Eject },
            speed: Speed::STILL,
            reverse: false,
            loaded,
            standby: loaded,
            cued: false,
            target: None,
            threaded_at: None,
            locks_at: None,
            halted_by: None,
            servo_unlocked: false,
            timer_zero: config.start,
            user_bits: config.user_bits,
            marks: Marks::new(config.preroll),
            editor: Editor::new(&config),
            panel: Panel::default(),
            film: config.film.clone(),
            discs: config.discs.clone(),
            events: Vec::new(),
            config,
        }
    }

    /// The video frame rate.
    pub fn rate(&self) -> FrameRate {
        self.rate
    }

    /// What the transport is doing.
    pub fn mode(&self) -> Mode {
        match self.recording() {
            Some(RecordKind::Crash) => Mode::Record,
            Some(_) => Mode::Edit,
            None => self.mode,
        }
    }

    /// How fast the tape moves.
    pub fn speed(&self) -> Speed {
        self.speed
    }

    /// Whether the last motion was backwards.
    pub fn is_reverse(&self) -> bool {
        self.reverse
    }

    /// Whether a tape is in, even if it is being threaded or unthreaded.
    pub fn is_loaded(&self) -> bool {
        self.loaded
    }

    /// Whether the tape is being threaded or unthreaded.
    pub fn is_threading(&self) -> bool {
        self.threaded_at.is_some()
    }

    /// Whether the drum spins and the tape is tensioned.
    pub fn is_standby(&self) -> bool {
        self.standby
    }

    /// Whether it rests where a cue or preroll brought it.
    pub fn is_cued(&self) -> bool {
        self.cued
    }

    /// Whether it plays with the servo locked.
    pub fn is_servo_locked(&self) -> bool {
        self.mode == Mode::Play && self.locks_at.is_none() && !self.servo_unlocked
    }

    /// Whether a condition forbids motion.
    pub fn is_halted(&self) -> bool {
        self.halted_by.is_some()
    }

    /// Frames from the head of the tape.
    pub fn position(&self) -> i64 {
        self.motion.frame()
    }

    /// How far into the present frame the tape is, in 65536ths.
    pub fn frame_fraction(&self) -> u16 {
        self.motion.fraction()
    }

    /// Frames on the tape.
    pub fn length(&self) -> i64 {
        self.tape.length()
    }

    /// Whether the tape is on its last frame.
    pub fn is_at_end(&self) -> bool {
        self.loaded && self.position() == self.length() - 1
    }

    /// Whether the tape is in its last two minutes, or the last tenth of a short one.
    pub fn is_near_end(&self) -> bool {
        let near = (120 * self.rate().nominal()).min(self.length() / 10);
        self.loaded && self.position() >= self.length() - 1 - near
    }

    /// The timecode under the head. Over unrecorded tape, the last one before it.
    pub fn timecode(&self) -> Timecode {
        Timecode::from_count(self.code(), self.rate())
    }

    /// The last timecode that could be read, carried on to here by the tape timer.
    pub fn interpolated_timecode(&self) -> Timecode {
        if self.has_timecode() {
            return self.timecode();
        }
        let read = self.last_read();
        Timecode::from_count(self.tape.code_at(read) + self.position() - read, self.rate)
    }

    fn last_read(&self) -> i64 {
        self.tape.last_recorded(self.last_read, self.position())
    }

    /// Whether there is timecode to read here.
    pub fn has_timecode(&self) -> bool {
        self.loaded
            && (self.editor.code_being_written(0).is_some()
                || self.tape.is_recorded(self.position()))
    }

    fn code(&self) -> i64 {
        let position = self.position();
        self.editor.code_being_written(position).unwrap_or_else(|| self.tape.code_at(position))
    }

    /// The user bits, with binary group 8 in the top four bits.
    pub fn user_bits(&self) -> u32 {
        self.user_bits
    }

    /// Sets the user bits.
    pub fn set_user_bits(&mut self, bits: u32) {
        self.user_bits = bits;
    }

    /// The tape timer, which counts frames whatever the timecode does, and wraps at 24 hours.
    pub fn timer(&self) -> Timecode {
        Timecode::from_count(self.position() - self.timer_zero, self.rate())
    }

    /// Makes the tape timer read `value` here.
    pub fn set_timer(&mut self, value: Timecode) -> Result<(), Refusal> {
        self.timer_zero = self.position() - value.count(self.rate())?;
        Ok(())
    }

    /// When the head will reach `code` if the tape goes on as it does; now, if it is there.
    pub fn time_at(&self, code: Timecode) -> Option<Time> {
        self.time_at_frame(self.locate(Place::Code(code)).ok()?)
    }

    fn time_at_frame(&self, frame: i64) -> Option<Time> {
        self.bounds().contains(&frame).then(|| self.motion.time_entering(frame)).flatten()
    }

    /// When the next frame will come under the head, if the tape moves.
    pub fn next_frame_at(&self) -> Option<Time> {
        let step = self.speed.millionths().signum();
        (step != 0).then(|| self.motion.time_entering(self.position() + step)).flatten()
    }

    /// The film and its controls, if this is a telecine.
    pub fn film(&self) -> Option<&Film> {
        self.film.as_ref()
    }

    fn bounds(&self) -> Range<i64> {
        self.bounds.clone().unwrap_or(0..self.length())
    }

    fn next_milestone(&self) -> Option<(Time, Milestone)> {
        let end = if self.reverse { self.bounds().start } else { self.bounds().end - 1 };
        let clears_at = self.discs.as_ref().and_then(|discs| discs.clears_at);
        let reaching =
            |frame: i64, milestone: Milestone| Some((self.motion.time_at(frame)?, milestone));
        [
            self.threaded_at.map(|at| (at, Milestone::Threaded)),
            self.locks_at.map(|at| (at, Milestone::ServoLock)),
            self.editor.next_trigger().and_then(|frame| reaching(frame, Milestone::Trigger)),
            self.target.and_then(|spot| reaching(spot.frame, Milestone::Arrival(spot))),
            reaching(end, Milestone::End(end)).filter(|_| !self.motion.is_looping()),
            clears_at.map(|at| (at, Milestone::TimelineCleared)),
        ]
        .into_iter()
        .flatten()
        .min_by_key(|(at, _)| *at)
    }

    fn run_until(&mut self, now: Time) {
        while let Some((at, milestone)) = self.next_milestone().filter(|(at, _)| *at <= now) {
            self.motion.advance(at);
            self.pass(milestone);
        }
        self.motion.advance(now);
    }

    fn pass(&mut self, milestone: Milestone) {
        match milestone {
            Milestone::Threaded => self.finish_threading(),
            Milestone::ServoLock => self.locks_at = None,
            Milestone::Trigger => self.fire_trigger(),
            Milestone::Arrival(spot) => self.arrive(spot),
            Milestone::End(frame) if self.discs.is_some() => self.reach_end_on_disc(frame),
            Milestone::End(frame) => {
                self.motion.place(frame);
                self.stop();
            }
            Milestone::TimelineCleared => self.finish_clearing(),
        }
    }
}
