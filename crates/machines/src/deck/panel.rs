//! Which keys of the front panel a controller has left working.

use super::Deck;
use crate::{Reason, Refusal};

/// A transport key that can be disabled by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant is the legend on its key")]
pub enum Key {
    Standby,
    Stop,
    Play,
    Record,
    Search,
    Preroll,
    Execute,
    Shuttle,
    Jog,
    Var,
}

impl Key {
    /// The key that a text command presses.
    fn of(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "STANDBY" => Self::Standby,
            "STOP" => Self::Stop,
            "PLAY" => Self::Play,
            "RECORD" => Self::Record,
            "CUE" | "FF" | "REWIND" => Self::Search,
            "PREROLL" => Self::Preroll,
            "EDIT" | "PREVIEW" | "AUTOEDIT" | "REVIEW" => Self::Execute,
            "SHUTTLE" => Self::Shuttle,
            "JOG" | "STEP" => Self::Jog,
            "VAR" => Self::Var,
            _ => return None,
        })
    }
}

/// The front panel, as a controller has set it. It is all enabled again when the power goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Panel {
    /// Whether any key works, other than eject.
    pub enabled: bool,
    /// A bit for each [`Key`] that does not work even then.
    disabled: u16,
}

impl Default for Panel {
    fn default() -> Self {
        Self { enabled: true, disabled: 0 }
    }
}

impl Panel {
    /// Whether `key` works while the panel is enabled.
    pub fn allows(self, key: Key) -> bool {
        self.disabled >> key as u16 & 1 == 0
    }

    /// Enables or disables one key.
    pub fn allow(&mut self, key: Key, allowed: bool) {
        self.disabled = self.disabled & !(1 << key as u16) | u16::from(!allowed) << key as u16;
    }

    pub(super) fn admit(self, keyword: &str) -> Result<(), Refusal> {
        let works = self.enabled && Key::of(keyword).is_none_or(|key| self.allows(key));
        if works || matches!(keyword, "EJECT" | "LOAD") {
            return Ok(());
        }
        let detail = format!("a controller has disabled {keyword} on the panel; LOCAL frees it");
        Err(Refusal::new(Reason::Held, detail))
    }
}

impl Deck {
    /// The front panel.
    pub fn panel(&self) -> Panel {
        self.panel
    }

    /// The front panel, to be changed.
    pub fn panel_mut(&mut self) -> &mut Panel {
        &mut self.panel
    }
}
