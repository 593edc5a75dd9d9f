//! The journal in words. Each entry is decoded once, in order, when it is first read.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use face::{Direction, Narrator, Peer};
use line::Hex;
use serde::{Deserialize, Serialize};

use super::ring::Raw;
use super::{Content, seconds};
use crate::rack::Rack;

/// How many entries are copied at a time, and so how long a bus can wait for the ring.
const BATCH: usize = 256;
/// Narrators kept beyond one a bus, for connections that have come and gone.
const SPARE_NARRATORS: usize = 1024;

/// One line of the journal, as the API and `--journal` write it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) seq: u64,
    /// Real seconds since the rack started.
    pub(crate) time: f64,
    /// Seconds on the machines' clock.
    pub(crate) clock: f64,
    pub(crate) bus: Option<String>,
    pub(crate) machine: Option<String>,
    /// `in`, `out` or `note`.
    pub(crate) direction: String,
    pub(crate) hex: String,
    pub(crate) meaning: String,
    /// The clause, if this note is a violation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rule: Option<String>,
    /// The faults that spoilt this reply.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) faults: Vec<String>,
}

/// Which entries a reader wants.
#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub(crate) bus: Option<String>,
    pub(crate) machine: Option<String>,
}

impl Filter {
    fn admits(&self, entry: &Entry) -> bool {
        (self.bus.is_none() || self.bus == entry.bus)
            && (self.machine.is_none() || self.machine == entry.machine)
    }
}

#[derive(Default)]
pub(crate) struct Transcript {
    entries: VecDeque<Arc<Entry>>,
    decoded: u64,
    /// Each with the entry that it last saw.
    narrators: HashMap<(u32, Peer), (Box<dyn Narrator>, u64)>,
}

/// What a reader gets.
pub(crate) struct Page {
    pub(crate) entries: Vec<Arc<Entry>>,
    /// Entries after the reader's place that were gone before it came.
    pub(crate) missed: u64,
    /// Where to read on from.
    pub(crate) last: u64,
}

impl Transcript {
    /// The entries after number `after`.
    pub(crate) fn read(&mut self, rack: &Rack, after: u64, filter: &Filter) -> Page {
        self.catch_up(rack);
        let later = self.entries.range(self.entries.partition_point(|entry| entry.seq <= after)..);
        let missed = self.decoded.saturating_sub(after) - later.len() as u64;
        Page {
            entries: later.filter(|entry| filter.admits(entry)).cloned().collect(),
            missed,
            last: self.decoded,
        }
    }

    fn catch_up(&mut self, rack: &Rack) {
        let (forgotten, last) = {
            let ring = rack.journal.ring.lock();
            (ring.forgotten(), ring.last())
        };
        self.entries.drain(..self.entries.partition_point(|entry| entry.seq <= forgotten));
        while self.decoded < last {
            let batch = rack.journal.ring.lock().copy(self.decoded, BATCH);
            for raw in batch {
                if std::mem::replace(&mut self.decoded, raw.seq) + 1 != raw.seq {
                    // The narrators missed what was dropped, and would misread what follows.
                    self.narrators.clear();
                }
                let entry = self.decode(rack, raw);
                self.entries.push_back(Arc::new(entry));
            }
        }
    }

    fn decode(&mut self, rack: &Rack, raw: Raw) -> Entry {
        let (direction, meaning, rule, faults) = match &raw.content {
            Content::Traffic(Direction::In) => {
                ("in", self.narrate(rack, &raw, Direction::In), None, &[][..])
            }
            Content::Traffic(Direction::Out) => {
                ("out", self.narrate(rack, &raw, Direction::Out), None, &[][..])
            }
            Content::Spoilt(faults) => {
                ("out", self.narrate(rack, &raw, Direction::Out), None, &faults[..])
            }
            Content::Note(note) => ("note", note.1.clone(), note.0, &[][..]),
        };
        Entry {
            seq: raw.seq,
            time: seconds(raw.stamp.now.line),
            clock: seconds(raw.stamp.now.machine),
            bus: raw.stamp.bus.map(|index| rack.buses[index as usize].name.to_string()),
            machine: raw
                .stamp
                .machine
                .map(|index| rack.machines[index as usize].member.name.to_string()),
            direction: direction.to_owned(),
            hex: Hex(&raw.symbols).to_string(),
            meaning: meaning.replace(char::is_control, "\u{FFFD}"),
            rule: rule.map(str::to_owned),
            faults: faults.iter().map(|name| (*name).to_owned()).collect(),
        }
    }

    fn narrate(&mut self, rack: &Rack, raw: &Raw, direction: Direction) -> String {
        let Some(bus) = raw.stamp.bus else { return String::new() };
        if self.narrators.len() > rack.buses.len() + SPARE_NARRATORS {
            self.narrators.retain(|_, (_, seen)| raw.seq - *seen < SPARE_NARRATORS as u64 / 2);
        }
        let new = || (rack.buses[bus as usize].narrator(), 0);
        let (narrator, seen) = self.narrators.entry((bus, raw.stamp.peer)).or_insert_with(new);
        *seen = raw.seq;
        narrator.narrate(raw.stamp.now.line, direction, &raw.symbols)
    }
}
