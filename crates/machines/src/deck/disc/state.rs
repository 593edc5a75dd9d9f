//! What a disc recorder adds to a deck's state as JSON. Slots and clips are counted from 1.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::{Setting, Slot, SlotStatus};
use crate::deck::Deck;
use crate::{Refusal, Timecode};

pub(in crate::deck) fn state(deck: &Deck) -> Value {
    let Ok(discs) = deck.discs() else { return Value::Null };
    let code = |frames| Timecode::from_count(frames, deck.rate());
    let slot = |(index, slot): (usize, &Slot)| {
        let clips = slot.clips().iter().map(|clip| {
            json!({
                "name": *clip.name,
                "length": Timecode::from_count(clip.length, discs.rate_of(clip.format)),
                "video_format": clip.format.name(),
                "file_format": clip.file_format,
            })
        });
        json!({
            "status": deck.slot_status(index).ok(),
            "volume_name": slot.volume_name(),
            "recording_time": deck.recording_time(index).as_secs(),
            "blocked": slot.is_blocked(),
            "clips": clips.collect::<Value>(),
        })
    };
    let clips = discs.timeline.entries().iter().map(|entry| {
        json!({"name": *entry.name, "start": code(entry.frames.start), "length": code(entry.length())})
    });
    json!({
        "record_inhibit": deck.is_record_inhibited(),
        "slot": discs.active + 1,
        "slots": discs.slots.iter().enumerate().map(slot).collect::<Value>(),
        "clip": deck.clip_index().map(|index| index + 1),
        "clips": clips.collect::<Value>(),
        "range": discs.range().map(|range| [code(range.start), code(range.end)]),
        "loop": discs.looping,
        "single_clip": discs.single_clip,
        "preview": discs.previewing,
        "input": discs.has_input,
        "video_format": discs.format.name(),
        "setup": discs.setup.iter().collect::<Value>(),
    })
}

#[derive(Deserialize)]
struct Changes {
    input: Option<bool>,
    /// What is in the slots, by their numbers.
    #[serde(default)]
    discs: BTreeMap<String, SlotStatus>,
    #[serde(default)]
    setup: BTreeMap<String, String>,
}

/// Takes the keys of `changes` that are a disc recorder's.
pub(in crate::deck) fn patch(deck: &mut Deck, changes: &mut Section) -> Result<(), Problem> {
    let Changes { input, discs, setup } = changes.take()?;
    input.map_or(Ok(()), |on| deck.set_input(on))?;
    for (number, status) in discs {
        let slot = number.parse().unwrap_or(0_usize).wrapping_sub(1);
        let changed = deck.set_slot_status(slot, status).map_err(Refusal::from);
        changed.map_err(Problem::from).within(number.as_str()).within("discs")?;
    }
    for (name, value) in setup {
        let set = Setting::named(&name).and_then(|setting| deck.set_up([(setting, &*value)]));
        set.map_err(Problem::from).within(name.as_str()).within("setup")?;
    }
    Ok(())
}
