use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use settings::Span;

use crate::Refusal;

/// Drop frame skips two numbers a minute, except in every tenth.
const DROPPED_MINUTE: i64 = 60 * 30 - 2;
const DROPPED_TEN_MINUTES: i64 = 10 * DROPPED_MINUTE + 2;

/// A video frame rate, with its way of counting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum FrameRate {
    /// 24.
    Film,
    /// 25.
    #[default]
    Pal,
    /// 30000/1001, counting every number.
    Ntsc,
    /// 30000/1001, drop frame.
    NtscDrop,
    /// 30.
    Thirty,
}

impl FrameRate {
    /// Frame numbers in a second of timecode.
    pub fn nominal(self) -> i64 {
        match self {
            Self::Film => 24,
            Self::Pal => 25,
            Self::Ntsc | Self::NtscDrop | Self::Thirty => 30,
        }
    }

    /// Frames a second, as numerator and denominator.
    pub fn ratio(self) -> (i64, i64) {
        match self {
            Self::Ntsc | Self::NtscDrop => (30_000, 1001),
            _ => (self.nominal(), 1),
        }
    }

    /// Whether it counts in drop frame.
    pub fn is_drop(self) -> bool {
        self == Self::NtscDrop
    }

    /// Frames from one midnight to the next.
    pub fn frames_per_day(self) -> i64 {
        if self.is_drop() { 24 * 6 * DROPPED_TEN_MINUTES } else { 24 * 3600 * self.nominal() }
    }

    /// Whole frames that pass in `span`.
    pub fn frames_in(self, span: Duration) -> i64 {
        let (frames, seconds) = self.ratio();
        (span.as_nanos() * frames as u128 / (seconds as u128 * 1_000_000_000)) as i64
    }

    /// The shortest span in which `count` frames pass.
    pub fn duration_of(self, count: u64) -> Duration {
        let (frames, seconds) = self.ratio();
        let nanos = (u128::from(count) * seconds as u128 * 1_000_000_000).div_ceil(frames as u128);
        Duration::from_nanos(u64::try_from(nanos).unwrap_or(u64::MAX))
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ntsc => f.write_str("29.97"),
            Self::NtscDrop => f.write_str("29.97df"),
            _ => write!(f, "{}", self.nominal()),
        }
    }
}

impl FromStr for FrameRate {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let plain = text
            .to_ascii_lowercase()
            .replace("fps", "")
            .replace([' ', '-', '_'], "")
            .replace(',', ".");
        Ok(match plain.strip_suffix(".00").or(plain.strip_suffix(".0")).unwrap_or(&plain) {
            "24" => Self::Film,
            "25" => Self::Pal,
            "29.97" | "29.970" | "29.97ndf" | "30000/1001" => Self::Ntsc,
            "29.97df" | "29.97drop" => Self::NtscDrop,
            "30" => Self::Thirty,
            _ => {
                let detail =
                    format!("`{text}` is not a frame rate; use 24, 25, 29.97, \"29.97df\" or 30");
                return Err(Refusal::bad_parameter(detail));
            }
        })
    }
}

/// A time of day in frames, as it is written on tape.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timecode {
    /// 0 to 23.
    pub hours: u8,
    /// 0 to 59.
    pub minutes: u8,
    /// 0 to 59.
    pub seconds: u8,
    /// From 0.
    pub frames: u8,
    /// Whether it is shown as drop frame. Counting goes by the machine's rate.
    pub drop_frame: bool,
}

impl Timecode {
    /// The code `count` frames after midnight, wrapping at 24 hours either way.
    pub fn from_count(count: i64, rate: FrameRate) -> Self {
        let mut number = count.rem_euclid(rate.frames_per_day());
        if rate.is_drop() {
            let (tens, rest) = (number / DROPPED_TEN_MINUTES, number % DROPPED_TEN_MINUTES);
            number += 18 * tens + 2 * ((rest - 2).max(0) / DROPPED_MINUTE);
        }
        Self::from_number(number, rate)
    }

    /// The code with this frame number, where skipped numbers count too.
    fn from_number(number: i64, rate: FrameRate) -> Self {
        let seconds = number / rate.nominal();
        Self {
            hours: (seconds / 3600) as u8,
            minutes: (seconds / 60 % 60) as u8,
            seconds: (seconds % 60) as u8,
            frames: (number % rate.nominal()) as u8,
            drop_frame: rate.is_drop(),
        }
    }

    /// Frames since midnight, if such a code exists at `rate`.
    pub fn count(self, rate: FrameRate) -> Result<i64, Refusal> {
        let count = self.count_as_duration(rate)?;
        if rate.is_drop() && self.seconds == 0 && self.frames < 2 && self.minutes % 10 != 0 {
            return Err(Refusal::bad_parameter(format!(
                "drop frame skips {self}; that minute starts at frame 02"
            )));
        }
        Ok(count)
    }

