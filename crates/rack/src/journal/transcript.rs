//! The journal in words.

use std::collections::HashMap;
use std::sync::Arc;

use face::{Direction, Message, MessageCutter, Peer};
use line::{Hex, Party, Symbol};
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
    /// The faults that spoilt this reply, or lost this request.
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
    narrators: HashMap<Conversation, (MessageCutter, u64)>,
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
            self.narrators.insert(key, (MessageCutter::new(bus.narrator(*side)), record.seq));
        }
    }

    /// Puts a prepared record into words.
    pub fn decode(&mut self, record: &Record) -> Entry {
        let meaning = guard(|| self.meaning(record))
            .unwrap_or_else(|failure| format!("a bug in Ghostrack hides the meaning: {failure}"));
        Entry::new(record, &record.symbols, &meaning)
    }

    /// The whole messages that a prepared record completes. Use either this or [`Self::decode`].
    pub fn messages(&mut self, record: &Record) -> Vec<Entry> {
        let (Some(direction), Some(cutter)) = (direction(&record.content), self.cutter(record))
        else {
            return Vec::new();
        };
        let cut = guard(|| {
            let mut messages = Vec::new();
            let mut keep =
                |it: Message<'_>| messages.push(Entry::new(record, it.symbols, it.meaning));
            cutter.push(record.stamp.now.line, direction, &record.symbols, &mut keep);
            // What is left of a spoilt reply is no part of the next.
            if matches!(record.content, Content::Spoilt(_)) {
                cutter.flush(direction, &mut keep);
            }
            messages
        });
        cut.unwrap_or_else(|_| vec![self.decode(record)])
    }

    pub(crate) fn meaning(&mut self, record: &Record) -> String {
        match &record.content {
            Content::Note(note) => note.to_string(),
            Content::Violation(violation) => violation.message.clone(),
            traffic => (direction(traffic).zip(self.cutter(record)))
                .map(|(way, it)| it.narrator().narrate(record.stamp.now.line, way, &record.symbols))
                .unwrap_or_default(),
        }
    }

    /// The cutter of a record's connection, ready for that record.
    fn cutter(&mut self, record: &Record) -> Option<&mut MessageCutter> {
        let Stamp { bus, peer, is_read_late, .. } = &record.stamp;
        let (cutter, _) = self.narrators.get_mut(&(Arc::clone(bus.as_ref()?), *peer))?;
        if *is_read_late {
            cutter.narrator().expect_late_input();
        }
        Some(cutter)
    }
}

/// The way that its symbols went, if it is traffic.
fn direction(content: &Content) -> Option<Direction> {
    match content {
        Content::Traffic(direction) => Some(*direction),
        Content::Spoilt(_) => Some(Direction::Out),
        Content::Ignored => Some(Direction::In),
        Content::Note(_) | Content::Violation(_) => None,
    }
}

impl Entry {
    fn new(Record { seq, stamp, content, .. }: &Record, symbols: &[Symbol], meaning: &str) -> Self {
        let direction = match direction(content) {
            Some(Direction::In) => "in",
            Some(Direction::Out) => "out",
            None => "note",
        };
        let (faults, violation) = match content {
            Content::Spoilt(faults) => (&faults[..], None),
            Content::Ignored => (&["ignore"][..], None),
            Content::Violation(violation) => (&[][..], Some(violation)),
            _ => (&[][..], None),
        };
        Self {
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
}
