use std::fmt;
use std::ops::Range;

use line::Time;

use crate::FrameRate;

const MILLION: i64 = 1_000_000;

/// A multiple of play speed, in millionths. Negative is backwards.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Speed(i64);

impl Speed {
    /// No motion.
    pub const STILL: Self = Self(0);
    /// Play speed.
    pub const PLAY: Self = Self(MILLION);
    /// Faster than any deck, and slow enough for the position's arithmetic.
    pub(super) const FASTEST: f64 = 1000.0;

    /// The nearest speed to `multiple` times play speed.
    pub fn from_multiple(multiple: f64) -> Self {
        Self((multiple.clamp(-Self::FASTEST, Self::FASTEST) * MILLION as f64).round() as i64)
    }

    /// As a multiple of play speed.
    pub fn multiple(self) -> f64 {
        self.0 as f64 / MILLION as f64
    }

    /// In millionths of play speed.
    pub fn millionths(self) -> i64 {
        self.0
    }
}

impl std::ops::Neg for Speed {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.multiple())
    }
}

/// A place to park: the start of a video frame, or of a film frame within one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Spot {
    pub(super) frame: i64,
    offset: i128,
}

impl From<i64> for Spot {
    fn from(frame: i64) -> Self {
        Self { frame, offset: 0 }
    }
}

/// A position that moves at a constant speed.
///
/// The unit is so fine that any speed moves a whole number of them in a nanosecond. Nothing is
/// ever rounded, so the position does not depend on how often it is asked for.
#[derive(Debug, Clone)]
pub(super) struct Motion {
    units_per_frame: i128,
    rate_numerator: i128,
    at: Time,
    position: i128,
    units_per_nanosecond: i128,
    /// The frames that it goes round and round. A lap is no event, so any number cost nothing.
    lap: Option<Range<i64>>,
}

impl Motion {
    /// At rest on `frame`. `scale` is the `pace` at which play speed is the video rate.
    pub(super) fn new(rate: FrameRate, scale: u32, frame: i64, at: Time) -> Self {
        let (numerator, denominator) = rate.ratio();
        let units_per_frame = i128::from(denominator * MILLION) * 1_000_000_000 * i128::from(scale);
        let position = i128::from(frame) * units_per_frame;
        Self {
            units_per_frame,
            rate_numerator: numerator.into(),
            at,
            position,
            units_per_nanosecond: 0,
            lap: None,
        }
    }

    pub(super) fn now(&self) -> Time {
        self.at
    }

    pub(super) fn frame(&self) -> i64 {
        self.position.div_euclid(self.units_per_frame) as i64
    }

    pub(super) fn fraction(&self) -> u16 {
        (self.position.rem_euclid(self.units_per_frame) * 65_536 / self.units_per_frame) as u16
    }

    /// The film frame in the gate: the scale is film frames in a thousand seconds of play.
    pub(super) fn film_frame(&self) -> i64 {
        (self.position / self.units_per_film_frame()) as i64
    }

    /// The video frame in which a film frame starts, and how far into it.
    pub(super) fn spot_of_film_frame(&self, frame: i64) -> Spot {
        let position = i128::from(frame) * self.units_per_film_frame();
        Spot {
            frame: (position / self.units_per_frame) as i64,
            offset: position % self.units_per_frame,
        }
    }

    fn units_per_film_frame(&self) -> i128 {
        self.rate_numerator * i128::from(MILLION) * 1_000_000_000_000
    }

    pub(super) fn set_speed(&mut self, speed: Speed, pace: u32) {
        self.units_per_nanosecond = self.rate_numerator * i128::from(speed.0) * i128::from(pace);
    }

    pub(super) fn set_lap(&mut self, lap: Option<Range<i64>>) {
        self.lap = lap;
    }

    pub(super) fn is_looping(&self) -> bool {
        self.lap.is_some()
    }

    pub(super) fn place(&mut self, spot: impl Into<Spot>) {
        let Spot { frame, offset } = spot.into();
        self.position = self.start_of(frame) + offset;
    }

    pub(super) fn advance(&mut self, now: Time) {
        self.position += self.units_per_nanosecond * now.since(self.at).as_nanos() as i128;
        self.at = self.at.max(now);
        if let Some(lap) = &self.lap {
            let (start, length) = (self.start_of(lap.start), self.start_of(lap.end - lap.start));
            self.position = start + (self.position - start).rem_euclid(length);
        }
    }

    /// When the start of `frame` is reached; now, if it has been passed.
    pub(super) fn time_at(&self, frame: i64) -> Option<Time> {
        self.time_reaching(self.start_of(frame))
    }

    /// When `frame` comes under the head, from either side; never, if it lies behind and no
    /// lap brings it round.
    pub(super) fn time_entering(&self, mut frame: i64) -> Option<Time> {
        let direction = self.units_per_nanosecond.signum() as i64;
        if let Some(lap) = self.lap.as_ref().filter(|_| (frame - self.frame()) * direction < 0) {
            frame += direction * (lap.end - lap.start);
        }
        match (frame - self.frame()).signum() {
            0 => Some(self.at),
            ahead if ahead != direction => None,
            1 => self.time_at(frame),
            _ => self.time_reaching(self.start_of(frame + 1) - 1),
        }
    }

    fn start_of(&self, frame: i64) -> i128 {
        i128::from(frame) * self.units_per_frame
    }

    fn time_reaching(&self, position: i128) -> Option<Time> {
        let speed = Some(self.units_per_nanosecond).filter(|speed| *speed != 0)?;
        let distance = ((position - self.position) * speed.signum()).max(0);
        let nanos = u64::try_from(distance.unsigned_abs().div_ceil(speed.unsigned_abs())).ok()?;
        self.at.as_nanos().checked_add(nanos).map(Time::from_nanos)
    }
}
