//! What a telecine has beside the transport: film, lamp, framing and colour.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::{Problem, Within};

use super::{Deck, Mode, Spot};
use crate::{Reason, Refusal, Timecode};

/// The width of the film, which decides the frames in a foot.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
pub enum Gauge {
    /// 16 frames a foot.
    #[default]
    #[serde(rename = "35mm", alias = "35")]
    Mm35,
    /// 40 frames a foot.
    #[serde(rename = "16mm", alias = "16")]
    Mm16,
    /// 72 frames a foot.
    #[serde(rename = "super8")]
    Super8,
    /// 80 frames a foot.
    #[serde(rename = "8mm", alias = "8")]
    Mm8,
}

impl Gauge {
    /// Frames in a foot.
    pub fn frames_per_foot(self) -> u8 {
        match self {
            Self::Mm35 => 16,
            Self::Mm16 => 40,
            Self::Super8 => 72,
            Self::Mm8 => 80,
        }
    }
}

/// Feet and frames from the head of the reel, written `15+08`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Footage {
    /// Whole feet.
    pub feet: u32,
    /// Frames into the next foot.
    pub frames: u8,
}

impl fmt::Display for Footage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{:02}", self.feet, self.frames)
    }
}

impl FromStr for Footage {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let read = |(feet, frames): (&str, &str)| {
            Some(Self { feet: feet.parse().ok()?, frames: frames.parse().ok()? })
        };
        let wrong =
            || Refusal::bad_parameter(format!("`{text}` is not a footage; write it as 15+08"));
        text.split_once('+').and_then(read).ok_or_else(wrong)
    }
}

/// One of the three colour corrections.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// The blacks.
    Lift,
    /// The middle tones.
    Gamma,
    /// The whites.
    Gain,
}

/// Red, green and blue settings of a [`Control`], in per cent from neutral.
pub type Colour = [i8; 3];

#[derive(Deserialize, JsonSchema)]
pub(super) struct FilmKeys {
    /// The film gauge.
    gauge: Option<Gauge>,
    /// Film frames a second, 1 to 100. At this speed the timecode runs in real time.
    film_speed: Option<f64>,
    /// Whether the lamp starts lit.
    lamp: Option<bool>,
}

/// The film and its controls.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Film {
    /// The gauge.
    pub gauge: Gauge,
    /// Whether the lamp is lit.
    pub lamp: bool,
    /// In thousandths of a frame a second, as is `speed`.
    nominal_speed: u32,
    speed: u32,
    framing: i8,
    colours: [Colour; 3],
}

impl Film {
    /// Film speeds, in frames a second.
    pub const SPEEDS: RangeInclusive<f64> = 1.0..=100.0;
    /// Framing and colour settings, in per cent.
    pub const TRIM: RangeInclusive<i8> = -100..=100;

    pub(super) fn new(keys: FilmKeys) -> Result<Self, Problem> {
        let speed = thousandths(keys.film_speed.unwrap_or(24.0))
            .map_err(Problem::from)
            .within("film_speed")?;
        let (gauge, lamp) = (keys.gauge.unwrap_or_default(), keys.lamp.unwrap_or(true));
        Ok(Self {
            gauge,
            lamp,
            nominal_speed: speed,
            speed,
            framing: 0,
            colours: Default::default(),
        })
    }

    /// Film frames a second in play.
    pub fn speed(&self) -> f64 {
        f64::from(self.speed) / 1000.0
    }

    /// Sets the film frames a second in play.
    pub fn set_speed(&mut self, frames_per_second: f64) -> Result<(), Refusal> {
        self.speed = thousandths(frames_per_second)?;
        Ok(())
    }

    pub(super) fn speed_in_thousandths(&self) -> u32 {
        self.speed
    }

    pub(super) fn nominal_speed(&self) -> u32 {
        self.nominal_speed
    }

    /// The vertical framing, in per cent of half a frame.
    pub fn framing(&self) -> i8 {
        self.framing
    }

    /// Sets the vertical framing.
    pub fn set_framing(&mut self, framing: i8) -> Result<(), Refusal> {
        self.framing = trim(framing)?;
        Ok(())
    }

    /// A colour correction.
    pub fn colour(&self, control: Control) -> Colour {
        self.colours[control as usize]
    }

    /// Sets a colour correction.
    pub fn set_colour(
        &mut self,
        control: Control,
        [red, green, blue]: Colour,
    ) -> Result<(), Refusal> {
        self.colours[control as usize] = [trim(red)?, trim(green)?, trim(blue)?];
        Ok(())
    }
}

fn trim(value: i8) -> Result<i8, Refusal> {
    let wrong = || Refusal::bad_parameter(format!("{value} is out of range; use -100 to 100"));
    Film::TRIM.contains(&value).then_some(value).ok_or_else(wrong)
}

fn thousandths(speed: f64) -> Result<u32, Refusal> {
    let wrong = || Refusal::bad_parameter(format!("{speed} is no film speed; use 1 to 100"));
    Film::SPEEDS.contains(&speed).then(|| (speed * 1000.0).round() as u32).ok_or_else(wrong)
}

impl Deck {
    pub(super) fn require_film(&self) -> Result<&Film, Refusal> {
        self.film.as_ref().ok_or_else(|| Refusal::new(Reason::Unsupported, "a VTR has no film"))
    }

    /// Changes the film's controls, wholly or not at all. A new speed takes effect at once.
    pub fn adjust_film(
        &mut self,
        adjust: impl FnOnce(&mut Film) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut film = self.require_film()?.clone();
        adjust(&mut film)?;
        self.film = Some(film);
        self.apply_speed();
        Ok(())
    }

    /// The film frame in the gate.
    pub fn footage(&self) -> Result<Footage, Refusal> {
        let foot = i64::from(self.require_film()?.gauge.frames_per_foot());
        let frame = self.motion.film_frame();
        Ok(Footage { feet: (frame / foot) as u32, frames: (frame % foot) as u8 })
    }

    /// Winds until `footage` is in the gate, and stops there.
    pub fn cue_footage(&mut self, footage: Footage) -> Result<(), Refusal> {
        self.search(Mode::Cue, self.spot_of(footage)?)
    }

    /// The timecode at which `footage` comes into the gate.
    pub fn timecode_at_footage(&self, footage: Footage) -> Result<Timecode, Refusal> {
        Ok(Timecode::from_count(self.tape.code_at(self.spot_of(footage)?.frame), self.rate()))
    }

    fn spot_of(&self, footage: Footage) -> Result<Spot, Refusal> {
        let foot = self.require_film()?.gauge.frames_per_foot();
        let frame = i64::from(footage.feet) * i64::from(foot) + i64::from(footage.frames);
        let spot = self.motion.spot_of_film_frame(frame);
        let missing = || Refusal::bad_parameter(format!("{footage} is not on the reel"));
        (footage.frames < foot && spot.frame < self.length()).then_some(spot).ok_or_else(missing)
    }
}
