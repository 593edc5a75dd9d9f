//! Recording clips, which uses up the room on a disc.

use std::sync::Arc;
use std::time::Duration;

use super::{Clip, DiscError, Discs, Setting, SlotStatus, checked_name};
use crate::deck::{Channels, Deck, Mode, RecordKind, Speed};
use crate::{Refusal, Timecode};

impl Discs {
    /// The frames that a recording on `slot` could have.
    fn room(&self, slot: usize) -> i64 {
        let rate = self.rate_of(self.input_format);
        let on_disc = rate.frames_in(self.slots[slot].room());
        let keeps_timeline = slot == self.active && self.format == self.input_format;
        if keeps_timeline {
            on_disc.min(self.timeline.room(rate.frames_per_day()))
        } else {
            on_disc
        }
    }

    /// A name that the active disc does not have yet: the one asked for, or else numbered.
    fn file_name(&self, asked: Option<&str>) -> Arc<str> {
        let extension = match self.setup.get(Setting::FileFormat) {
            format if format.starts_with("H.264") => "mp4",
            format if format.starts_with("DNx") => "mxf",
            _ => "mov",
        };
        let stem = asked.unwrap_or(self.setup.get(Setting::RecordPrefix));
        let mut taken: Vec<&str> =
            self.slots[self.active].clips.iter().map(|clip| &*clip.name).collect();
        taken.sort_unstable();
        let numbered = (1..).map(|number| format!("{stem}_{number:04}.{extension}"));
        let mut names = asked.map(|_| format!("{stem}.{extension}")).into_iter().chain(numbered);
        names.find(|name| taken.binary_search(&name.as_str()).is_err()).unwrap_or_default().into()
    }

    /// The first timecode of a recording, if the menus give it one.
    fn first_code(&self) -> Option<i64> {
        match self.setup.get(Setting::TimecodeInput) {
            "preset" => {
                let preset: Timecode = self.setup.get(Setting::TimecodePreset).parse().ok()?;
                preset.count(self.rate()).ok()
            }
            "clip" => {
                let clips = self.slots[self.active].clips.iter();
                let last = clips.rev().find(|clip| clip.format == self.format)?;
                Some(last.code? + last.length)
            }
            _ => None,
        }
    }
}

impl Deck {
    /// How long the disc in `slot` could still record.
    pub fn recording_time(&self, slot: usize) -> Duration {
        let Some(discs) = &self.discs else { return Duration::ZERO };
        let recorded = self.frames_recorded().filter(|_| slot == discs.active).unwrap_or(0);
        let room = discs.slots.get(slot).map(|slot| slot.room()).unwrap_or_default();
        room.saturating_sub(self.rate.duration_of(recorded as u64))
    }

    /// How long the clip being recorded is so far.
    pub fn frames_recorded(&self) -> Option<i64> {
        let discs = self.discs.as_ref().filter(|discs| discs.open_clip.is_some())?;
        Some(self.position() - discs.timeline.length())
    }

    /// Starts a new clip on the active disc, ending any that it was recording.
    pub fn record_clip(&mut self, name: Option<&str>) -> Result<(), DiscError> {
        let name = name.map(checked_name).transpose()?;
        let active = self.discs()?.active;
        self.require_room(active)?;
        if self.discs()?.input().is_none() {
            // A real deck turns to its input first, and stays there.
            self.set_preview(true)?;
            return Err(DiscError::NoInput);
        }
        self.open_clip(active, name.as_deref())
    }

    /// Carries a recording on as a new clip: in `slot`, or in the next that has room.
    pub fn spill(&mut self, slot: Option<usize>) -> Result<(), DiscError> {
        let discs = self.discs()?;
        let open = discs.open_clip.as_ref().ok_or(DiscError::NotRecording)?;
        let (count, active) = (discs.slots.len(), discs.active);
        let mut others = (1..count).map(|step| (active + step) % count);
        let next = others.find(|slot| self.require_room(*slot).is_ok());
        let slot = slot.or(next).unwrap_or((active + 1) % count);
        self.require_room(slot)?;
        let name = Arc::clone(&open.name);
        let code = open.code.zip(self.frames_recorded()).map(|(code, frames)| code + frames);
        // The generator lends the new clip the timecode that the old one has reached.
        self.stop();
        let generator = std::mem::replace(&mut self.editor.generator, code);
        let result = self.open_clip(slot, name.rsplit_once('.').map(|(stem, _)| stem));
        self.editor.generator = generator;
        result
    }

    /// Connects the video input or cuts it, which ends a recording.
    pub fn set_input(&mut self, on: bool) -> Result<(), Refusal> {
        self.discs_mut()?.has_input = on;
        if !on && self.recording().is_some() {
            self.stop();
        }
        Ok(())
    }

    fn require_room(&self, slot: usize) -> Result<(), DiscError> {
        let discs = self.discs()?;
        if self.mounted(slot)?.is_blocked() {
            return Err(DiscError::BadDisc);
        }
        self.require_no_halt()?;
        if self.is_record_inhibited() {
            return Err(Refusal::impossible("record inhibit is on").into());
        }
        let recorded = self.frames_recorded().filter(|_| slot == discs.active).unwrap_or(0);
        if discs.room(slot) > recorded { Ok(()) } else { Err(DiscError::Full) }
    }

    fn open_clip(&mut self, slot: usize, name: Option<&str>) -> Result<(), DiscError> {
        self.stop();
        self.finish_clearing();
        let discs = self.discs()?;
        if slot != discs.active || discs.format != discs.input_format || self.is_threading() {
            self.switch_to(slot, Some(discs.input_format));
        }
        let discs = self.discs()?;
        let (start, room) = (discs.timeline.length(), discs.room(slot));
        if room == 0 || discs.slots[slot].status != SlotStatus::Mounted {
            return Err(DiscError::Full);
        }
        let clip = Clip {
            name: discs.file_name(name),
            length: 0,
            format: discs.format,
            file_format: discs.setup.get(Setting::FileFormat).to_owned().into(),
            code: self.editor.generator.or_else(|| discs.first_code()),
        };
        let code = clip.code.unwrap_or(start);
        self.discs_mut()?.open_clip = Some(clip);
        // The tape stops on its last frame without recording it.
        self.lay_tape(room + 1);
        self.standby = true;
        self.enter(Mode::Play, Speed::PLAY);
        self.motion.place(start);
        self.editor.begin_take(RecordKind::Crash, Channels::ALL, start, code);
        Ok(())
    }

    /// Keeps the clip that was being recorded, and stops at its start.
    pub(in crate::deck) fn close_clip(&mut self, length: i64) {
        let Some(discs) = &mut self.discs else { return };
        let Some(open) = discs.open_clip.take() else { return };
        let (start, clip) = (discs.timeline.length(), Clip { length: length.max(1), ..open });
        discs.timeline.push(&clip);
        Arc::make_mut(&mut discs.slots[discs.active].clips).push(clip);
        self.enter(Mode::Stop, Speed::STILL);
        self.motion.place(start);
        self.lay_tape(0);
    }
}
