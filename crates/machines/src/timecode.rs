use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use settings::{Problem, Span};

use crate::Refusal;

/// A video frame rate, with its way of counting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum FrameRate {
    /// 24000/1001, counting every number.
    NtscFilm,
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
    /// 50.
    Fifty,
    /// 60000/1001, counting every number.
    DoubleNtsc,
    /// 60000/1001, drop frame.
    DoubleNtscDrop,
    /// 60.
    Sixty,
}

impl FrameRate {
    /// Frame numbers in a second of timecode.
    pub fn nominal(self) -> i64 {
        match self {
            Self::NtscFilm | Self::Film => 24,
            Self::Pal => 25,
            Self::Ntsc | Self::NtscDrop | Self::Thirty => 30,
            Self::Fifty => 50,
            Self::DoubleNtsc | Self::DoubleNtscDrop | Self::Sixty => 60,
        }
    }

    /// Frames a second, as numerator and denominator.
    pub fn ratio(self) -> (i64, i64) {
        match self {
            Self::Film | Self::Pal | Self::Thirty | Self::Fifty | Self::Sixty => {
                (self.nominal(), 1)
            }
            _ => (self.nominal() * 1000, 1001),
        }
    }

    /// Whether it counts in drop frame.
    pub fn is_drop(self) -> bool {
        matches!(self, Self::NtscDrop | Self::DoubleNtscDrop)
    }

    /// The same speed counted in drop frame, if it can be.
    pub(crate) fn dropping(self) -> Self {
        match self {
            Self::Ntsc => Self::NtscDrop,
            Self::DoubleNtsc => Self::DoubleNtscDrop,
            _ => self,
        }
    }

    /// Whether timecode on a wire, which ends at frame 29, counts its frames in pairs.
    pub fn is_paired(self) -> bool {
        self.nominal() > 30
    }

    /// The numbers skipped at the start of each minute but every tenth.
    fn dropped(self) -> i64 {
        if self.is_drop() { self.nominal() / 15 } else { 0 }
    }

    fn frames_in_ten_minutes(self) -> i64 {
        600 * self.nominal() - 9 * self.dropped()
    }

    /// Frames from one midnight to the next.
    pub fn frames_per_day(self) -> i64 {
        24 * 6 * self.frames_in_ten_minutes()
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
            Self::NtscFilm => f.write_str("23.976"),
            Self::Ntsc => f.write_str("29.97"),
            Self::NtscDrop => f.write_str("29.97df"),
            Self::DoubleNtsc => f.write_str("59.94"),
            Self::DoubleNtscDrop => f.write_str("59.94df"),
            _ => write!(f, "{}", self.nominal()),
        }
    }
}

