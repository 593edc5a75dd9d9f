//! Places on the tape, named by timecode or by the tape timer.

use super::Deck;
use crate::{Refusal, Timecode};

/// Where a cue or a mark points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Wherever the tape has this code; if more than once, nearest to the head.
    Code(Timecode),
    /// So many frames from the head of the tape, whatever is recorded there.
    Frame(i64),
}

impl Deck {
    /// The place where the tape timer reads `value`.
    pub fn place_at_timer(&self, value: Timecode) -> Result<Place, Refusal> {
        self.place_counted_from(self.timer_zero, value)
    }

    /// The place that is `distance` from the head of the tape.
    pub fn place_from_head(&self, distance: Timecode) -> Result<Place, Refusal> {
        self.place_counted_from(0, distance)
    }

    fn place_counted_from(&self, zero: i64, value: Timecode) -> Result<Place, Refusal> {
        let frame = (zero + value.count(self.rate())?).rem_euclid(self.rate().frames_per_day());
        if frame >= self.length() {
            return Err(Refusal::bad_parameter(format!("timer {value} is not on the tape")));
        }
        Ok(Place::Frame(frame))
    }

    /// The timecode at the place where the tape timer reads `value`.
    pub fn timecode_at_timer(&self, value: Timecode) -> Result<Timecode, Refusal> {
        self.place_at_timer(value).map(|place| self.timecode_at(place))
    }

    /// The timecode at `place`. Over unrecorded tape, the last one before it.
    pub fn timecode_at(&self, place: Place) -> Timecode {
        match place {
            Place::Code(code) => code,
            Place::Frame(frame) => Timecode::from_count(self.tape.code_at(frame), self.rate()),
        }
    }

    /// What the tape timer reads at `place`. A code that the tape lacks is counted on from here.
    pub fn timer_at(&self, place: Place) -> Result<Timecode, Refusal> {
        Ok(Timecode::from_count(self.frame_of(place)? - self.timer_zero, self.rate()))
    }

    /// As [`Self::timer_at`], but counted from the head of the tape.
    pub fn distance_from_head(&self, place: Place) -> Result<Timecode, Refusal> {
        Ok(Timecode::from_count(self.frame_of(place)?, self.rate()))
    }

    fn frame_of(&self, place: Place) -> Result<i64, Refusal> {
        let ahead = self.timecode_at(place).count(self.rate())? - self.code();
        Ok(self.locate(place).unwrap_or(self.position() + ahead))
    }

    /// The place `frames` on from `place`, named in the same way.
    pub fn shifted(&self, place: Place, frames: i64) -> Result<Place, Refusal> {
        match place {
            Place::Code(code) => Ok(Place::Code(Timecode::from_count(
                code.count(self.rate())? + frames,
                self.rate(),
            ))),
            Place::Frame(frame) => self.locate(Place::Frame(frame + frames)).map(Place::Frame),
        }
    }

    /// Frames from the head of the tape to `place`.
    pub(super) fn locate(&self, place: Place) -> Result<i64, Refusal> {
        match place {
            Place::Code(code) => {
                let found = self.tape.locate(code.count(self.rate())?, self.position());
                found.ok_or_else(|| Refusal::bad_parameter(format!("{code} is not on the tape")))
            }
            Place::Frame(frame) if (0..self.length()).contains(&frame) => Ok(frame),
            Place::Frame(_) => Err(Refusal::bad_parameter("that is beyond the end of the tape")),
        }
    }
}
