use std::fmt;
use std::str::FromStr;

use crate::{FrameRate, Refusal};

/// Each frame rate with its formats. The first is the one that a frame rate alone stands for.
const FORMATS: [(FrameRate, &[&str]); 8] = [
    (FrameRate::NtscFilm, &["1080p23976", "2Kp23976DCI", "4Kp23976", "4Kp23976DCI"]),
    (FrameRate::Film, &["1080p24", "2Kp24DCI", "4Kp24", "4Kp24DCI"]),
    (FrameRate::Pal, &["1080p25", "PAL", "1080i50", "2Kp25DCI", "4Kp25", "4Kp25DCI"]),
    (FrameRate::Ntsc, &["1080p2997", "NTSC", "1080i5994", "4Kp2997"]),
    (FrameRate::Thirty, &["1080p30", "1080i60", "4Kp30"]),
    (FrameRate::Fifty, &["1080p50", "PALp", "720p50", "4Kp50"]),
    (FrameRate::DoubleNtsc, &["1080p5994", "NTSCp", "720p5994", "4Kp5994"]),
    (FrameRate::Sixty, &["1080p60", "720p60", "4Kp60"]),
];

/// A picture size and rate, as `1080i50`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct VideoFormat {
    name: &'static str,
    rate: FrameRate,
}

impl VideoFormat {
    fn all() -> impl Iterator<Item = Self> {
        FORMATS
            .into_iter()
            .flat_map(|(rate, names)| names.iter().map(move |name| Self { name, rate }))
    }

    /// Progressive high definition at `rate`.
    pub(super) fn usual(rate: FrameRate) -> Self {
        Self::all().find(|format| format.runs_at(rate)).expect("every frame rate has a format")
    }

    pub(super) fn runs_at(self, rate: FrameRate) -> bool {
        self.rate.ratio() == rate.ratio()
    }

    /// Its frames a second, not counted in drop frame.
    pub fn rate(self) -> FrameRate {
        self.rate
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.name
    }
}

impl fmt::Display for VideoFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl FromStr for VideoFormat {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let unknown = || {
            Refusal::bad_parameter(format!(
                "`{text}` is not a video format; write it as 1080i50, 1080p2997, 720p60 or PAL"
            ))
        };
        Self::all().find(|format| format.name.eq_ignore_ascii_case(text)).ok_or_else(unknown)
    }
}
