//! Reading fields: the common ones here, and the way to each dialect's.

use line::Time;
use machines::deck::{Deck, Speed};
use machines::{FrameRate, Machine};

use super::failure::Failure;
use super::router::{self, Pointers};
use super::timeline::{Timeline, rate_of};
use super::{deck, pairs};
use crate::language::{Codes, Field, Item, Value};

const STANDARDS: [FrameRate; 10] = {
    use FrameRate::*;
    [Film, Pal, Ntsc, NtscDrop, Thirty, NtscFilm, Fifty, DoubleNtsc, DoubleNtscDrop, Sixty]
};

/// All that a field can be read from.
pub(super) struct Fields<'a> {
    pub(super) machine: &'a Machine,
    pub(super) codes: &'a Codes,
    pub(super) timeline: Timeline,
    pub(super) error_text: &'a str,
}

impl Fields<'_> {
    pub(super) fn read(&self, field: Field, pointers: Pointers) -> Result<Vec<Item>, Failure> {
        let machine = self.machine;
        let identity = &machine.device().identity;
        let values = match field {
            Field::MachineType => vec![Value::Byte(self.codes.machine_type())],
            Field::EquipmentType => {
                vec![Value::text(format!("{} {}", identity.manufacturer, identity.model).trim())]
            }
            Field::TimeStandard => vec![Value::choice(&STANDARDS, rate_of(machine))],
            Field::TimelineTime => vec![Value::time(self.timeline.read(machine).0, false)],
            Field::FineTimelineTime => Value::high_resolution(self.timeline.read(machine)),
            Field::ErrorText => vec![Value::text(self.error_text)],
            Field::Local => vec![Value::Choice(machine.is_local().into())],
            _ => match (machine.mechanism(), machine.mechanism()) {
                (Some(deck), _) => deck::read(deck, field)?,
                (_, Some(router)) => return Ok(router::read(router, field, pointers)),
                _ => return Err(Failure::unsupported(field, "read")),
            },
        };
        Ok(vec![Item { field, values: pairs::paired(values, rate_of(machine)) }])
    }

    /// When `field` next moves on by itself. A tape that winds is looked at once a frame period.
    pub(super) fn next_tick(&self, field: Field) -> Option<Time> {
        use Field::*;
        match field {
            TimelineTime | FineTimelineTime if !self.timeline.follows_tape => {
                self.timeline.frame_start(self.machine, 1)
            }
            TimelineTime | FineTimelineTime | Ltc | Vitc | SelectedTapeCode | FineTapeCode
            | TapeTimer | TimecodeGenerator | Footage => {
                let deck: &Deck = self.machine.mechanism()?;
                match deck.speed().max(-deck.speed()) > Speed::PLAY {
                    true => Some(self.machine.now() + deck.rate().duration_of(1)),
                    false => deck.next_frame_at(),
                }
            }
            _ => None,
        }
    }
}
