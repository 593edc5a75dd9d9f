//! Notifications. A real deck sends only the keys that have changed, so each report that somebody
//! wants is kept as it was last written, and compared line by line. That is done once for a
//! change, however many clients hear of it.

use std::time::Duration;

use line::{Time, earliest};
use machines::deck::{Deck, Speed};

use super::reports::{Occasion, Report};
use super::session::Topics;
use crate::config::DeviceConfig;
use crate::wire::{Fields, Head, Key, Verb};

/// The topics that have one report each, in the order in which they are sent. `slot` has several.
const SUBJECTS: [(Key, Head); 6] = [
    (Key::Transport, Head::TRANSPORT_CHANGE),
    (Key::Remote, Head::REMOTE_CHANGE),
    (Key::Configuration, Head::CONFIGURATION_CHANGE),
    (Key::Playrange, Head::PLAYRANGE_CHANGE),
    (Key::DisplayTimecode, Head::DISPLAY_TIMECODE),
    (Key::TimelinePosition, Head::TIMELINE_POSITION),
];

#[derive(Default)]
pub(super) struct Notifier {
    /// Each slot's report and then each subject's; empty for one that nobody wanted.
    last: Vec<String>,
    fresh: String,
    /// When steady motion will have changed a report, on the machines' clock.
    pub(super) due: Option<Time>,
}

impl Notifier {
    /// The notifications of what has changed among the `wanted` topics, each with its topic.
    pub(super) fn changes(
        &mut self,
        report: Report<'_>,
        wanted: Topics,
        config: &DeviceConfig,
    ) -> Vec<(Key, String)> {
        if wanted == Topics::default() {
            *self = Self::default();
            return Vec::new();
        }
        let slots =
            (0..report.discs.slots().len()).map(|slot| (Key::Slot, Head::SLOT_CHANGE, Some(slot)));
        let subjects = slots.chain(SUBJECTS.map(|(topic, head)| (topic, head, None)));
        self.last.resize_with(report.discs.slots().len() + SUBJECTS.len(), String::new);

        let mut changes = Vec::new();
        for ((topic, head, slot), last) in subjects.zip(&mut self.last) {
            self.fresh.clear();
            if wanted.has(topic) {
                write(&mut Fields(&mut self.fresh), report, topic, slot, config);
            }
            if !last.is_empty() && !self.fresh.is_empty() && *last != self.fresh {
                let mut text = String::new();
                head.emit_block(&mut text, |fields| {
                    slot.inspect(|slot| _ = fields.put("slot id", slot + 1));
                    let pairs = self.fresh.lines().zip(last.lines());
                    pairs.filter(|(new, old)| new != old).for_each(|(new, _)| _ = fields.line(new));
                });
                changes.push((topic, text));
            }
            std::mem::swap(last, &mut self.fresh);
        }
        let now = report.machine.now();
        let next = next_change(report.deck, wanted, now);
        // A command in between must not put off what was due.
        self.due = next.and(earliest(next, self.due.filter(|due| *due > now)));
        changes
    }
}

fn write(
    fields: &mut Fields<'_>,
    report: Report<'_>,
    topic: Key,
    slot: Option<usize>,
    config: &DeviceConfig,
) {
    match (topic, slot) {
        (_, Some(slot)) => report.slot(fields, slot),
        (Key::Transport, _) => {
            let slot_key = if config.active_slot { "active slot" } else { "slot id" };
            report.transport(fields, Occasion::Notification { slot_key });
        }
        (Key::Remote, _) => report.remote(fields),
        (Key::Configuration, _) => report.settings(fields, Verb::Configuration),
        (Key::Playrange, _) => report.playrange(fields),
        (Key::DisplayTimecode, _) => report.display_timecode(fields),
        _ => report.timeline_position(fields),
    }
}

fn next_change(deck: &Deck, wanted: Topics, now: Time) -> Option<Time> {
    let each_frame = wanted.has(Key::DisplayTimecode) || wanted.has(Key::TimelinePosition);
    let moved = match (each_frame, wanted.has(Key::Transport)) {
        (true, _) => deck.next_frame_at(),
        (false, true) => deck.next_clip_at(),
        (false, false) => None,
    };
    // However fast it goes, a deck shows no more frames a second than in play.
    let is_fast = !(-Speed::PLAY..=Speed::PLAY).contains(&deck.speed());
    let soonest = if is_fast { now + deck.rate().duration_of(1) } else { now };
    let is_using_room = wanted.has(Key::Slot) && deck.recording().is_some();
    earliest(moved.map(|at| at.max(soonest)), is_using_room.then(|| now + Duration::from_secs(1)))
}
