//! Cuts a stream into lines of text, for the protocols that people can type.

use crate::Symbol;

/// Why a line cannot be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextFlaw {
    /// It is longer than the splitter's bound, and only its start was kept.
    TooLong,
    /// It holds a BREAK or a damaged byte.
    Damaged,
}

/// One line of text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TextLine<'a> {
    /// Its bytes, without the LF or CR LF that ended it.
    pub bytes: &'a [u8],
    /// What is wrong with it, if anything.
    pub flaw: Option<TextFlaw>,
}

/// Finds lines that end with LF or CR LF, in bounded memory.
#[derive(Debug, Clone)]
pub struct LineSplitter {
    longest: usize,
    /// Up to `longest` bytes, and one more that may turn out to be the CR of the line's end.
    bytes: Vec<u8>,
    flaw: Option<TextFlaw>,
    /// Whether `bytes` is a line that has been handed out.
    ended: bool,
}

impl LineSplitter {
    /// A splitter for lines of up to `longest` bytes, not counting their ends.
    pub const fn new(longest: usize) -> Self {
        Self { longest, bytes: Vec::new(), flaw: None, ended: false }
    }

    /// Takes one symbol, and gives the line that it ends.
    #[inline]
    pub fn push(&mut self, symbol: Symbol) -> Option<TextLine<'_>> {
        if self.ended {
            self.clear();
        }
        match symbol {
            Symbol::Byte(b'\n') => return Some(self.end_line()),
            Symbol::Byte(_) => {}
            Symbol::Break | Symbol::Damaged(_) => self.note(TextFlaw::Damaged),
        }
        if self.bytes.len() <= self.longest {
            self.bytes.push(symbol.plain());
        } else {
            self.note(TextFlaw::TooLong);
        }
        None
    }

    /// The start of a line that has not ended yet; empty between lines.
    pub fn pending(&self) -> &[u8] {
        if self.ended { &[] } else { &self.bytes }
    }

    /// Forgets any part of a line.
    pub fn clear(&mut self) {
        self.bytes.clear();
        (self.flaw, self.ended) = (None, false);
    }

    fn end_line(&mut self) -> TextLine<'_> {
        self.ended = true;
        self.bytes.pop_if(|last| *last == b'\r');
        if self.bytes.len() > self.longest {
            self.bytes.truncate(self.longest);
            self.note(TextFlaw::TooLong);
        }
        TextLine { bytes: &self.bytes, flaw: self.flaw }
    }

    fn note(&mut self, flaw: TextFlaw) {
        self.flaw.get_or_insert(flaw);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbols;

    fn split(splitter: &mut LineSplitter, input: &[Symbol]) -> Vec<String> {
        let show = |line: TextLine<'_>| {
            let flaw = line.flaw.map(|flaw| format!(" {flaw:?}")).unwrap_or_default();
            format!("{}{flaw}", line.bytes.escape_ascii())
        };
        input.iter().filter_map(|symbol| splitter.push(*symbol).map(show)).collect()
    }

    #[test]
    fn lines_end_with_lf_or_cr_lf() {
        let mut splitter = LineSplitter::new(8);
        assert_eq!(split(&mut splitter, &symbols(b"a\n\r\nb\rc\r\nd")), ["a", "", "b\\rc"]);
        assert_eq!(splitter.pending(), b"d");
        assert_eq!(split(&mut splitter, &symbols(b"e\n")), ["de"]);
        assert_eq!(splitter.pending(), b"");
    }

    #[test]
    fn the_bound_does_not_count_the_end_and_spares_the_next_line() {
        let input = symbols(b"abc\r\nabcd\nabc\rd\nabcdefgh\r\nok\n");
        assert_eq!(
            split(&mut LineSplitter::new(3), &input),
            ["abc", "abc TooLong", "abc TooLong", "abc TooLong", "ok"]
        );
    }

    #[test]
    fn a_damaged_lf_ends_nothing() {
        let input = [Symbol::Byte(b'a'), Symbol::Damaged(b'\n'), Symbol::Byte(b'\n')];
        assert_eq!(split(&mut LineSplitter::new(8), &input), ["a\\n Damaged"]);
    }
}
