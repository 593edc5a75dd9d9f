//! Whole messages out of traffic that was split in any way.

use std::time::Duration;

use line::{Symbol, Time};

use crate::{Direction, Narrator};

/// No protocol's message is longer; what is left of one that never ends is given up in such pieces.
const LONGEST: usize = 1 << 20;
/// What was left unfinished for so long is no part of the next message.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// One message.
#[derive(Debug, Clone, Copy)]
pub struct Message<'a> {
    /// When its first symbol passed.
    pub began: Time,
    /// All of it.
    pub symbols: &'a [Symbol],
    /// What it means; empty for a piece that never became a message.
    pub meaning: &'a str,
}

/// Cuts one connection's traffic where its narrator says that messages end. No symbol is lost.
pub struct MessageCutter {
    narrator: Box<dyn Narrator>,
    /// By direction.
    unfinished: [Unfinished; 2],
}

#[derive(Default)]
struct Unfinished {
    symbols: Vec<Symbol>,
    began: Time,
    last_heard: Time,
}

impl Unfinished {
    fn extend(&mut self, at: Time, symbols: &[Symbol]) {
        if self.symbols.is_empty() {
            self.began = at;
        }
        self.symbols.extend(symbols);
        self.last_heard = at;
    }

    fn end(&mut self, meaning: &str, each: &mut dyn FnMut(Message<'_>)) {
        if !self.symbols.is_empty() {
            each(Message { began: self.began, symbols: &self.symbols, meaning });
            self.symbols.clear();
        }
    }
}

impl MessageCutter {
    /// A cutter that starts between messages.
    pub fn new(narrator: Box<dyn Narrator>) -> Self {
        Self { narrator, unfinished: Default::default() }
    }

    /// Takes symbols that passed `at`, and gives `each` message that they complete.
    pub fn push(
        &mut self,
        at: Time,
        direction: Direction,
        symbols: &[Symbol],
        each: &mut dyn FnMut(Message<'_>),
    ) {
        let (unfinished, mut taken) = (&mut self.unfinished[direction as usize], 0);
        let is_whole = self.narrator.needs_whole_reads(direction);
        if self.narrator.starts_afresh(at, direction) {
            unfinished.end("", each);
        } else if !unfinished.symbols.is_empty() && at > unfinished.last_heard {
            // What the silence has ended must not take the first of these symbols with it.
            let meaning = self.narrator.narrate(at, direction, &[]);
            if !meaning.is_empty() {
                unfinished.end(&meaning, each);
            }
        }
        if at.since(unfinished.last_heard) > LONGEST_PAUSE || unfinished.symbols.len() > LONGEST {
            unfinished.end("", each);
        }
        let step = if is_whole { symbols.len().max(1) } else { 1 };
        for end in (step..=symbols.len()).step_by(step) {
            let meaning = self.narrator.narrate(at, direction, &symbols[end - step..end]);
            if !meaning.is_empty() {
                unfinished.extend(at, &symbols[std::mem::replace(&mut taken, end)..end]);
                unfinished.end(&meaning, each);
            }
        }
        unfinished.extend(at, &symbols[taken..]);
    }

    /// Its narrator. What is told to that directly is not cut.
    pub fn narrator(&mut self) -> &mut dyn Narrator {
        self.narrator.as_mut()
    }

    /// Whether a message has begun and not ended.
    pub fn is_midway(&self, direction: Direction) -> bool {
        !self.unfinished[direction as usize].symbols.is_empty()
    }

    /// Gives up what is unfinished in one direction, as at the end of a connection.
    pub fn flush(&mut self, direction: Direction, each: &mut dyn FnMut(Message<'_>)) {
        self.unfinished[direction as usize].end("", each);
    }
}
