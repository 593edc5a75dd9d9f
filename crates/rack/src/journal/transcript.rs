//! The journal in words.

use std::collections::HashMap;
use std::sync::Arc;

use face::{Direction, Narrator, Peer};
use line::{Hex, Party};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Content, Record, Stamp, seconds};
use crate::{Rack, Side, guard};

/// Beyond this many narrators, those of connections that have long been quiet are dropped.
const MOST_NARRATORS: usize = 1 << 15;

/// One line of the journal, as the API and `--journal` write it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Entry {
    /// Its number; they count from 1.
    pub seq: u64,
    /// Real seconds since the rack started.
    pub time: f64,
    /// Seconds on the machines' clock.
    pub clock: f64,
    /// The bus that it happened on.
    pub bus: Option<String>,
    /// The machine that it concerns.
    pub machine: Option<String>,
    /// `in`, `out` or `note`.
    pub direction: String,
    /// The symbols.
    pub hex: String,
    /// The messages that they complete, or the note.
    pub meaning: String,
    /// The clause, if this note is a violation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// Who committed that violation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub by: Option<Party>,
    /// The faults that spoilt this reply.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<String>,
    /// Whether it was on the bus's second line, such as a gateway's link.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub far: bool,
}

/// Puts records into words, in order. It remembers each connection's unfinished message.
#[derive(Default)]
pub struct Transcript {
    /// Each with the entry that it last saw.
    narrators: HashMap<Conversation, (Box<dyn Narrator>, u64)>,
}

/// A bus's name, and one of its connections.
type Conversation = (Arc<str>, Peer);

impl Transcript {
    /// Gets the narrator that `record` will need, so that it can be decoded away from the rack.
    pub fn prepare(&mut self, rack: &Rack, record: &Record) {
        let Stamp { bus: Some(name), peer, side, .. } = &record.stamp else { return };
        let key = (Arc::clone(name), *peer);
        if let Some((_, seen)) = self.narrators.get_mut(&key) {
            *seen = record.seq;
        } else if let Some(bus) = rack.bus_called(name).map(|id| &rack.buses()[id]) {
            if self.narrators.len() >= MOST_NARRATORS {
                self.narrators
                    .retain(|_, (_, seen)| record.seq - *seen < MOST_NARRATORS as u64 / 2);
            }
            self.narrators.insert(key, (bus.narrator(*side), record.seq));
        }
    }

    /// Puts a prepared record into words.
    pub fn decode(&mut self, record: &Record) -> Entry {
        let Record { seq, stamp, content, symbols } = record;
        let direction = match content {
            Content::Traffic(Direction::In) => "in",
            Content::Traffic(Direction::Out) | Content::Spoilt(_) => "out",
            Content::Note(_) | Content::Violation(_) => "note",
        };
        let meaning = guard(|| self.meaning(record))
            .unwrap_or_else(|failure| format!("a bug in Ghostrack hides the meaning: {failure}"));
        let (faults, violation) = match content {
            Content::Spoilt(faults) => (&faults[..], None),
            Content::Violation(violation) => (&[][..], Some(violation)),
            _ => (&[][..], None),
        };
        Entry {
            seq: *seq,
            time: seconds(stamp.now.line),
            clock: seconds(stamp.now.machine),
            bus: stamp.bus.as_deref().map(str::to_owned),
            machine: stamp.machine.as_deref().map(str::to_owned),
            direction: direction.to_owned(),
            hex: Hex(symbols).to_string(),
            meaning: meaning.replace(char::is_control, "\u{FFFD}"),
            rule: violation.map(|violation| violation.rule.to_owned()),
            by: violation.map(|violation| violation.by),
            faults: faults.iter().map(|name| (*name).to_owned()).collect(),
            far: stamp.side == Side::Far,
        }
    }

    pub(crate) fn meaning(&mut self, record: &Record) -> String {
        let direction = match &record.content {
            Content::Traffic(direction) => *direction,
            Content::Spoilt(_) => Direction::Out,
            Content::Note(note) => return note.to_string(),
            Content::Violation(violation) => return violation.message.clone(),
        };
        let Stamp { bus, peer, now, is_read_late, .. } = &record.stamp;
        let found = bus.as_ref().and_then(|bus| self.narrators.get_mut(&(Arc::clone(bus), *peer)));
        let Some((narrator, _)) = found else { return String::new() };
        if *is_read_late {
            narrator.expect_late_input();
        }
        narrator.narrate(now.line, direction, &record.symbols)
    }
}
