//! The deck as a [`Mechanism`]: its state as JSON, its sensors, and the effects of conditions.

use std::sync::Arc;

use line::Time;
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::config::parse_user_bits;
use super::{Control, Deck, Gauge, Mark, Mode, Panel, Place, commands, disc};
use crate::command::name_of;
use crate::mechanism::joined;
use crate::{Command, Condition, Effect, Event, Mechanism, Origin, Refusal, Timecode, Usages};

#[derive(Deserialize)]
struct Changes {
    loaded: Option<bool>,
    timecode: Option<Timecode>,
    timer: Option<Timecode>,
    user_bits: Option<String>,
    record_inhibit: Option<bool>,
    gauge: Option<Gauge>,
    film_speed: Option<f64>,
    lamp: Option<bool>,
}

impl Deck {
    fn apply(&mut self, changes: Changes) -> Result<(), Problem> {
        let within =
            |key: &str, result: Result<(), Refusal>| result.map_err(Problem::from).within(key);
        if let Some(loaded) = changes.loaded {
            if loaded {
                self.load()
            } else {
                self.eject()
            }
            if self.is_threading() {
                self.finish_threading();
            }
        }
        if let Some(code) = changes.timecode {
            within("timecode", self.jump(code))?;
        }
        if let Some(value) = changes.timer {
            within("timer", self.set_timer(value))?;
        }
        if let Some(text) = changes.user_bits {
            self.set_user_bits(parse_user_bits(&text).within("user_bits")?);
        }
        if let Some(on) = changes.record_inhibit {
            self.set_record_inhibit(on);
        }
        if changes.gauge.is_some() || changes.film_speed.is_some() || changes.lamp.is_some() {
            self.adjust_film(|film| {
                film.gauge = changes.gauge.unwrap_or(film.gauge);
                film.lamp = changes.lamp.unwrap_or(film.lamp);
                changes.film_speed.map_or(Ok(()), |speed| film.set_speed(speed))
            })?;
        }
        Ok(())
    }

    /// Moves to `code` at once. If the tape does not have it, the tape is striped anew so that
    /// the present frame does.
    fn jump(&mut self, code: Timecode) -> Result<(), Refusal> {
        let count = code.count(self.rate())?;
        self.abandon_edit();
        if self.target.is_some() {
            self.stop();
        }
        let frame = match self.locate(Place::Code(code)) {
            Ok(frame) => frame,
            Err(refusal) if self.discs.is_some() => return Err(refusal),
            Err(_) => {
                self.tape.write(0, self.length(), count - self.position());
                self.position()
            }
        };
        self.move_to(frame);
        Ok(())
    }

    /// Puts the head on `frame` at once, and goes on from there as it was going.
    pub(super) fn move_to(&mut self, frame: i64) {
        self.last_read = self.last_read();
        self.motion.place(frame);
        self.cued = false;
        self.confine();
        self.run_until(self.motion.now());
    }
}

impl Mechanism for Deck {
    fn usages(&self) -> Usages {
        commands::usages(self)
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        commands::query(self, command)
    }

    fn obey(&mut self, command: &Command<'_>, origin: &Origin) -> Result<(), Refusal> {
        if *origin == Origin::Panel {
            self.panel.admit(command.keyword())?;
        }
        commands::obey(self, command)
    }

    fn status(&self) -> String {
        let kind = match (&self.film, &self.discs) {
            (Some(_), _) => "Telecine",
            (_, Some(_)) => "Disc recorder",
            _ => "VTR",
        };
        match self.mode() {
            Mode::FastForward => format!("{kind} in fast forward"),
            mode => format!("{kind} in {}", name_of(mode)),
        }
    }

    fn summary(&self) -> Value {
        json!({
            "mode": self.mode(),
            "timecode": self.timecode(),
            "frame_rate": self.rate(),
            "speed": self.speed().multiple(),
            "position": self.position(),
            "length": self.length(),
            "loaded": self.loaded,
        })
    }

