//! The text commands that only a disc recorder has. Slots and clips are counted from 1.

use std::time::Duration;

use super::{DiscError, MOST_CLIPS, Setting};
use crate::command::{name_of, on_off};
use crate::deck::Deck;
use crate::{Command, Reason, Refusal, Timecode};

pub(in crate::deck) const USAGES: &[&str] = &[
    "RECORD [name]",
    "SPILL [slot]",
    "REMAINING? [slot]",
    "SLOT slot[,format]",
    "SLOT?",
    "DISC slot,status",
    "DISC? [slot]",
    "FORMAT slot[,name]",
    "CLIP number",
    "CLIP?",
    "CLIPS?",
    "CLIPNAME? [number]",
    "ADDCLIP name[,from,to]",
    "REMOVECLIP number",
    "CLEARCLIPS",
    "RANGE [from,to]",
    "RANGE?",
    "LOOP switch",
    "LOOP?",
    "SINGLE switch",
    "SINGLE?",
    "INPUT switch",
    "INPUT?",
    "MONITOR switch",
    "MONITOR?",
    "SETUP setting,value",
    "SETUP? setting",
];

/// The slot that the first parameter names, if there is one.
fn slot(deck: &Deck, command: &Command<'_>) -> Result<Option<usize>, Refusal> {
    let count = deck.discs()?.slots.len();
    command.parameters().first().map(|_| Ok(command.number(0, 1..=count)? - 1)).transpose()
}

fn clip(command: &Command<'_>) -> Result<usize, Refusal> {
    Ok(command.number(0, 1..=MOST_CLIPS)? - 1)
}

pub(in crate::deck) fn query(deck: &Deck, command: &Command<'_>) -> Result<String, Refusal> {
    let discs = deck.discs()?;
    let slot = || slot(deck, command).map(|slot| slot.unwrap_or(discs.active));
    let code = |frame| Timecode::from_count(frame, deck.rate());
    let or_none = |text: Option<String>| text.unwrap_or_else(|| "none".to_owned());
    Ok(match command.keyword() {
        "REMAINING?" => deck.recording_time(slot()?).as_secs().to_string(),
        "SLOT?" => (discs.active + 1).to_string(),
        "DISC?" => name_of(deck.slot_status(slot()?)?),
        "CLIP?" => or_none(deck.clip_index().map(|index| (index + 1).to_string())),
        "CLIPS?" => discs.timeline.entries().len().to_string(),
        "CLIPNAME?" => {
            let index = if command.parameters().is_empty() {
                deck.clip_index()
            } else {
                Some(clip(command)?)
            };
            let entry = index.and_then(|index| discs.timeline.entries().get(index));
            entry.ok_or(DiscError::OutOfRange("clip"))?.name.to_string()
        }
        "RANGE?" => {
            or_none(discs.range().map(|range| format!("{},{}", code(range.start), code(range.end))))
        }
        "LOOP?" => on_off(discs.looping),
        "SINGLE?" => on_off(discs.single_clip),
        "INPUT?" => on_off(discs.has_input),
        "MONITOR?" => on_off(discs.previewing),
        "SETUP?" => discs.setup.get(Setting::named(command.text(0)?)?).to_owned(),
        _ => return Err(command.unknown([])),
    })
}

pub(in crate::deck) fn obey(deck: &mut Deck, command: &Command<'_>) -> Result<(), Refusal> {
    let (first, second) =
        (command.parameters().first().copied(), command.parameters().get(1).copied());
    let named_slot = |deck: &Deck| slot(deck, command).map(Option::unwrap_or_default);
    match command.keyword() {
        "RECORD" => deck.record_clip(first)?,
        "SPILL" => deck.spill(slot(deck, command)?)?,
        "SLOT" => deck.select(named_slot(deck)?, second.map(str::parse).transpose()?)?,
        "DISC" => deck.set_slot_status(named_slot(deck)?, command.value(1)?)?,
        "FORMAT" => deck.format(named_slot(deck)?, second)?,
        "CLIP" => deck.go_to_clip(clip(command)?)?,
        "ADDCLIP" => {
            deck.add_clip(command.text(0)?, None, [command.optional(1)?, command.optional(2)?])?
        }
        "REMOVECLIP" => deck.remove_clip(clip(command)?)?,
        "CLEARCLIPS" => deck.clear_timeline(Duration::ZERO)?,
        "RANGE" => match (command.optional(0)?, command.optional(1)?) {
            (Some(from), Some(to)) => {
                deck.set_range(Some(deck.timeline_frame(from)?..deck.timeline_frame(to)?))?
            }
            (Some(_), None) => {
                return Err(Refusal::new(Reason::ParameterCount, "a range has two ends"));
            }
            (None, _) => deck.set_range(None)?,
        },
        "LOOP" => deck.set_play_options(Some(command.value(0)?), None)?,
        "SINGLE" => deck.set_play_options(None, Some(command.value(0)?))?,
        "INPUT" => deck.set_input(command.value(0)?)?,
        "MONITOR" => deck.set_preview(command.value(0)?)?,
        "SETUP" => deck.set_up([(Setting::named(command.text(0)?)?, command.text(1)?)])?,
        _ => return Err(command.unknown([])),
    }
    Ok(())
}
