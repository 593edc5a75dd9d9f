//! The settings of a disc recorder's menus. Most only read back, as it has no pictures or sound.

use std::borrow::Cow;

use super::checked_name;
use crate::{FrameRate, Refusal, Timecode};

/// What a setting may be.
enum Values {
    /// The first is the factory's.
    OneOf(&'static [&'static str]),
    Timecode,
    Name,
}

const SWITCH: Values = Values::OneOf(&["false", "true"]);
const DYNAMIC_RANGES: Values = Values::OneOf(&[
    "off",
    "Rec709",
    "Rec2020_SDR",
    "HLG",
    "ST2084_300",
    "ST2084_500",
    "ST2084_800",
    "ST2084_1000",
    "ST2084_2000",
    "ST2084_4000",
    "ST2048",
]);
const FILE_FORMATS: &[&str] = &[
    "QuickTimeProResHQ",
    "QuickTimeProRes",
    "QuickTimeProResLT",
    "QuickTimeProResProxy",
    "QuickTimeUncompressed",
    "QuickTimeDNxHD45",
    "QuickTimeDNxHD145",
    "QuickTimeDNxHD220",
    "QuickTimeDNxHD220x",
    "DNxHD45",
    "DNxHD145",
    "DNxHD220",
    "DNxHD220x",
    "H.264High",
    "H.264Medium",
    "H.264Low",
];

macro_rules! settings {
    ($($setting:ident = ($name:literal, $values:expr),)*) => {
        /// One line of the menus.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Setting {
            $(#[doc = $name] $setting,)*
        }

        impl Setting {
            const ALL: &[Self] = &[$(Self::$setting,)*];

            /// Its name in a profile, in the state and in `SETUP`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$setting => $name,)*
                }
            }

            fn values(self) -> Values {
                match self {
                    $(Self::$setting => $values,)*
                }
            }
        }
    };
}

settings! {
    VideoInput = ("video_input", Values::OneOf(&["SDI", "HDMI", "component", "composite"])),
    AudioInput = ("audio_input", Values::OneOf(&["embedded", "XLR", "RCA"])),
    FileFormat = ("file_format", Values::OneOf(FILE_FORMATS)),
    AudioCodec = ("audio_codec", Values::OneOf(&["PCM", "AAC"])),
    TimecodeInput = ("timecode_input", Values::OneOf(&["embedded", "external", "internal", "preset", "clip"])),
    TimecodePreset = ("timecode_preset", Values::Timecode),
    AudioInputChannels = ("audio_input_channels", Values::OneOf(&["2", "4", "8", "16"])),
    RecordTrigger = ("record_trigger", Values::OneOf(&["none", "recordbit", "timecoderun"])),
    RecordPrefix = ("record_prefix", Values::Name),
    AppendTimestamp = ("append_timestamp", SWITCH),
    StopMode = ("stop_mode", Values::OneOf(&["lastframe", "nextframe", "black"])),
    PlayOnStartup = ("play_on_startup", SWITCH),
    SingleClipOnStartup = ("single_clip_on_startup", SWITCH),
    PlaybackOverride = ("playback_override", DYNAMIC_RANGES),
    RecordOverride = ("record_override", DYNAMIC_RANGES),
    Identify = ("identify", SWITCH),
}

impl Setting {
    pub(super) fn named(name: &str) -> Result<Self, Refusal> {
        let all = || Self::ALL.iter().copied();
        let unknown = || settings::Problem::unknown("setting", name, all().map(Self::name));
        let found = all().find(|setting| settings::same_name(setting.name(), name));
        found.ok_or_else(|| Refusal::bad_parameter(unknown().to_string()))
    }

    /// `value` as the menu spells it.
    pub(super) fn check(self, value: &str, rate: FrameRate) -> Result<Cow<'static, str>, Refusal> {
        match self.values() {
            Values::OneOf(choices) => {
                let wrong = || {
                    let (name, choices) = (self.name(), choices.join(", "));
                    Refusal::bad_parameter(format!("`{value}` is no {name}; use one of {choices}"))
                };
                let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(value));
                choice.map(|choice| Cow::Borrowed(*choice)).ok_or_else(wrong)
            }
            Values::Timecode => {
                let count = value.parse::<Timecode>()?.count(rate)?;
                Ok(Timecode::from_count(count, rate).to_string().into())
            }
            Values::Name => Ok(checked_name(value)?.to_string().into()),
        }
    }
}

/// The value of every [`Setting`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Setup(Vec<Cow<'static, str>>);

impl Default for Setup {
    fn default() -> Self {
        let factory = |setting: &Setting| match setting.values() {
            Values::OneOf(choices) => choices[0].into(),
            Values::Timecode => "00:00:00:00".into(),
            Values::Name => "Capture".into(),
        };
        Self(Setting::ALL.iter().map(factory).collect())
    }
}

impl Setup {
    /// The value of `setting`.
    pub fn get(&self, setting: Setting) -> &str {
        &self.0[setting as usize]
    }

    /// Whether a setting that is a switch is on.
    pub fn is_on(&self, setting: Setting) -> bool {
        self.get(setting) == "true"
    }

    pub(super) fn set(
        &mut self,
        setting: Setting,
        value: &str,
        rate: FrameRate,
    ) -> Result<(), Refusal> {
        self.0[setting as usize] = setting.check(value, rate)?;
        Ok(())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        Setting::ALL.iter().map(|setting| (setting.name(), self.get(*setting)))
    }
}
