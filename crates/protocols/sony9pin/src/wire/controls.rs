//! The commands whose data the codec carries without reading it: most of their formats are unpublished.

/// In place of a count of data bytes.
const ANY: Option<usize> = None;

macro_rules! table {
    ($(#[$doc:meta])* $table:ident { $($name:ident = ($group:literal, $code:literal, $count:expr, $words:literal),)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $table {
            $($name,)*
        }

        impl $table {
            /// The one with this header, and the count of data bytes that it needs.
            fn row(group: u8, code: u8) -> Option<(Self, Option<usize>)> {
                match (group, code) {
                    $(($group, $code) => Some((Self::$name, $count)),)*
                    _ => None,
                }
            }

            pub(super) fn parse(group: u8, code: u8, data: &[u8]) -> Option<Self> {
                let (found, count) = Self::row(group, code)?;
                count.is_none_or(|count| count == data.len()).then_some(found)
            }

            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$name => $words,)*
                }
            }
        }
    };
}

table! {
    /// Something that an order sets.
    Control {
        AntiClogTimerDisable = (0x20, 0x54, ANY, "anti-clog timer disable"),
        AntiClogTimerEnable = (0x20, 0x55, ANY, "anti-clog timer enable"),
        TapeAuto = (0x40, 0x32, Some(1), "tape/auto select"),
        ServoReference = (0x40, 0x33, Some(1), "servo reference select"),
        Head = (0x40, 0x34, Some(1), "head select"),
        ColourFrame = (0x40, 0x35, Some(1), "colour frame select"),
        InputCheck = (0x40, 0x37, Some(1), "input check"),
        EditField = (0x40, 0x3A, Some(1), "edit field select"),
        FreezeMode = (0x40, 0x3B, Some(1), "freeze mode select"),
        RecordInhibit = (0x40, 0x3E, ANY, "record inhibit"),
        OutputHPhase = (0x40, 0x98, ANY, "output H phase"),
        OutputVideoPhase = (0x40, 0x9B, ANY, "output video phase"),
        AudioInputLevel = (0x40, 0xA0, ANY, "audio input level"),
        AudioOutputLevel = (0x40, 0xA1, ANY, "audio output level"),
        AudioAdvanceLevel = (0x40, 0xA2, ANY, "audio advance level"),
        AudioOutputPhase = (0x40, 0xA8, ANY, "audio output phase"),
        AudioAdvancePhase = (0x40, 0xA9, ANY, "audio advance phase"),
        CrossFadeTime = (0x40, 0xAA, ANY, "cross fade time preset"),
        LocalKeyMap = (0x40, 0xB8, ANY, "local key map"),
        StillOffTime = (0x40, 0xF8, Some(2), "still off time"),
        StandbyOffTime = (0x40, 0xFA, Some(2), "standby off time"),
        // Blackmagic's additions, for a disc recorder.
        ClearPlaylist = (0x20, 0x29, Some(0), "clear playlist"),
        PlaybackLoop = (0x40, 0x42, Some(1), "set playback loop"),
        StopMode = (0x40, 0x44, Some(1), "set stop mode"),
        SeekRelativeClip = (0x80, 0x03, Some(1), "seek relative clip"),
        AutoSkip = (0xA0, 0x01, Some(1), "auto skip"),
    }
}

table! {
    /// Something that a sense reads. Its reply has the same code, in group 7.
    Gauge {
        ExtendedStatus = (0x60, 0x21, Some(1), "extended status"),
        SignalControl = (0x60, 0x23, Some(2), "signal control"),
        LocalKeyMap = (0x60, 0x28, ANY, "local key map"),
        HeadMeter = (0x60, 0x2A, Some(1), "head meter"),
        RemainingTime = (0x60, 0x2B, Some(0), "remaining time"),
        RecordInhibit = (0x60, 0x3E, Some(0), "record inhibit"),
        InputEmphasis = (0x60, 0x52, Some(0), "input emphasis"),
        PlaybackEmphasis = (0x60, 0x53, Some(0), "playback emphasis"),
        SamplingFrequency = (0x60, 0x58, Some(0), "sampling frequency"),
        CrossFadeTime = (0x60, 0xAA, Some(1), "cross fade time"),
    }
}

impl Gauge {
    /// The one that a reply with this code is for.
    pub(super) fn answered_by(code: u8) -> Option<Self> {
        Self::row(0x60, code).map(|(gauge, _)| gauge)
    }
}
