//! `echo = "cancel"`: a two-wire line hands back all that we send.

use std::collections::VecDeque;
use std::io;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use line::{LineSettings, Symbol};

use crate::layer::Layer;
use crate::link::poll_sifted;
use crate::{Link, Received};

/// How long after it should have left an echo is still expected.
const PATIENCE: Duration = Duration::from_millis(500);
/// More than any driver buffers.
const MAX_EXPECTED: usize = 1 << 16;

pub(crate) struct EchoCancelled {
    inner: Box<dyn Link>,
    canceller: Canceller,
}

impl EchoCancelled {
    pub(crate) fn new(inner: Box<dyn Link>, line: LineSettings) -> Self {
        Self { inner, canceller: Canceller::new(line, Instant::now()) }
    }
}

impl Layer for EchoCancelled {
    fn inner(&self) -> &dyn Link {
        &*self.inner
    }

    fn inner_mut(&mut self) -> &mut dyn Link {
        &mut *self.inner
    }

    fn read(&mut self, cx: &mut Context<'_>, into: &mut Vec<Symbol>) -> Poll<io::Result<Received>> {
        let now = Instant::now();
        poll_sifted(&mut *self.inner, cx, into, |symbol| self.canceller.heard(symbol, now))
    }

    fn write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        let taken = ready!(self.inner.poll_write(cx, symbols))?;
        self.canceller.sent(&symbols[..taken], Instant::now());
        Poll::Ready(Ok(taken))
    }
}

struct Canceller {
    line: LineSettings,
    expected: VecDeque<Symbol>,
    /// When the last of them should have left.
    sent_by: Instant,
    /// Whether the first of them has come back.
    has_begun: bool,
}

impl Canceller {
    fn new(line: LineSettings, now: Instant) -> Self {
        Self { line, expected: VecDeque::new(), sent_by: now, has_begun: false }
    }

    fn sent(&mut self, symbols: &[Symbol], now: Instant) {
        self.expire(now);
        self.expected.extend(symbols);
        self.expected.drain(..self.expected.len().saturating_sub(MAX_EXPECTED));
        self.sent_by = self.sent_by.max(now) + self.line.word_times(symbols.len() as u64);
    }

    /// Gives `symbol` back unless it is our echo.
    fn heard(&mut self, symbol: Symbol, now: Instant) -> Option<Symbol> {
        self.expire(now);
        let Some(&expected) = self.expected.front() else { return Some(symbol) };
        let word = u8::MAX >> 8u8.saturating_sub(self.line.data_bits).min(7);
        let is_echo = (symbol.plain() ^ expected.plain()) & word == 0;
        if !is_echo && !self.has_begun && !matches!(symbol, Symbol::Damaged(_)) {
            // It was on its way to us before we began.
            return Some(symbol);
        }
        self.expected.pop_front();
        self.has_begun = !self.expected.is_empty();
        // A spoilt echo means that someone else was sending too.
        (!is_echo).then_some(Symbol::Damaged(symbol.plain()))
    }

    fn expire(&mut self, now: Instant) {
        if now > self.sent_by + PATIENCE {
            self.expected.clear();
            self.has_begun = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use line::{Parity, symbols};

    use super::*;

    /// What gets through when `heard` comes `after` we sent `sent`.
    fn through(data_bits: u8, sent: &[u8], after: Duration, heard: &[u8]) -> Vec<Symbol> {
        let start = Instant::now();
        let mut canceller = Canceller::new(LineSettings::new(9600, data_bits, Parity::Odd), start);
        canceller.sent(&symbols(sent), start);
        heard.iter().filter_map(|byte| canceller.heard(byte.into(), start + after)).collect()
    }

    #[test]
    fn only_the_echo_is_dropped() {
        assert_eq!(through(8, b"abc", Duration::ZERO, b"xabcabc"), symbols(b"xabc"));
    }

    #[test]
    fn a_collision_reads_as_damage_and_keeps_step() {
        let heard = through(8, b"abc", Duration::ZERO, b"a?cd");
        assert_eq!(heard, [Symbol::Damaged(b'?'), Symbol::Byte(b'd')]);
    }

    #[test]
    fn a_short_word_loses_its_top_bit() {
        assert_eq!(through(7, b"\xC1", Duration::ZERO, b"A"), []);
    }

    #[test]
    fn an_echo_that_never_came_is_forgotten() {
        assert_eq!(through(8, b"abc", Duration::from_secs(1), b"abc"), symbols(b"abc"));
        assert_eq!(through(8, &[7; 2000], Duration::from_secs(2), &[7; 2000]), []);
    }
}
