//! The words in which an edit is set up.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Refusal;

/// One end of an edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// The first frame recorded.
    In,
    /// The frame after the last one recorded.
    Out,
    /// Where the sound of a split edit starts.
    AudioIn,
    /// Where it ends.
    AudioOut,
}

impl Mark {
    /// Every mark.
    pub const ALL: [Self; 4] = [Self::In, Self::Out, Self::AudioIn, Self::AudioOut];
}

/// What an edit does to the tape.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EditMode {
    /// No edit is set up.
    #[default]
    Off,
    /// Replaces the chosen channels.
    Insert,
    /// Replaces everything, carrying the timecode on.
    Assemble,
}

/// The sort of recording under way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RecordKind {
    /// Plain recording.
    Crash,
    /// An insert edit.
    Insert,
    /// An assemble edit.
    Assemble,
}

/// A run from the preroll point to past the out mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Program {
    /// Rehearses the edit.
    Preview,
    /// Plays the edit back.
    Review,
    /// Records the edit.
    AutoEdit,
}

/// A set of tracks, written `V+A1+TC`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Channels(pub u8);

impl Channels {
    /// The picture.
    pub const VIDEO: Self = Self(0x10);
    /// The timecode track.
    pub const TIMECODE: Self = Self(0x20);
    /// Audio 1 to 4.
    pub const AUDIO: [Self; 4] = [Self(1), Self(2), Self(4), Self(8)];
    /// All four of those.
    pub const SOUND: Self = Self(0x0F);
    /// The picture and the timecode.
    pub const PICTURE: Self = Self(0x30);
    /// Every track.
    pub const ALL: Self = Self(0x3F);
    const NAMES: [(&str, u8); 6] =
        [("V", 0x10), ("A1", 1), ("A2", 2), ("A3", 4), ("A4", 8), ("TC", 0x20)];

    /// Whether it holds all of `other`.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Those of its tracks that are in `other` too, if there are any.
    pub(super) fn among(self, other: Self) -> Option<Self> {
        Some(Self(self.0 & other.0)).filter(|both| both.0 != 0)
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = Self::NAMES
            .iter()
            .filter(|(_, bit)| self.0 & bit != 0)
            .map(|(name, _)| *name)
            .collect();
        f.write_str(&if names.is_empty() { "none".to_owned() } else { names.join("+") })
    }
}

impl FromStr for Channels {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        text.split('+').map(str::trim).try_fold(Self(0), |set, word| {
            let named = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
            let unknown = || {
                Refusal::bad_parameter(format!(
                    "`{word}` is no channel; join V, A1 to A4 and TC with +"
                ))
            };
            named.map(|(_, bit)| Self(set.0 | bit)).ok_or_else(unknown)
        })
    }
}
