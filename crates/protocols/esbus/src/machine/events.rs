//! Events: messages that wait for a time on the timeline or on the tape.

use crate::wire::Reason;
use line::Time;
use machines::Timecode;
use machines::deck::{Channels, Deck, Mode, Speed};

use super::{Failure, Stored, VirtualMachine};
use crate::language::{Field, Item, Value};

#[derive(Debug)]
pub(super) struct Event {
    pub(super) number: u8,
    pub(super) action: Stored,
    field: Field,
    code: Timecode,
    /// Kept, so that an event is not lost if the frame has passed by the time that we look.
    due: Option<Time>,
}

impl VirtualMachine<'_> {
    pub(super) fn define_event(
        &mut self,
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
        let code = Value::timecode(time);
        code.count(self.rate())?;
        self.memory.events.retain(|event| event.number != number);
        self.memory.events.push(Event { number, action, field, code, due: None });
        Ok(())
    }

    /// Runs the events that are due, those of one instant in their order of arrival.
    /// Gives when the next will be.
    pub(super) fn fire_events(&mut self) -> Option<Time> {
        let now = self.machine.now();
        loop {
            for index in 0..self.memory.events.len() {
                let event = &self.memory.events[index];
                self.memory.events[index].due =
                    event.due.filter(|due| *due <= now).or_else(|| self.time_of(event));
            }
            let waiting = self.memory.events.iter().enumerate();
            let (due, index) =
                waiting.filter_map(|(index, event)| Some((event.due?, index))).min()?;
            if due > now {
                return Some(due);
            }
            let event = self.memory.events.remove(index);
            // Looking over the others again is work too, and an event can define itself anew.
            self.steps += self.memory.events.len() / 8;
            self.run_stored(&event.action);
        }
    }

    fn time_of(&self, event: &Event) -> Option<Time> {
        let timeline = self.memory.timeline;
        if event.field == Field::TimelineTime && !timeline.follows_tape {
            return timeline.time_at(self.machine.now(), self.rate(), event.code);
        }
        // A search on its way to the preroll point must not set off the edit.
        let deck = self.deck().filter(|deck| {
            deck.speed() != Speed::STILL && !matches!(deck.mode(), Mode::Cue | Mode::Preroll)
        })?;
        let code = if event.field == Field::TapeTimer {
            deck.timecode_at_timer(event.code).ok()?
        } else {
            event.code
        };
        let writes_code = deck.recording_channels().contains(Channels::TIMECODE)
            && event.field != Field::TapeTimer;
        if writes_code {
            time_of_writing(deck, code, self.machine.now())
        } else {
            deck.time_at(code)
        }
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