    fn state(&self) -> Value {
        let (edit_mode, channels) = self.edit_preset();
        let recordings = self.tape.stretches().map(|(stretch, end)| {
            let timecode = stretch.code.map(|code| Timecode::from_count(code, self.rate()));
            json!({"position": stretch.start, "length": end - stretch.start, "timecode": timecode})
        });
        let transport = json!({
            "standby": self.standby,
            "cued": self.cued,
            "servo_locked": self.is_servo_locked(),
            "has_timecode": self.has_timecode(),
            "wind_speed": self.config.wind_speed.multiple(),
            "timer": self.timer(),
            "user_bits": format!("{:08X}", self.user_bits),
            "in": self.mark(Mark::In),
            "out": self.mark(Mark::Out),
            "preroll": self.preroll_time(),
            "program": self.program(),
            "panel_enabled": self.panel.enabled,
            "recordings": recordings.collect::<Value>(),
        });
        let own = match self.film.as_ref().zip(self.footage().ok()) {
            Some((film, footage)) => json!({
                "gauge": film.gauge,
                "film_speed": film.speed(),
                "footage": footage.to_string(),
                "lamp": film.lamp,
                "framing": film.framing(),
                "lift": film.colour(Control::Lift),
                "gamma": film.colour(Control::Gamma),
                "gain": film.colour(Control::Gain),
            }),
            None if self.discs.is_some() => disc::state(self),
            None => json!({
                "split": self.is_split(),
                "audio_in": self.mark(Mark::AudioIn),
                "audio_out": self.mark(Mark::AudioOut),
                "record_inhibit": self.is_record_inhibited(),
                "edit_mode": edit_mode,
                "edit_channels": channels.to_string(),
                "edits": self.editor.edits,
            }),
        };
        joined(joined(self.summary(), transport), own)
    }

    fn capture_state(&self) -> Box<dyn FnOnce() -> Value + Send> {
        let copy = self.clone();
        Box::new(move || copy.state())
    }

    fn patch(&mut self, mut changes: Section) -> Result<(), Problem> {
        let mut changed = self.clone();
        if self.discs.is_some() {
            disc::patch(&mut changed, &mut changes)?;
        }
        changed.apply(changes.take_rest()?)?;
        *self = changed;
        Ok(())
    }

    fn reset(&mut self) {
        *self = Self::new(Arc::clone(&self.config), self.motion.now());
    }

    fn advance(&mut self, now: Time) {
        self.run_until(now);
    }

    fn coast(&mut self, now: Time) {
        self.motion.advance(now);
    }

    fn next_change(&self) -> Option<Time> {
        self.next_milestone().map(|(at, _)| at)
    }

    fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn sense(&self, sensor: &str) -> bool {
        match sensor {
            "playing" => self.mode() == Mode::Play,
            "recording" => self.recording().is_some(),
            "servo_locked" => self.is_servo_locked(),
            "cued" => self.cued,
            "end_of_tape" => self.mode == Mode::Stop && self.is_at_end(),
            "no_tape" => !self.loaded,
            "lamp_off" => self.film.as_ref().is_some_and(|film| !film.lamp),
            _ => false,
        }
    }

    fn suffer(&mut self, active: &[&Condition]) {
        let cause =
            |effect: Effect| active.iter().find(|condition| condition.effects.contains(&effect));
        self.halted_by = cause(Effect::Stop).map(|condition| condition.text.clone());
        self.servo_unlocked = cause(Effect::ServoUnlock).is_some();
        self.editor.inhibited_by_condition = cause(Effect::RecordInhibit).is_some();
        self.end_take_if_inhibited();
        if self.halted_by.is_some() && self.mode != Mode::Stop {
            self.stop();
        }
    }

    fn power_off(&mut self) {
        self.panel = Panel::default();
        if self.is_threading() {
            self.finish_threading();
        }
        self.stop();
    }

    fn is_busy(&self) -> bool {
        self.is_threading()
    }
}
