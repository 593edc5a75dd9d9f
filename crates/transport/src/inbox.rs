//! Input that waits to be read.

use std::collections::VecDeque;

use line::Symbol;

use crate::Received;

/// Symbols, with each change of settings or modem lines in its place among them.
#[derive(Debug, Default)]
pub(crate) struct Inbox {
    symbols: VecDeque<Symbol>,
    /// Each with the number of symbols that had ever come before it.
    changes: VecDeque<(u64, Received)>,
    taken: u64,
}

impl Inbox {
    pub(crate) fn len(&self) -> usize {
        self.symbols.len() + self.changes.len()
    }

    pub(crate) fn push(&mut self, symbol: Symbol) {
        self.symbols.push_back(symbol);
    }

    pub(crate) fn push_change(&mut self, change: Received) {
        self.changes.push_back((self.taken + self.symbols.len() as u64, change));
    }

    /// Gives the next change, or appends the symbols that came before it.
    pub(crate) fn take(&mut self, into: &mut Vec<Symbol>) -> Option<Received> {
        let before_change = self.changes.front().map(|(at, _)| (at - self.taken) as usize);
        match before_change.unwrap_or(self.symbols.len()) {
            0 => self.changes.pop_front().map(|(_, change)| change),
            count => {
                into.extend(self.symbols.drain(..count));
                self.taken += count as u64;
                Some(Received::Data)
            }
        }
    }
}
