//! The settings of every kind of deck, and their checks.

use std::sync::Arc;
use std::time::Duration;

use line::Time;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Section, Span, Within};

use super::disc::{DiscKeys, Discs};
use super::film::FilmKeys;
use super::length::frames_of;
use super::tape::{MOST_STRETCHES, Tape};
use super::{Deck, Film, Speed};
use crate::mechanism::joined;
use crate::{Blueprint, FrameRate, Kind, Mechanism, Store, Timecode};

const SENSORS: &[&str] =
    &["playing", "recording", "servo_locked", "cued", "end_of_tape", "no_tape", "lamp_off"];

pub(crate) const VTR: Kind = Kind {
    name: "vtr",
    sensors: SENSORS,
    read: |section| Ok(Box::new(Arc::new(Config::with_tape(section)?))),
    // Every kind's schema is read together, so the keys that decks share stand only here.
    schema: |generator| {
        let [shared, own] = [DeckKeys::json_schema(generator), TapeKeys::json_schema(generator)]
            .map(|schema| schema.to_value()["properties"].take());
        schemars::json_schema!({"properties": joined(shared, own)})
    },
};

pub(crate) const TELECINE: Kind = Kind {
    name: "telecine",
    sensors: SENSORS,
    read: |section| {
        let film = Some(Film::new(section.take()?)?);
        Ok(Box::new(Arc::new(Config { film, ..Config::with_tape(section)? })))
    },
    schema: FilmKeys::json_schema,
};

pub(crate) const DISC_RECORDER: Kind = Kind {
    name: "disc_recorder",
    sensors: SENSORS,
    read: |section| Ok(Box::new(Arc::new(Config::with_discs(section)?))),
    schema: DiscKeys::json_schema,
};

#[derive(Deserialize, JsonSchema)]
struct TapeKeys {
    /// The timecode at the head of the tape.
    timecode: Option<Timecode>,
    /// How long the tape is, as a time (`"90m"`) or a timecode; 24 hours at most.
    length: Option<String>,
    /// What is on the tape, from its head; the rest is unrecorded. Replaces `timecode`.
    recordings: Option<Vec<Recording>>,
}

#[derive(Deserialize, JsonSchema)]
struct DeckKeys {
    /// The video frame rate.
    frame_rate: Option<FrameRate>,
    /// The timecode that the deck starts parked on; by default, the head of the tape.
    parked_at: Option<Timecode>,
    /// Whether it starts with a tape in.
    loaded: Option<bool>,
    /// The user bits, as eight hex digits.
    user_bits: Option<String>,
    /// The speed of winding, cueing and the fastest shuttle, in multiples of play speed.
    wind_speed: Option<f64>,
    /// The fastest variable play, either way.
    var_limit: Option<f64>,
    /// How long the servo takes to lock after play.
    servo_lock: Option<Span>,
    /// How long threading takes.
    thread_time: Option<Span>,
    /// How long unthreading takes.
    eject_time: Option<Span>,
    /// How far before the in mark a preroll parks, as a time or a timecode.
    preroll: Option<String>,
    /// How far past the out mark an automatic edit runs, as a time or a timecode.
    postroll: Option<String>,
    /// Frames from an edit on or off command to its effect.
    edit_delay: Option<u8>,
    /// Whether the record inhibit switch starts on.
    record_inhibit: Option<bool>,
}

/// A stretch of tape.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Recording {
    /// Its first timecode. Without one it is unrecorded.
    timecode: Option<Timecode>,
    /// How long it is, as a time or a timecode.
    length: String,
}

#[derive(Debug)]
pub(super) struct Config {
    pub(super) rate: FrameRate,
    pub(super) tape: Tape,
    pub(super) start: i64,
    pub(super) loaded: bool,
    pub(super) user_bits: u32,
    pub(super) wind_speed: Speed,
    pub(super) var_limit: Speed,
    pub(super) servo_lock: Duration,
    pub(super) thread_time: Duration,
    pub(super) eject_time: Duration,
    pub(super) preroll: Timecode,
    pub(super) postroll: i64,
    pub(super) edit_delay: i64,
    pub(super) record_inhibit: bool,
    pub(super) film: Option<Film>,
    pub(super) discs: Option<Box<Discs>>,
}

