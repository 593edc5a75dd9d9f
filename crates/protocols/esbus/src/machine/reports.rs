//! UPDATE and CYCLE: fields that are reported without being asked for again.

use std::time::Duration;

use crate::wire::{Reason, TimeParameter};
use line::{Time, earliest};
use machines::deck::Speed;

use super::router::Pointers;
use super::{Failure, VirtualMachine};
use crate::language::{Field, Item, Keyword, Message, Value};

const MOST_WATCHES: usize = 64;

#[derive(Debug)]
pub(super) struct Watch {
    pub(super) field: Field,
    /// As they stood when it was asked for.
    pointers: Pointers,
    manner: Manner,
}

#[derive(Debug)]
enum Manner {
    /// With what was last reported.
    Update(Vec<Item>),
    Cycle {
        period: Duration,
        next: Time,
    },
}

impl VirtualMachine<'_> {
    /// Reports `fields` now, and then on each change or once every `period`.
    pub(super) fn watch(
        &mut self,
        fields: &[Field],
        period: Option<TimeParameter>,
    ) -> Result<(), Failure> {
        let rate = self.rate();
        let frames = period.map(|period| Value::timecode(period).count(rate)).transpose()?;
        if frames == Some(0) {
            return Err(Failure::new(Reason::BadArgument, "a cycle lasts one frame at least"));
        }
        let period = frames.map(|frames| rate.duration_of(frames.unsigned_abs()));
        let pointers = self.memory.pointers;
        let replaced = |watch: &Watch| fields.contains(&watch.field) && watch.pointers == pointers;
        if self.memory.watches.iter().filter(|watch| !replaced(watch)).count() + fields.len()
            > MOST_WATCHES
        {
            let detail = format!("{MOST_WATCHES} fields may be reported at most");
            return Err(Failure::new(Reason::Overflow, detail));
        }
        self.answer(Keyword::FieldItemResponse, fields)?;
        self.memory.watches.retain(|watch| !replaced(watch));
        for &field in fields {
            let manner = match period {
                Some(period) => Manner::Cycle { period, next: self.machine.now() + period },
                None => Manner::Update(self.read(field, pointers)?),
            };
            self.memory.watches.push(Watch { field, pointers, manner });
        }
        Ok(())
    }

    /// Sends one response with all that is to be reported, and gives when to look again.
    pub(super) fn report(&mut self) -> Option<Time> {
        let now = self.machine.now();
        let mut watches = std::mem::take(&mut self.memory.watches);
        let (mut items, mut deadline) = (Vec::new(), None);
        for Watch { field, pointers, manner } in &mut watches {
            // A field with no value for the moment, such as a cleared mark, is not reported.
            let read = || self.read(*field, *pointers).unwrap_or_default();
            let due = match manner {
                Manner::Update(last) => {
                    let before = std::mem::replace(last, read());
                    let comparable = before.len() == last.len();
                    let changed = last
                        .iter()
                        .enumerate()
                        .filter(|(at, item)| !comparable || before[*at] != **item);
                    items.extend(changed.map(|(_, item)| item.clone()));
                    self.next_tick(*field)
                }
                Manner::Cycle { period, next } => {
                    if *next <= now {
                        items.extend(read());
                        *next = Some(*next + *period)
                            .filter(|next| *next > now)
                            .unwrap_or(now + *period);
                    }
                    Some(*next)
                }
            };
            deadline = earliest(deadline, due);
        }
        self.memory.watches = watches;
        if !items.is_empty() {
            self.respond(&Message::new(Keyword::FieldItemResponse, [Value::Items(items)]));
        }
        deadline
    }

    /// When `field` next moves on by itself. A tape that winds is looked at once a frame period.
    fn next_tick(&self, field: Field) -> Option<Time> {
        use Field::*;
        let (now, timeline) = (self.machine.now(), self.memory.timeline);
        match field {
            TimelineTime | FineTimelineTime if !timeline.follows_tape => {
                timeline.frame_start(now, self.rate(), 1)
            }
            TimelineTime | FineTimelineTime | Ltc | Vitc | SelectedTapeCode | FineTapeCode
            | TapeTimer | TimecodeGenerator | Footage => {
                let deck = self.deck()?;
                let winds = deck.speed().max(-deck.speed()) > Speed::PLAY;
                if winds { Some(now + self.rate().duration_of(1)) } else { deck.next_frame_at() }
            }
            _ => None,
        }
    }
}