    /// The frames in a duration of this length. A duration is no tape address, so it may be a
    /// number that drop frame skips: a minute is 1798 frames there, and ten are 17,982.
    pub fn count_as_duration(self, rate: FrameRate) -> Result<i64, Refusal> {
        let [hours, minutes, seconds, frames] =
            [self.hours, self.minutes, self.seconds, self.frames].map(i64::from);
        if hours > 23 || minutes > 59 || seconds > 59 || frames >= rate.nominal() {
            let last = Self::from_count(-1, rate);
            return Err(Refusal::bad_parameter(format!(
                "{self} is no timecode at {rate}; the fields end at {last}"
            )));
        }
        let minutes = hours * 60 + minutes;
        let dropped = if rate.is_drop() { 2 * (minutes - minutes / 10) } else { 0 };
        Ok((minutes * 60 + seconds) * rate.nominal() + frames - dropped)
    }

    /// Reads a duration of less than a day, given as a timecode or as a time. A time counts as
    /// timecode does: `90s` is `00:01:30:00` at every rate.
    pub fn parse_duration(text: &str, rate: FrameRate) -> Result<Self, Refusal> {
        if text.contains(':') {
            let duration: Self = text.parse()?;
            return duration.count_as_duration(rate).map(|_| duration);
        }
        let span = text.parse::<Span>().map_err(Refusal::bad_parameter)?.0;
        let number = (span.as_secs_f64() * rate.nominal() as f64).round() as i64;
        if number >= 24 * 3600 * rate.nominal() {
            return Err(Refusal::bad_parameter(format!("`{text}` is too long; the limit is 24h")));
        }
        Ok(Self::from_number(number, rate))
    }
}

impl fmt::Display for Timecode {
    /// Drop frame is shown with a `.`, since SMDP forbids `;`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { hours, minutes, seconds, frames, drop_frame } = self;
        // By hand, since it is in the reply that controllers ask for most.
        let mut text = *b"00:00:00:00";
        for (digits, field) in text.chunks_mut(3).zip([hours, minutes, seconds, frames]) {
            digits[0] += (field / 10).min(9);
            digits[1] += field % 10;
        }
        text[8] = if *drop_frame { b'.' } else { b':' };
        f.write_str(str::from_utf8(&text).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Timecode {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let field = |digits: &str| {
            digits.parse().ok().filter(|_| digits.len() <= 2 && !digits.starts_with('+'))
        };
        let fields: Option<Vec<u8>> = text.trim().split([':', ';', '.']).map(field).collect();
        match fields.as_deref() {
            Some(&[hours, minutes, seconds, frames]) => {
                Ok(Self { hours, minutes, seconds, frames, drop_frame: text.contains([';', '.']) })
            }
            _ => Err(Refusal::bad_parameter(format!(
                "`{text}` is not a timecode; write it as 01:00:10:00"
            ))),
        }
    }
}

macro_rules! written_as_text {
    ($type:ident, $schema:tt) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

written_as_text!(FrameRate, {"enum": ["24", "25", "29.97", "29.97df", "30", 24, 25, 29.97, 30]});
written_as_text!(Timecode, {"type": "string", "pattern": "^\\d\\d?([:;.]\\d\\d?){3}$"});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drop_frame_landmarks() {
        for (count, text) in [
            (1799, "00:00:59.29"),
            (1800, "00:01:00.02"),
            (17_981, "00:09:59.29"),
            (17_982, "00:10:00.00"),
            (107_892, "01:00:00.00"),
            (2_589_407, "23:59:59.29"),
        ] {
            assert_eq!(Timecode::from_count(count, FrameRate::NtscDrop).to_string(), text);
            assert_eq!(text.parse::<Timecode>().unwrap().count(FrameRate::NtscDrop), Ok(count));
        }
    }

    #[test]
    fn every_frame_of_an_hour_has_one_code() {
        for rate in [FrameRate::Film, FrameRate::Pal, FrameRate::Ntsc, FrameRate::NtscDrop] {
            assert!(
                (0..110_000)
                    .all(|count| Timecode::from_count(count, rate).count(rate) == Ok(count))
            );
        }
    }

    #[test]
    fn codes_that_do_not_exist_are_refused() {
        let count = |text: &str, rate| text.parse::<Timecode>()?.count(rate);
        assert!(count("00:01:00;01", FrameRate::NtscDrop).is_err());
        assert!(count("00:00:00:25", FrameRate::Pal).is_err());
        assert!(count("24:00:00:00", FrameRate::Pal).is_err());
        assert!(count("1:00:00", FrameRate::Pal).is_err());
    }
}
