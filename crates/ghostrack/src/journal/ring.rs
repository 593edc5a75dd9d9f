//! The latest entries, undecoded and bounded in both count and size.

use std::collections::VecDeque;
use std::sync::Arc;

use face::{Direction, Peer};
use line::{Now, Symbol};

/// The size bound, for each entry of the count bound.
const SYMBOLS_PER_ENTRY: usize = 64;
/// Lets even a short journal hold a few long messages.
const FEWEST_SYMBOLS: usize = 1 << 16;

/// When and where something happened.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stamp {
    pub(crate) now: Now,
    pub(crate) bus: Option<u32>,
    pub(crate) machine: Option<u32>,
    pub(crate) peer: Peer,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Traffic(Direction),
    /// What was sent after these faults had their way.
    Spoilt(Arc<Vec<&'static str>>),
    /// Words, with the rule that was broken if they are a violation.
    Note(Arc<(Option<&'static str>, String)>),
}

impl Content {
    pub(crate) fn note(text: String) -> Self {
        Self::Note(Arc::new((None, text)))
    }
}

struct Record {
    stamp: Stamp,
    content: Content,
    /// Where its symbols start among all that were ever pushed.
    offset: u64,
}

/// An entry copied out of the ring.
pub(super) struct Raw {
    pub(super) seq: u64,
    pub(super) stamp: Stamp,
    pub(super) content: Content,
    pub(super) symbols: Vec<Symbol>,
}

pub(super) struct Ring {
    /// The last entry before the latest reset.
    pub(super) floor: u64,
    records: VecDeque<Record>,
    symbols: VecDeque<Symbol>,
    forgotten: u64,
    symbols_forgotten: u64,
    capacity: usize,
}

impl Ring {
    pub(super) fn new(capacity: usize) -> Self {
        let (records, symbols) = Default::default();
        Self { floor: 0, records, symbols, forgotten: 0, symbols_forgotten: 0, capacity }
    }

    pub(super) fn push(&mut self, stamp: Stamp, content: Content, symbols: &[Symbol]) -> u64 {
        let room = (self.capacity * SYMBOLS_PER_ENTRY).max(FEWEST_SYMBOLS);
        while (self.records.len() >= self.capacity || self.symbols.len() + symbols.len() > room)
            && self.records.pop_front().is_some()
        {
            self.forgotten += 1;
            let kept_from = self.start_of(0);
            self.symbols.drain(..kept_from);
            self.symbols_forgotten += kept_from as u64;
        }
        self.records.push_back(Record {
            stamp,
            content,
            offset: self.symbols_forgotten + self.symbols.len() as u64,
        });
        self.symbols.extend(symbols);
        self.last()
    }

    pub(super) fn last(&self) -> u64 {
        self.forgotten + self.records.len() as u64
    }

    pub(super) fn forgotten(&self) -> u64 {
        self.forgotten
    }

    /// Up to `most` of the entries after number `after`.
    pub(super) fn copy(&self, after: u64, most: usize) -> Vec<Raw> {
        let first = (after.saturating_sub(self.forgotten) as usize).min(self.records.len());
        let raw = |(index, record): (usize, &Record)| Raw {
            seq: self.forgotten + index as u64 + 1,
            stamp: record.stamp,
            content: record.content.clone(),
            symbols: self
                .symbols
                .range(self.start_of(index)..self.start_of(index + 1))
                .copied()
                .collect(),
        };
        (first..).zip(self.records.range(first..)).take(most).map(raw).collect()
    }

    fn start_of(&self, index: usize) -> usize {
        self.records
            .get(index)
            .map_or(self.symbols.len(), |record| (record.offset - self.symbols_forgotten) as usize)
    }
}

#[cfg(test)]
mod tests {
    use line::symbols;

    use super::*;

    fn push(ring: &mut Ring, bytes: &[u8]) {
        let stamp = Stamp { now: Now::default(), bus: None, machine: None, peer: Peer(0) };
        ring.push(stamp, Content::Traffic(Direction::In), &symbols(bytes));
    }

    #[test]
    fn the_oldest_go_first_and_are_counted() {
        let mut ring = Ring::new(2);
        [&b"a"[..], b"bb", b"", b"dddd"].into_iter().for_each(|bytes| push(&mut ring, bytes));
        let kept: Vec<_> = ring.copy(0, 10).into_iter().map(|raw| (raw.seq, raw.symbols)).collect();
        assert_eq!(kept, [(3, vec![]), (4, symbols(b"dddd"))]);
        assert_eq!(ring.forgotten(), 2);
    }

    #[test]
    fn long_entries_are_bounded_by_size() {
        let mut ring = Ring::new(100);
        (0..100).for_each(|_| push(&mut ring, &[0; 4096]));
        assert_eq!((ring.symbols.len(), ring.records.len()), (FEWEST_SYMBOLS, 16));
    }
}