impl FromStr for FrameRate {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let plain = text
            .to_ascii_lowercase()
            .replace("fps", "")
            .replace([' ', '-', '_'], "")
            .replace(',', ".");
        Ok(match plain.strip_suffix(".00").or(plain.strip_suffix(".0")).unwrap_or(&plain) {
            "23.976" | "23.98" | "24000/1001" => Self::NtscFilm,
            "24" => Self::Film,
            "25" => Self::Pal,
            "29.97" | "29.970" | "29.97ndf" | "30000/1001" => Self::Ntsc,
            "29.97df" | "29.97drop" => Self::NtscDrop,
            "30" => Self::Thirty,
            "50" => Self::Fifty,
            "59.94" | "59.940" | "59.94ndf" | "60000/1001" => Self::DoubleNtsc,
            "59.94df" | "59.94drop" => Self::DoubleNtscDrop,
            "60" => Self::Sixty,
            _ => {
                return Err(Problem::new(format!("`{text}` is not a frame rate")).help(
                    "use 23.976, 24, 25, 29.97, \"29.97df\", 30, 50, 59.94, \"59.94df\" or 60",
                ));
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
            let (dropped, ten_minutes) = (rate.dropped(), rate.frames_in_ten_minutes());
            let (tens, rest) = (number / ten_minutes, number % ten_minutes);
            let short_minutes = (rest - dropped).max(0) / (60 * rate.nominal() - dropped);
            number += dropped * (9 * tens + short_minutes);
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
        let first = rate.dropped();
        if self.seconds == 0 && i64::from(self.frames) < first && !self.minutes.is_multiple_of(10) {
            return Err(Refusal::bad_parameter(format!(
                "drop frame skips {self}; that minute starts at frame {first:02}"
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
        let dropped = rate.dropped() * (minutes - minutes / 10);
        Ok((minutes * 60 + seconds) * rate.nominal() + frames - dropped)
    }

    /// The code as a wire carries it at `rate`, and whether this is the second frame of its pair.
    /// Up to 30 frames a second there are no pairs, and the code is as it was.
    pub fn paired(self, rate: FrameRate) -> (Self, bool) {
        if !rate.is_paired() {
            return (self, false);
        }
        (Self { frames: self.frames / 2, ..self }, self.frames % 2 == 1)
    }

    /// The reverse of [`Self::paired`].
    pub fn unpaired(self, second: bool, rate: FrameRate) -> Self {
        if !rate.is_paired() {
            return self;
        }
        Self { frames: self.frames.saturating_mul(2) | u8::from(second), ..self }
    }

    /// Reads a duration of less than a day, given as a timecode or as a time. A time counts as
    /// timecode does: `90s` is `00:01:30:00` at every rate.
    pub fn parse_duration(text: &str, rate: FrameRate) -> Result<Self, Problem> {
        if text.contains(':') {
            let duration: Self = text.parse()?;
            duration.count_as_duration(rate)?;
            return Ok(duration);
        }
        let span = text.parse::<Span>()?.0;
        let number = (span.as_secs_f64() * rate.nominal() as f64).round() as i64;
        if number >= 24 * 3600 * rate.nominal() {
            return Err(Problem::new(format!("`{text}` is too long")).help("the limit is 24h"));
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
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let field = |digits: &str| {
            digits.parse().ok().filter(|_| digits.len() <= 2 && !digits.starts_with('+'))
        };
        let fields: Option<Vec<u8>> = text.trim().split([':', ';', '.']).map(field).collect();
        match fields.as_deref() {
            Some(&[hours, minutes, seconds, frames]) => {
                Ok(Self { hours, minutes, seconds, frames, drop_frame: text.contains([';', '.']) })
            }
            _ => {
                Err(Problem::new(format!("`{text}` is not a timecode"))
                    .help("write it as 01:00:10:00"))
            }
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
                String::deserialize(deserializer)?.parse().map_err(Problem::into_serde)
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

written_as_text!(FrameRate, {"enum": [
    "23.976", "24", "25", "29.97", "29.97df", "30", "50", "59.94", "59.94df", "60",
    23.976, 24, 25, 29.97, 30, 50, 59.94, 60,
]});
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
    fn drop_frame_at_59_94_skips_two_pairs() {
        let rate = FrameRate::DoubleNtscDrop;
        for (count, text, on_a_wire, second) in [
            (3599, "00:00:59.59", "00:00:59.29", true),
            (3600, "00:01:00.04", "00:01:00.02", false),
            (35_964, "00:10:00.00", "00:10:00.00", false),
        ] {
            let (code, pair) = (Timecode::from_count(count, rate), on_a_wire.parse().unwrap());
            assert_eq!((code.to_string().as_str(), code.paired(rate)), (text, (pair, second)));
            assert_eq!(pair.unpaired(second, rate), code);
        }
        assert!("00:01:00;03".parse::<Timecode>().unwrap().count(rate).is_err());
    }

    #[test]
    fn every_frame_of_an_hour_has_one_code() {
        for rate in ["23.976", "25", "29.97", "29.97df", "50", "59.94df"] {
            let rate: FrameRate = rate.parse().unwrap();
            assert!(
                (0..3600 * rate.nominal())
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
