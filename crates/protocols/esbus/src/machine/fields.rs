//! Reading and presetting fields: the common ones here, and the way to each dialect's.

use crate::wire::{LONGEST_MESSAGE, Reason};
use machines::{FrameRate, Timecode};

use super::router::{self, Pointers};
use super::{Failure, VirtualMachine, deck, pairs};
use crate::language::{Field, Item, Keyword, Message, Value};

const STANDARDS: [FrameRate; 10] = {
    use FrameRate::*;
    [Film, Pal, Ntsc, NtscDrop, Thirty, NtscFilm, Fifty, DoubleNtsc, DoubleNtscDrop, Sixty]
};
/// So many crosspoints, with their keyword and brackets, fill one message.
pub(super) const MOST_ITEMS: usize = (LONGEST_MESSAGE - 4) / 7;

impl VirtualMachine<'_> {
    /// Sends the values of `fields`, all of one instant.
    pub(super) fn answer(&mut self, keyword: Keyword, fields: &[Field]) -> Result<(), Failure> {
        let mut items = Vec::new();
        for field in fields {
            let read = self.read(*field, self.memory.pointers)?;
            self.steps += read.len();
            items.extend(read);
            if items.len() > MOST_ITEMS {
                let detail =
                    format!("a response holds {MOST_ITEMS} values at most; read less at a time");
                return Err(Failure::new(Reason::Overflow, detail));
            }
        }
        self.respond(&Message::new(keyword, [Value::Items(items)]));
        Ok(())
    }

    pub(super) fn read(&self, field: Field, pointers: Pointers) -> Result<Vec<Item>, Failure> {
        let identity = &self.machine.device().identity;
        let values = match field {
            Field::MachineType => vec![Value::Byte(self.codes.machine_type())],
            Field::EquipmentType => {
                vec![Value::text(format!("{} {}", identity.manufacturer, identity.model).trim())]
            }
            Field::TimeStandard => vec![choice(&STANDARDS, self.rate())],
            Field::TimelineTime => vec![Value::time(self.timeline_time().0, false)],
            Field::FineTimelineTime => high_resolution(self.timeline_time()),
            Field::ErrorText => vec![Value::text(&self.memory.error_text)],
            Field::Local => vec![Value::Choice(self.machine.is_local().into())],
            _ => match (self.deck(), self.machine.mechanism()) {
                (Some(deck), _) => deck::read(deck, field)?,
                (_, Some(router)) => return Ok(router::read(router, field, pointers)),
                _ => return Err(unsupported(field, "read")),
            },
        };
        Ok(vec![Item { field, values: pairs::paired(values, self.rate()) }])
    }

    pub(super) fn preset(&mut self, item: &Item) -> Result<(), Failure> {
        match (item.field, item.values.as_slice(), self.machine.mechanism()) {
            (Field::TimelineTime, [Value::Time(time)], _) => self.set_timeline(Some(*time), None),
            (Field::SourceName | Field::DestinationName, ..) => {
                router::rename(self.machine.operate(self.origin)?, item)
            }
            // Pointers are the controller's own, so they move in local mode too.
            (_, _, Some(router)) => self.memory.pointers.preset(router, item),
            _ => deck::preset(self.machine.operate(self.origin)?, item),
        }
    }
}

/// A high-resolution time parameter (Tech 3245 chapter 2, figure 6b).
pub(super) fn high_resolution((code, fraction): (Timecode, u16)) -> Vec<Value> {
    vec![Value::time(code, fraction >= 0x8000), Value::Word(fraction)]
}

/// The place of `chosen` among `choices`.
pub(super) fn choice<T: PartialEq>(choices: &[T], chosen: T) -> Value {
    Value::Choice(choices.iter().position(|choice| *choice == chosen).unwrap_or_default() as u8)
}

pub(super) fn unsupported(field: Field, done: &str) -> Failure {
    Failure::new(Reason::Impossible, format!("{} cannot be {done}", field.name()))
}
