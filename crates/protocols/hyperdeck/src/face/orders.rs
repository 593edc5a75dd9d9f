//! The commands that make a deck do something, and are answered with `200 ok`.

use std::ops::{Range, RangeInclusive};

use machines::deck::{Deck, Speed};

use super::terms::{index_of, setting_of, timecode};
use crate::config::DeviceConfig;
use crate::wire::{Command, Failure, Key, Position, TimeText, Verb};

pub(super) fn obey(
    deck: &mut Deck,
    command: &Command<'_>,
    config: &DeviceConfig,
) -> Result<(), Failure> {
    let slot = command.number(Key::SlotId).map(index_of).transpose()?;
    let slot_or_active = slot.unwrap_or(deck.discs()?.active());
    match command.verb {
        Verb::Play => play(deck, command)?,
        Verb::Stop => {
            deck.stop();
            deck.set_play_options(Some(false), Some(false))?;
        }
        Verb::Record => deck.record_clip(command.text(Key::Name))?,
        Verb::RecordSpill => deck.spill(slot)?,
        Verb::Preview => deck.set_preview(required(command.switch(Key::Enable))?)?,
        Verb::Shuttle => {
            // A client in wide use leaves a speed of 0 out.
            let speed = speed(command.number(Key::Speed).unwrap_or(0), deck.shuttle_range())?;
            deck.require_timeline()?;
            deck.shuttle(speed)?;
        }
        Verb::Jog => {
            deck.go_to(frame_at_time(deck, required(command.time_position(Key::Timecode))?)?)?;
            deck.jog(Speed::STILL)?;
        }
        Verb::Goto if slot.is_none() => deck.go_to(destination(deck, command)?)?,
        Verb::SlotSelect if command.is_bare() => return Err(Failure::Syntax),
        Verb::Goto | Verb::SlotSelect => {
            deck.select(
                slot_or_active,
                command.text(Key::VideoFormat).map(str::parse).transpose()?,
            )?;
        }
        Verb::SlotUnblock => deck.unblock(slot_or_active)?,
        Verb::PlayrangeSet => deck.set_range(Some(range(deck, command)?))?,
        Verb::PlayrangeClear => deck.set_range(None)?,
        Verb::ClipsAdd => {
            let cut = [Key::In, Key::Out].map(|key| command.time(key).map(timecode));
            deck.add_clip(required(command.text(Key::Name))?, clip(deck, command)?, cut)?;
        }
        Verb::ClipsRemove => {
            deck.require_timeline()?;
            deck.remove_clip(required(clip(deck, command)?)?)?;
        }
        Verb::ClipsClear => deck.clear_timeline(config.clear_delay)?,
        // The same client leaves `enable: false` out.
        Verb::Identify if command.is_bare() => {
            deck.set_up(setting_of(Verb::Identify, Key::Enable).zip(Some("false")))?;
        }
        verb => {
            let changes = command.parameters();
            deck.set_up(changes.filter_map(|(key, value)| Some((setting_of(verb, key)?, value))))?;
        }
    }
    Ok(())
}

fn required<T>(parameter: Option<T>) -> Result<T, Failure> {
    parameter.ok_or(Failure::Syntax)
}

fn speed(percent: i64, range: RangeInclusive<Speed>) -> Result<Speed, Failure> {
    Some(Speed::from_multiple(percent as f64 / 100.0))
        .filter(|speed| range.contains(speed))
        .ok_or(Failure::OutOfRange)
}

fn play(deck: &mut Deck, command: &Command<'_>) -> Result<(), Failure> {
    let speed = speed(command.number(Key::Speed).unwrap_or(100), deck.var_range())?;
    deck.require_timeline()?;
    if let Some(index) = clip(deck, command)? {
        deck.go_to_clip(index)?;
    }
    deck.set_play_options(command.switch(Key::Loop), command.switch(Key::SingleClip))?;
    match speed {
        Speed::PLAY => deck.play()?,
        Speed::STILL => deck.step(0)?,
        _ => deck.variable(speed)?,
    }
    Ok(())
}

/// The number that `position` stands for, among `all` and seen from `here`. `At` counts from the
/// start, which is `first`. A real deck refuses to go past either end, whatever its manual says.
fn resolve(
    position: Position<u32>,
    all: Range<i64>,
    here: i64,
    first: i64,
) -> Result<i64, Failure> {
    let number = match position {
        Position::Start => all.start,
        Position::End => all.end - 1,
        Position::At(number) => all.start + i64::from(number) - first,
        Position::Ahead(distance) => here + i64::from(distance),
        Position::Back(distance) => here - i64::from(distance),
    };
    Some(number).filter(|number| all.contains(number)).ok_or(Failure::OutOfRange)
}

/// The index of the clip that `clip id` names, if it is given.
fn clip(deck: &Deck, command: &Command<'_>) -> Result<Option<usize>, Failure> {
    let (count, here) = (deck.discs()?.timeline().entries().len(), deck.clip_index().unwrap_or(0));
    let index = |position| resolve(position, 0..count as i64, here as i64, 1);
    Ok(command.position(Key::ClipId).map(index).transpose()?.map(|index| index as usize))
}

fn frame_at_time(deck: &Deck, position: Position<TimeText>) -> Result<i64, Failure> {
    let frames = |time| timecode(time).count_as_duration(deck.rate());
    Ok(match position {
        Position::At(time) => deck.timeline_frame(timecode(time))?,
        Position::Ahead(time) => deck.position() + frames(time)?,
        Position::Back(time) => deck.position() - frames(time)?,
        Position::Start | Position::End => return Err(Failure::InvalidValue),
    })
}

/// The frame that a `goto` names.
fn destination(deck: &Deck, command: &Command<'_>) -> Result<i64, Failure> {
    let timeline = deck.require_timeline()?;
    let here = deck.clip_index().ok_or(Failure::InvalidState)?;
    if let Some(index) = clip(deck, command)? {
        Ok(timeline.frames_of(index, 1)?.start)
    } else if let Some(position) = command.position(Key::Clip) {
        resolve(position, timeline.frames_of(here, 1)?, deck.position(), 0)
    } else if let Some(position) = command.position(Key::Timeline) {
        resolve(position, 0..timeline.length(), deck.position(), 0)
    } else {
        frame_at_time(deck, required(command.time_position(Key::Timecode))?)
    }
}

/// The frames that a `playrange set` names.
fn range(deck: &Deck, command: &Command<'_>) -> Result<Range<i64>, Failure> {
    let timeline = deck.require_timeline()?;
    if let Some(first) = clip(deck, command)? {
        let count = index_of(command.number(Key::Count).unwrap_or(1))? + 1;
        return Ok(timeline.frames_of(first, count)?);
    }
    let end = |time: Key, frame: Key| match command.time(time) {
        Some(time) => Ok(deck.timeline_frame(timecode(time))?),
        None => required(command.number(frame)),
    };
    Ok(end(Key::In, Key::TimelineIn)?..end(Key::Out, Key::TimelineOut)?)
}
