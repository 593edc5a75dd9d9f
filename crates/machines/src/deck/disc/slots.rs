//! Discs and their clips, and putting them in, taking them out and choosing one.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{DiscError, MOST_CLIPS, Timeline, VideoFormat, checked_name};
use crate::deck::motion::Motion;
use crate::deck::{Deck, Mode, Speed};
use crate::{Reason, Refusal};

/// A file on a disc.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clip {
    /// Its name, which no other on the disc has.
    pub name: Arc<str>,
    /// Its frames; at least one.
    pub length: i64,
    /// Its video format.
    pub format: VideoFormat,
    /// Its codec.
    pub file_format: Cow<'static, str>,
    /// Its first timecode, as frames since midnight. Without one it takes the timeline's.
    pub(super) code: Option<i64>,
}

/// What is in a slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SlotStatus {
    /// Nothing.
    Empty,
    /// A disc that has just been loaded.
    #[serde(skip_deserializing)]
    Mounting,
    /// A disc that cannot be read.
    Error,
    /// A disc that is ready.
    Mounted,
}

/// A slot with its disc, which keeps its clips while it is out.
#[derive(Debug, Clone)]
pub struct Slot {
    pub(super) status: SlotStatus,
    pub(super) volume_name: Arc<str>,
    pub(super) capacity: Duration,
    /// Shared with the machine's settings until it records.
    pub(super) clips: Arc<Vec<Clip>>,
    pub(super) blocked: bool,
}

impl Slot {
    /// The name of the disc.
    pub fn volume_name(&self) -> &str {
        &self.volume_name
    }

    /// The clips on the disc, oldest first.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }

    /// Whether the disc failed in a recording, and takes no more until it is unblocked.
    pub fn is_blocked(&self) -> bool {
        self.blocked
    }

    pub(super) fn used(&self) -> Duration {
        self.clips.iter().map(|clip| clip.format.rate().duration_of(clip.length as u64)).sum()
    }

    pub(super) fn room(&self) -> Duration {
        if self.status != SlotStatus::Mounted || self.clips.len() >= MOST_CLIPS {
            return Duration::ZERO;
        }
        self.capacity.saturating_sub(self.used())
    }
}

impl Deck {
    fn slot(&self, slot: usize) -> Result<&Slot, DiscError> {
        self.discs()?.slots.get(slot).ok_or(DiscError::OutOfRange("slot"))
    }

    /// What is in a slot.
    pub fn slot_status(&self, slot: usize) -> Result<SlotStatus, DiscError> {
        let is_mounting = self.mode == Mode::Load && slot == self.discs()?.active;
        Ok(if is_mounting { SlotStatus::Mounting } else { self.slot(slot)?.status })
    }

    /// A slot whose disc can be read.
    pub fn mounted(&self, slot: usize) -> Result<&Slot, DiscError> {
        match self.slot_status(slot)? {
            SlotStatus::Empty => Err(DiscError::NoDisc),
            SlotStatus::Mounting => Err(Refusal::new(Reason::Busy, "the disc is mounting").into()),
            SlotStatus::Error => Err(DiscError::BadDisc),
            SlotStatus::Mounted => self.slot(slot),
        }
    }

    /// Stops, and puts all that the disc in `slot` has in `format` on the timeline. Without a
    /// format it keeps the present one, unless the disc has clips only in others.
    pub fn select(&mut self, slot: usize, format: Option<VideoFormat>) -> Result<(), DiscError> {
        self.mounted(slot)?;
        self.idle_discs()?;
        self.switch_to(slot, format);
        Ok(())
    }

    pub(super) fn switch_to(&mut self, slot: usize, format: Option<VideoFormat>) {
        if self.is_threading() {
            self.finish_threading();
        }
        self.enter(Mode::Stop, Speed::STILL);
        let Some(discs) = &mut self.discs else { return };
        let clips = discs.slots[slot].clips();
        let is_present = clips.iter().any(|clip| clip.format == discs.format);
        let first = clips.first().filter(|_| !is_present).map(|clip| clip.format);
        (discs.active, discs.format) = (slot, format.or(first).unwrap_or(discs.format));
        discs.timeline = Timeline::of(&discs.slots[slot], discs.format);
        (discs.range, discs.clears_at) = (None, None);

        let rate = discs.rate();
        self.loaded = discs.is_loaded();
        self.standby = self.loaded;
        self.mode = if self.loaded { Mode::Stop } else { Mode::Eject };
        if rate != self.rate {
            (self.rate, self.marks.preroll.frames, self.editor.generator) = (rate, 0, None);
            self.clear_marks();
        }
        self.motion = Motion::new(rate, 1, 0, self.motion.now());
        self.lay_tape(0);
    }

    /// Puts a disc in, takes it out or makes it fail, at once.
    pub fn set_slot_status(&mut self, slot: usize, status: SlotStatus) -> Result<(), DiscError> {
        if self.slot_status(slot)? == status {
            return Ok(());
        }
        let is_active = slot == self.discs()?.active;
        let fails = is_active && status == SlotStatus::Error && self.recording().is_some();
        if is_active && self.is_threading() {
            self.finish_threading();
        }
        let changed = &mut self.discs_mut()?.slots[slot];
        changed.status = status;
        changed.blocked |= fails;
        if is_active {
            self.switch_to(slot, None);
        }
        Ok(())
    }

    /// Makes the active slot what loading or ejecting has left it.
    pub(in crate::deck) fn finish_mounting(&mut self) {
        let Some(discs) = &mut self.discs else { return };
        let active = discs.active;
        discs.slots[active].status =
            if self.loaded { SlotStatus::Mounted } else { SlotStatus::Empty };
        self.switch_to(active, None);
    }

    /// Lets a slot record again after its disc has failed.
    pub fn unblock(&mut self, slot: usize) -> Result<(), DiscError> {
        self.slot(slot)?;
        self.discs_mut()?.slots[slot].blocked = false;
        Ok(())
    }

    /// Whether the disc in `slot` could be formatted under `name`.
    pub fn check_format(&self, slot: usize, name: Option<&str>) -> Result<(), DiscError> {
        name.map(checked_name).transpose()?;
        match self.mounted(slot) {
            _ if self.recording().is_some() => Err(DiscError::Recording),
            Ok(_) | Err(DiscError::BadDisc) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Erases the disc in `slot`, which mends any error.
    pub fn format(&mut self, slot: usize, name: Option<&str>) -> Result<(), DiscError> {
        self.check_format(slot, name)?;
        let discs = self.discs_mut()?;
        let disc = &mut discs.slots[slot];
        (disc.status, disc.blocked, disc.clips) = (SlotStatus::Mounted, false, Arc::default());
        if let Some(name) = name {
            disc.volume_name = checked_name(name)?;
        }
        if slot == discs.active {
            self.switch_to(slot, None);
        }
        Ok(())
    }
}
