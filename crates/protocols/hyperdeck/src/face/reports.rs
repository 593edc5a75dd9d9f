//! The lines of the blocks that tell a deck's state, for queries and notifications alike.

use machines::deck::disc::{Discs, Setting, SlotStatus, VideoFormat};
use machines::deck::{Deck, Mode};
use machines::{Effect, Machine};

use super::terms::{deck_of, setting_of, text_of, time_text};
use crate::wire::{Fields, Verb};

/// A disc recorder, to be reported on.
#[derive(Clone, Copy)]
pub(super) struct Report<'a> {
    pub(super) machine: &'a Machine,
    pub(super) deck: &'a Deck,
    pub(super) discs: &'a Discs,
}

/// Who a transport report is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    Query,
    /// Steady motion is no news, so the position is left out.
    Notification {
        slot_key: &'static str,
    },
}

impl<'a> Report<'a> {
    pub(super) fn of(machine: &'a Machine) -> Self {
        let deck = deck_of(machine);
        Self { machine, deck, discs: deck.discs().expect("only disc recorders are attached") }
    }

    pub(super) fn transport(self, fields: &mut Fields<'_>, occasion: Occasion) {
        let Self { machine, deck, discs } = self;
        let recorded = deck.frames_recorded();
        let speed =
            if recorded.is_some() { 0 } else { (deck.speed().multiple() * 100.0).round() as i32 };
        let slot = deck.is_loaded().then_some(discs.active() + 1);
        let slot_key = match occasion {
            Occasion::Query => "slot id",
            Occasion::Notification { slot_key } => slot_key,
        };
        fields
            .put("status", self.status())
            .put("speed", speed)
            .put_or_none(slot_key, slot)
            .put_or_none("slot name", slot.map(|slot| format!("sd{slot}")))
            .put_or_none("clip id", deck.clip_index().map(|index| index + 1))
            .put("single clip", discs.is_single_clip());
        if occasion == Occasion::Query {
            self.display_timecode(fields);
            fields.put("timecode", time_text(recorded.unwrap_or(deck.position()), deck.rate()));
        }
        fields
            .put_or_none("video format", slot.map(|_| discs.format()))
            .put("loop", discs.is_looping());
        if occasion == Occasion::Query {
            self.timeline_position(fields);
        }
        let range =
            Some(discs.setup().get(Setting::PlaybackOverride)).filter(|range| *range != "off");
        fields
            .put_or_none("input video format", discs.input())
            .put("dynamic range", range.unwrap_or("Rec709"))
            .put("reference locked", !machine.has_effect(Effect::ServoUnlock));
    }

    fn status(self) -> &'static str {
        match self.deck.mode() {
            Mode::Record | Mode::Edit => "record",
            Mode::Play | Mode::Var => "play",
            Mode::FastForward => "forward",
            Mode::Rewind => "rewind",
            Mode::Shuttle => "shuttle",
            Mode::Jog => "jog",
            _ if self.discs.is_previewing() => "preview",
            _ => "stopped",
        }
    }

    pub(super) fn display_timecode(self, fields: &mut Fields<'_>) {
        fields.put("display timecode", text_of(self.deck.timecode()));
    }

    pub(super) fn timeline_position(self, fields: &mut Fields<'_>) {
        fields.put("timeline", self.deck.position());
    }

    /// All but `slot id`, for a slot that exists.
    pub(super) fn slot(self, fields: &mut Fields<'_>, index: usize) {
        let status = match self.deck.slot_status(index) {
            Ok(SlotStatus::Mounted) => "mounted",
            Ok(SlotStatus::Mounting) => "mounting",
            Ok(SlotStatus::Error) => "error",
            Ok(SlotStatus::Empty) | Err(_) => "empty",
        };
        let disc = self.deck.mounted(index).ok();
        let format = disc.map(|disc| -> VideoFormat {
            let first = disc.clips().first().filter(|_| index != self.discs.active());
            first.map_or(self.discs.format(), |clip| clip.format)
        });
        fields
            .put("status", status)
            .put("volume name", disc.map_or("", |disc| disc.volume_name()))
            .put("recording time", self.deck.recording_time(index).as_secs())
            .put_or_none("video format", format)
            .put("blocked", self.discs.slots()[index].is_blocked());
    }

    pub(super) fn remote(self, fields: &mut Fields<'_>) {
        fields.put("enabled", !self.machine.is_local());
    }

    pub(super) fn playrange(self, fields: &mut Fields<'_>) {
        let range = self.discs.range();
        fields
            .put_or_none("timeline in", range.as_ref().map(|range| range.start))
            .put_or_none("timeline out", range.map(|range| range.end));
    }

    /// The settings that `verb` sets.
    pub(super) fn settings(self, fields: &mut Fields<'_>, verb: Verb) {
        for (key, setting) in
            verb.keys().iter().filter_map(|&key| Some((key, setting_of(verb, key)?)))
        {
            match (setting, self.discs.setup().get(setting)) {
                (Setting::TimecodePreset, time) => fields.put(key.name(), time.replace('.', ";")),
                (_, value) => fields.put(key.name(), value),
            };
        }
    }
}