impl Config {
    fn with_tape(section: &mut Section) -> Result<Self, Problem> {
        let (deck, keys): (DeckKeys, TapeKeys) = (section.take()?, section.take()?);
        let rate = deck.frame_rate.unwrap_or_default();
        let length = frames_of(keys.length.as_deref().unwrap_or("3h"), rate).within("length")?;
        if length == 0 {
            return Err(Problem::new("the tape has no frames")
                .help("give it a length, as \"1h\"")
                .at("length"));
        }
        let mut tape = Tape::blank(length, rate.frames_per_day());
        match &keys.recordings {
            Some(recordings) => lay_down(&mut tape, recordings, rate).within("recordings")?,
            None => tape.write(
                0,
                length,
                count_of(keys.timecode.unwrap_or_default(), rate).within("timecode")?,
            ),
        }
        Self::new(deck, rate, tape)
    }

    fn with_discs(section: &mut Section) -> Result<Self, Problem> {
        let mut deck: DeckKeys = section.take()?;
        let discs = Discs::read(section.take()?, deck.frame_rate, deck.loaded)?;
        deck.loaded = Some(discs.is_loaded());
        let config = Self::new(deck, discs.rate(), discs.tape(0))?;
        Ok(Self { discs: Some(Box::new(discs)), ..config })
    }

    fn new(keys: DeckKeys, rate: FrameRate, tape: Tape) -> Result<Self, Problem> {
        let park = |code: Timecode| {
            let missing = || {
                Problem::new(format!("{code} is not on the tape"))
                    .help("see `timecode` and `length`")
            };
            tape.locate(count_of(code, rate)?, 0).ok_or_else(missing)
        };
        let user_bits = keys.user_bits.as_deref().map(parse_user_bits).transpose();
        let preroll = Timecode::parse_duration(keys.preroll.as_deref().unwrap_or("5s"), rate);
        Ok(Self {
            rate,
            start: keys.parked_at.map_or(Ok(0), park).within("parked_at")?,
            tape,
            loaded: keys.loaded.unwrap_or(true),
            user_bits: user_bits.within("user_bits")?.unwrap_or(0),
            wind_speed: speed_limit(keys.wind_speed.unwrap_or(50.0)).within("wind_speed")?,
            var_limit: speed_limit(keys.var_limit.unwrap_or(3.0)).within("var_limit")?,
            servo_lock: keys.servo_lock.unwrap_or_default().0,
            thread_time: keys.thread_time.unwrap_or_default().0,
            eject_time: keys.eject_time.unwrap_or_default().0,
            preroll: preroll.within("preroll")?,
            postroll: frames_of(keys.postroll.as_deref().unwrap_or("2s"), rate)
                .within("postroll")?,
            edit_delay: keys.edit_delay.unwrap_or(0).into(),
            record_inhibit: keys.record_inhibit.unwrap_or(false),
            film: None,
            discs: None,
        })
    }
}

impl Blueprint for Arc<Config> {
    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Deck::new(Arc::clone(self), Time::ZERO)))
    }
}

fn lay_down(tape: &mut Tape, recordings: &[Recording], rate: FrameRate) -> Result<(), Problem> {
    if recordings.len() >= MOST_STRETCHES {
        return Err(Problem::new(format!("a tape has fewer than {MOST_STRETCHES} recordings")));
    }
    let mut start = 0;
    for (index, recording) in recordings.iter().enumerate() {
        let length = frames_of(&recording.length, rate);
        let end = start + length.within("length").within(index)?;
        if end > tape.length() {
            return Err(Problem::new("this runs off the end of the tape")
                .help("raise the machine's `length`")
                .at(index));
        }
        if let Some(code) = recording.timecode {
            tape.write(start, end, count_of(code, rate).within("timecode").within(index)?);
        }
        start = end;
    }
    Ok(())
}

fn count_of(code: Timecode, rate: FrameRate) -> Result<i64, Problem> {
    Ok(code.count(rate)?)
}

fn speed_limit(multiple: f64) -> Result<Speed, Problem> {
    if (1.0..=Speed::FASTEST).contains(&multiple) {
        return Ok(Speed::from_multiple(multiple));
    }
    Err(Problem::new(format!("{multiple} is out of range"))
        .help(format!("use 1 to {}", Speed::FASTEST)))
}

pub(super) fn parse_user_bits(text: &str) -> Result<u32, Problem> {
    let bytes =
        settings::parse_hex(&text.replace(':', " ")).ok().and_then(|bytes| bytes.try_into().ok());
    let wrong = || {
        Problem::new(format!("`{text}` is not user bits"))
            .help("write eight hex digits, as \"0012ABCD\"")
    };
    bytes.map(u32::from_be_bytes).ok_or_else(wrong)
}
