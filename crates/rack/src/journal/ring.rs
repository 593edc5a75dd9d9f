//! The latest entries, undecoded and bounded in both count and size.

use std::collections::VecDeque;
use std::sync::Arc;

use face::{Direction, Peer};
use line::{Now, Symbol, Violation};

use crate::Side;

/// The size bound, for each entry of the count bound.
const SYMBOLS_PER_ENTRY: usize = 64;
/// Lets even a short journal hold a few long messages.
const FEWEST_SYMBOLS: usize = 1 << 16;

/// When and where something happened.
#[derive(Debug, Clone, Default)]
pub struct Stamp {
    /// When.
    pub now: Now,
    /// The bus's name, which outlasts the bus.
    pub bus: Option<Arc<str>>,
    /// The machine's name.
    pub machine: Option<Arc<str>>,
    /// The connection.
    pub peer: Peer,
    /// The line that it is on.
    pub side: Side,
    /// It is input that was found waiting when a deadline for it had passed, and so met it.
    pub is_read_late: bool,
}

/// What happened.
#[derive(Debug, Clone)]
pub enum Content {
    /// Symbols passed.
    Traffic(Direction),
    /// Symbols were sent after these faults had their way.
    Spoilt(Arc<Vec<&'static str>>),
    /// Symbols arrived, and a fault kept them from the face.
    Ignored,
    /// The user is told something.
    Note(Arc<String>),
    /// A standard was broken.
    Violation(Arc<Violation>),
}

/// An entry, not yet put into words.
#[derive(Debug)]
pub struct Record {
    /// Its number; they count from 1.
    pub seq: u64,
    /// When and where.
    pub stamp: Stamp,
    /// What.
    pub content: Content,
    /// The symbols that passed, or the evidence.
    pub symbols: Vec<Symbol>,
}

struct Kept {
    stamp: Stamp,
    content: Content,
    /// Where its symbols start among all that were ever pushed.
    offset: u64,
}

pub(super) struct Ring {
    records: VecDeque<Kept>,
    symbols: VecDeque<Symbol>,
    forgotten: u64,
    symbols_forgotten: u64,
    pub(super) capacity: usize,
}

impl Ring {
    pub(super) fn new(capacity: usize) -> Self {
        let (records, symbols) = Default::default();
        Self { records, symbols, forgotten: 0, symbols_forgotten: 0, capacity }
    }

    fn room(capacity: usize) -> usize {
        (capacity * SYMBOLS_PER_ENTRY).max(FEWEST_SYMBOLS)
    }

    /// The bytes that a full one takes.
    pub(super) fn memory(capacity: usize) -> usize {
        capacity * size_of::<Kept>() + Self::room(capacity) * size_of::<Symbol>()
    }

    pub(super) fn push(&mut self, stamp: Stamp, content: Content, symbols: &[Symbol]) -> u64 {
        let room = Self::room(self.capacity);
        while (self.records.len() >= self.capacity || self.symbols.len() + symbols.len() > room)
            && self.records.pop_front().is_some()
        {
            self.forgotten += 1;
            let kept_from = self.start_of(0);
            self.symbols.drain(..kept_from);
            self.symbols_forgotten += kept_from as u64;
        }
        self.records.push_back(Kept {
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

    fn index_of(&self, seq: u64) -> Option<usize> {
        usize::try_from(seq.checked_sub(self.forgotten + 1)?).ok()
    }

    pub(super) fn stamp(&self, seq: u64) -> Option<&Stamp> {
        self.records.get(self.index_of(seq)?).map(|kept| &kept.stamp)
    }

    pub(super) fn copy(&self, seq: u64) -> Option<Record> {
        let index = self.index_of(seq)?;
        let Kept { stamp, content, .. } = self.records.get(index)?;
        let symbols = self.symbols.range(self.start_of(index)..self.start_of(index + 1));
        Some(Record {
            seq,
            stamp: stamp.clone(),
            content: content.clone(),
            symbols: symbols.copied().collect(),
        })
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
        let stamp = Stamp::default();
        ring.push(stamp, Content::Traffic(Direction::In), &symbols(bytes));
    }

    #[test]
    fn the_oldest_go_first_and_are_counted() {
        let mut ring = Ring::new(2);
        [&b"a"[..], b"bb", b"", b"dddd"].into_iter().for_each(|bytes| push(&mut ring, bytes));
        let kept: Vec<_> = (1..=4)
            .filter_map(|seq| ring.copy(seq))
            .map(|record| (record.seq, record.symbols))
            .collect();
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
