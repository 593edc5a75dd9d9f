//! Events: messages that wait for a time on the timeline or on the tape.

use line::Time;
use machines::deck::{Channels, Deck, Mode, Speed};
use machines::{Machine, Timecode};

use super::failure::Failure;
use super::timeline::{Timeline, rate_of};
use crate::language::{Field, Item, Message, SECOND_FIELD, Value};
use crate::wire::{Reason, TimeParameter};

/// Messages that are kept to be run later.
#[derive(Debug, Clone)]
pub(super) struct Stored {
    pub(super) messages: Vec<Message>,
    pub(super) size: usize,
}

#[derive(Debug)]
struct Event {
    number: u8,
    action: Stored,
    field: Field,
    time: TimeParameter,
    /// Kept, so that an event is not lost if the frame has passed by the time that we look.
    due: Option<Time>,
}

/// In their order of arrival.
#[derive(Debug, Default)]
pub(super) struct Events(Vec<Event>);

impl Events {
    pub(super) fn define(
        &mut self,
        machine: &Machine,
        number: u8,
        trigger: &Item,
        action: Stored,
    ) -> Result<(), Failure> {
        use Field::*;
        let (
            field @ (TimelineTime | Ltc | Vitc | SelectedTapeCode | TapeTimer),
            &[Value::Time(time)],
        ) = (trigger.field, trigger.values.as_slice())
        else {
            let detail = format!("{} cannot trigger an event", trigger.field.name());
            return Err(Failure::new(Reason::BadArgument, detail));
        };
        Value::timecode(time).count(rate_of(machine))?;
        self.clear(number);
        self.0.push(Event { number, action, field, time, due: None });
        Ok(())
    }

    /// Clears one event, or with 0, all.
    pub(super) fn clear(&mut self, number: u8) {
        self.0.retain(|event| number != 0 && event.number != number);
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn actions(&self) -> impl Iterator<Item = &Stored> {
        self.0.iter().map(|event| &event.action)
    }

    /// Takes out the first event that is due; of those of one instant, the first to arrive.
    pub(super) fn pop_due(&mut self, machine: &Machine, timeline: Timeline) -> Option<Stored> {
        let now = machine.now();
        for event in &mut self.0 {
            event.due =
                event.due.filter(|due| *due <= now).or_else(|| event.when(machine, timeline));
        }
        let waiting = self.0.iter().enumerate();
        let (due, index) = waiting.filter_map(|(index, event)| Some((event.due?, index))).min()?;
        (due <= now).then(|| self.0.remove(index).action)
    }

    /// When the next is due, as of the last [`Self::pop_due`].
    pub(super) fn next_due(&self) -> Option<Time> {
        self.0.iter().filter_map(|event| event.due).min()
    }
}

impl Event {
    fn when(&self, machine: &Machine, timeline: Timeline) -> Option<Time> {
        let (now, frame) = (machine.now(), rate_of(machine).duration_of(1));
        let (code, second_field) = (Value::timecode(self.time), self.time.second_field);
        if self.field == Field::TimelineTime && !timeline.follows_tape {
            let start = timeline.start_of(machine, code)?;
            return Some(now.max(start + frame * u32::from(second_field) / 2));
        }
        // A search on its way to the preroll point must not set off the edit.
        let deck = machine.mechanism::<Deck>().filter(|deck| {
            deck.speed() != Speed::STILL && !matches!(deck.mode(), Mode::Cue | Mode::Preroll)
        })?;
        let is_timer = self.field == Field::TapeTimer;
        let code = if is_timer { deck.timecode_at_timer(code).ok()? } else { code };
        let entered = match deck.recording_channels().contains(Channels::TIMECODE) && !is_timer {
            true => time_of_writing(deck, code, now)?,
            false => deck.time_at(code)?,
        };
        // In reverse, a frame's second field is the first that the head meets.
        if !second_field || deck.speed() < Speed::STILL {
            return Some(entered);
        }
        let passed = if entered <= now { deck.frame_fraction() } else { 0 };
        let frames = f64::from(SECOND_FIELD.saturating_sub(passed)) / 65_536.0;
        Some(entered.max(now) + frame.mul_f64(frames / deck.speed().multiple()))
    }
}

/// When a recording will write `code`, which need not be on the tape yet.
fn time_of_writing(deck: &Deck, code: Timecode, now: Time) -> Option<Time> {
    let rate = deck.rate();
    match (code.count(rate).ok()? - deck.timecode().count(rate).ok()?)
        .rem_euclid(rate.frames_per_day())
    {
        0 => Some(now),
        ahead => Some(deck.next_frame_at()? + rate.duration_of(ahead.unsigned_abs() - 1)),
    }
}
