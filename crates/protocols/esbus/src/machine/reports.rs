//! UPDATE and CYCLE: fields that are reported without being asked for again.

use std::time::Duration;

use line::{Time, earliest};

use super::failure::Failure;
use super::fields::Fields;
use super::router::Pointers;
use super::timeline::rate_of;
use crate::language::{Field, Item, Value};
use crate::wire::{Reason, TimeParameter};

const MOST_WATCHES: usize = 64;

#[derive(Debug)]
pub(super) struct Watch {
    field: Field,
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

#[derive(Debug, Default)]
pub(super) struct Reports(Vec<Watch>);

impl Reports {
    /// The watches that report `wanted` on each change, or once every `period`.
    pub(super) fn prepare(
        &self,
        fields: &Fields<'_>,
        wanted: &[Field],
        pointers: Pointers,
        period: Option<TimeParameter>,
    ) -> Result<Vec<Watch>, Failure> {
        let rate = rate_of(fields.machine);
        let frames =
            period.map(|period| Value::timecode(period).count_as_duration(rate)).transpose()?;
        if frames == Some(0) {
            return Err(Failure::new(Reason::BadArgument, "a cycle lasts one frame at least"));
        }
        let stays = |watch: &&Watch| !wanted.contains(&watch.field) || watch.pointers != pointers;
        if self.0.iter().filter(stays).count() + wanted.len() > MOST_WATCHES {
            let detail = format!("{MOST_WATCHES} fields may be reported at most");
            return Err(Failure::new(Reason::Overflow, detail));
        }
        let watch = |&field: &Field| {
            let manner = match frames.map(|frames| rate.duration_of(frames.unsigned_abs())) {
                Some(period) => Manner::Cycle { period, next: fields.machine.now() + period },
                None => Manner::Update(fields.read(field, pointers)?),
            };
            Ok(Watch { field, pointers, manner })
        };
        wanted.iter().map(watch).collect()
    }

    /// Adds watches in place of those of the same fields and pointers.
    pub(super) fn add(&mut self, watches: Vec<Watch>) {
        let key = |watch: &Watch| (watch.field, watch.pointers);
        self.0.retain(|old| watches.iter().all(|new| key(new) != key(old)));
        self.0.extend(watches);
    }

    pub(super) fn mute(&mut self, fields: &[Field]) {
        self.0.retain(|watch| !fields.contains(&watch.field));
    }

    /// All that is to be reported now, and when to look again.
    pub(super) fn poll(&mut self, fields: &Fields<'_>) -> (Vec<Item>, Option<Time>) {
        let now = fields.machine.now();
        let (mut items, mut deadline) = (Vec::new(), None);
        for Watch { field, pointers, manner } in &mut self.0 {
            // A field with no value for the moment, such as a cleared mark, is not reported.
            let read = || fields.read(*field, *pointers).unwrap_or_default();
            let due = match manner {
                Manner::Update(last) => {
                    let before = std::mem::replace(last, read());
                    let comparable = before.len() == last.len();
                    let changed = last
                        .iter()
                        .enumerate()
                        .filter(|(at, item)| !comparable || before[*at] != **item);
                    items.extend(changed.map(|(_, item)| item.clone()));
                    fields.next_tick(*field)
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
        (items, deadline)
    }
}
