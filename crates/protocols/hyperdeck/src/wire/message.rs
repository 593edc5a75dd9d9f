//! Framing. A message is one line; or a line whose only colon ends it, and all up to a blank one.

use std::fmt;

use line::{Escaped, LineSplitter, Symbol, TextFlaw};

use super::reply::Head;

/// How much of a message is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Bounds {
    /// Bytes in a line, without its end.
    pub(super) line: usize,
    /// Lines after the first.
    pub(super) lines: usize,
}

/// Why a message cannot be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("a line has more than {0} bytes")]
    LongLine(usize),
    #[error("a block has more than {0} lines")]
    LongBlock(usize),
    #[error("it holds a BREAK or a damaged byte")]
    Damaged,
}

/// One command, reply or notification.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Message<'a> {
    /// Its lines, with LF between them.
    pub(crate) bytes: &'a [u8],
    pub(crate) flaw: Option<Flaw>,
}

impl Message<'_> {
    /// All on one line, which for a command is its other form.
    pub(crate) fn one_line(&self) -> Vec<u8> {
        self.bytes.iter().map(|&byte| if byte == b'\n' { b' ' } else { byte }).collect()
    }
}

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let mut lines = self.bytes.split(|byte| *byte == b'\n');
        for (index, line) in lines.by_ref().take(MOST_SHOWN).enumerate() {
            write!(f, "{}{}", ["", " ", ", "][index.min(2)], Escaped(line))?;
        }
        match lines.count() {
            0 => Ok(()),
            more => write!(f, ", and {more} more"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Between,
    InBlock {
        lines: usize,
    },
    /// The one reply that has a second line without being a block.
    BeforeToken,
}

/// Gathers lines into messages, in bounded memory.
#[derive(Debug, Clone)]
pub(crate) struct Reader {
    bounds: Bounds,
    splitter: LineSplitter,
    state: State,
    bytes: Vec<u8>,
    flaw: Option<Flaw>,
}

impl Reader {
    const COMMANDS: Bounds = Bounds { line: 1024, lines: 32 };
    const REPLIES: Bounds = Bounds { line: 1024, lines: 4096 };

    /// For what a controller sends.
    pub(crate) fn of_commands() -> Self {
        Self::new(Self::COMMANDS)
    }

    /// For what a deck sends.
    pub(crate) fn of_replies() -> Self {
        Self::new(Self::REPLIES)
    }

    fn new(bounds: Bounds) -> Self {
        let splitter = LineSplitter::new(bounds.line);
        Self { bounds, splitter, state: State::Between, bytes: Vec::new(), flaw: None }
    }

    /// Whether some of a message has come, but not all.
    pub(crate) fn is_within_message(&self) -> bool {
        self.state != State::Between || !self.splitter.pending().is_empty()
    }

    /// Takes one symbol, and gives the message that it ends. Blank lines between messages are none.
    #[inline]
    pub(crate) fn push(&mut self, symbol: Symbol) -> Option<Message<'_>> {
        let line = self.splitter.push(symbol)?;
        let text = line.bytes.trim_ascii();
        let flaw = line.flaw.map(|flaw| match flaw {
            TextFlaw::TooLong => Flaw::LongLine(self.bounds.line),
            TextFlaw::Damaged => Flaw::Damaged,
        });
        let is_blank = text.is_empty() && flaw.is_none();
        if self.state == State::Between {
            self.bytes.clear();
            self.flaw = None;
        }
        self.flaw = self.flaw.or(flaw);
        self.state = match self.state {
            State::Between if is_blank => return None,
            State::Between => {
                self.bytes.extend(text);
                match text.iter().position(|byte| *byte == b':') {
                    Some(colon) if colon + 1 == text.len() => State::InBlock { lines: 0 },
                    None if self.bounds == Self::REPLIES && Head::FORMAT_READY.starts(text) => {
                        State::BeforeToken
                    }
                    _ => State::Between,
                }
            }
            State::InBlock { .. } if is_blank => State::Between,
            State::InBlock { lines } if lines == self.bounds.lines => {
                self.flaw.get_or_insert(Flaw::LongBlock(lines));
                self.state
            }
            state => {
                self.bytes.push(b'\n');
                self.bytes.extend(text);
                match state {
                    State::InBlock { lines } => State::InBlock { lines: lines + 1 },
                    _ => State::Between,
                }
            }
        };
        (self.state == State::Between).then(|| self.message())
    }

    /// The message that [`Self::push`] last gave.
    pub(crate) fn message(&self) -> Message<'_> {
        Message { bytes: &self.bytes, flaw: self.flaw }
    }
}
