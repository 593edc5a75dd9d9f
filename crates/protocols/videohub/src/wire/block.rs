//! Blocks: lines up to an empty one.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use line::{LineSplitter, Symbol, TextFlaw};

use super::Header;

/// The router understood a block.
pub(crate) const ACK: &[u8] = b"ACK\n\n";
/// It did not.
pub(crate) const NAK: &[u8] = b"NAK\n\n";

/// The longest line, in bytes.
const LONGEST_LINE: usize = 1024;
/// The longest block, in bytes: enough for every label of the largest router.
const LONGEST_BLOCK: usize = 576 << 10;
/// The most lines after a header. Each may be a take on every level.
const MOST_LINES: usize = 4096;

/// Why a block was not read whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("a line has more than {LONGEST_LINE} bytes")]
    LongLine,
    #[error("the block has more than {LONGEST_BLOCK} bytes or {MOST_LINES} lines")]
    LongBlock,
    #[error("a byte of the block is damaged")]
    Damaged,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Block<'a> {
    /// Its lines up to any flaw, with an LF between each two.
    pub(crate) bytes: &'a [u8],
    pub(crate) flaw: Option<Flaw>,
}

impl<'a> Block<'a> {
    /// The first line, without any space at its end.
    pub(crate) fn first_line(self) -> &'a [u8] {
        self.bytes.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end()
    }

    pub(crate) fn header(self) -> Option<Header> {
        Header::parse(self.first_line())
    }

    /// The lines after the first. One that is not UTF-8 is read as Latin-1, which loses nothing.
    pub(crate) fn lines(self) -> impl Iterator<Item = Cow<'a, str>> {
        self.bytes.split(|byte| *byte == b'\n').skip(1).map(|line| {
            let latin_1 = |_| line.iter().copied().map(char::from).collect();
            str::from_utf8(line).map_or_else(latin_1, Cow::from)
        })
    }
}

/// Appends a block to `out`.
pub(crate) fn write_block(
    out: &mut String,
    header: Header,
    lines: impl IntoIterator<Item: Display>,
) {
    out.push_str(header.text());
    out.push('\n');
    for line in lines {
        // Writing to a string cannot fail.
        let _ = writeln!(out, "{line}");
    }
    out.push('\n');
}

/// Finds blocks in a stream of symbols. Empty lines between them mean nothing.
#[derive(Debug, Clone)]
pub(crate) struct BlockReader {
    splitter: LineSplitter,
    bytes: Vec<u8>,
    lines: usize,
    flaw: Option<Flaw>,
    /// Whether `bytes` is a block that has been handed out.
    ended: bool,
}

impl Default for BlockReader {
    fn default() -> Self {
        let splitter = LineSplitter::new(LONGEST_LINE);
        Self { splitter, bytes: Vec::new(), lines: 0, flaw: None, ended: false }
    }
}

impl BlockReader {
    /// Takes one symbol, and gives the block that it ends.
    pub(crate) fn push(&mut self, symbol: Symbol) -> Option<Block<'_>> {
        let line = self.splitter.push(symbol)?;
        if std::mem::take(&mut self.ended) {
            self.bytes.clear();
            self.bytes.shrink_to(LONGEST_LINE);
            (self.lines, self.flaw) = (0, None);
        }
        if line.bytes.is_empty() {
            self.ended = !self.bytes.is_empty();
            return self.ended.then_some(Block { bytes: &self.bytes, flaw: self.flaw });
        }
        if self.bytes.len() + line.bytes.len() >= LONGEST_BLOCK || self.lines > MOST_LINES {
            self.flaw.get_or_insert(Flaw::LongBlock);
        }
        if self.flaw.is_none() {
            self.bytes.extend((!self.bytes.is_empty()).then_some(b'\n'));
            self.bytes.extend(line.bytes);
            self.lines += 1;
            self.flaw = line.flaw.map(|flaw| match flaw {
                TextFlaw::TooLong => Flaw::LongLine,
                TextFlaw::Damaged => Flaw::Damaged,
            });
        }
        None
    }

    /// The start of a block that has not ended yet; empty between blocks.
    pub(crate) fn pending(&self) -> &[u8] {
        if self.ended || self.bytes.is_empty() { self.splitter.pending() } else { &self.bytes }
    }
}
