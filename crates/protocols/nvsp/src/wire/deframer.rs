use std::time::Duration;

use line::Symbol;

use crate::wire::frame::STX;
use crate::wire::{ErrorCode, Frame, Header};

/// Why a frame is no good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Breakage {
    /// Its sum is wrong, or its COUNT is too small.
    #[error("the checksum is {found:02X}, and by COUNT it should be {expected:02X}")]
    Checksum {
        /// As received.
        found: u8,
        /// As computed.
        expected: u8,
    },
    /// The line fell quiet before its end.
    #[error("the frame stops short of its COUNT")]
    Unfinished,
    /// The UART reported an error in it.
    #[error("a byte of the frame is damaged")]
    Damaged,
}

impl Breakage {
    /// What a device answers.
    pub(crate) fn error(self) -> ErrorCode {
        match self {
            Self::Checksum { .. } => ErrorCode::CHECKSUM,
            Self::Unfinished => ErrorCode::TIMEOUT,
            Self::Damaged => ErrorCode::PARITY,
        }
    }
}

/// What a [`Deframer`] finds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Found<'a> {
    /// A frame with a good checksum.
    Frame(Frame<'a>),
    /// A frame that is no good.
    Broken {
        /// Its header, if that much came.
        header: Option<Header>,
        /// Why.
        breakage: Breakage,
        /// All of it.
        bytes: &'a [u8],
        /// Whether a good frame is already known to follow, whose sender waits for its own answer.
        superseded: bool,
    },
    /// The first of some bytes that are outside any frame.
    Stray(u8),
}

impl Found<'_> {
    /// Who it is from and for, if that much came.
    pub(crate) fn header(&self) -> Option<Header> {
        match *self {
            Self::Frame(frame) => Some(frame.header),
            Self::Broken { header, .. } => header,
            Self::Stray(_) => None,
        }
    }
}

/// Finds frames in a stream. Nothing is escaped, so it goes by COUNT, and after a broken frame
/// looks again through that frame's bytes for the start of a good one.
#[derive(Debug, Default)]
pub(crate) struct Deframer {
    /// Once polled dry: empty, or an unfinished frame.
    held: Vec<u8>,
    /// How many bytes of the stream lie before `held`.
    passed: u64,
    /// How many bytes have been handed out, and go at the next call.
    spent: usize,
    /// How many bytes belonged to a broken frame. An STX among them may be mere data.
    doubtful: usize,
    /// How many bytes reach to the last damaged one.
    damaged: usize,
    /// Bytes outside a frame are no news until the next good frame or quiet gap.
    adrift: bool,
    expired: bool,
}

impl Deframer {
    /// How long a frame may pause. NP0009 has a time-out error but no figure: this one is ours.
    pub(crate) const GAP: Duration = Duration::from_millis(50);

    /// Takes one symbol. [`Self::poll`] until it gives nothing before the next.
    pub(crate) fn push(&mut self, symbol: Symbol) {
        self.discard_spent();
        self.expired = false;
        if matches!(symbol, Symbol::Byte(_)) {
            self.held.push(symbol.plain());
        } else if self.held.is_empty() {
            self.adrift = true;
        } else {
            self.held.push(symbol.plain());
            self.damaged = self.held.len();
        }
    }

    /// Whether a quiet gap would end something: an unfinished frame, or a run of stray bytes.
    pub(crate) fn is_midway(&self) -> bool {
        self.held.len() > self.spent || self.adrift
    }

    /// The line has been quiet for [`Self::GAP`]: what is unfinished will stay so. Poll next.
    pub(crate) fn expire(&mut self) {
        self.expired = true;
    }

    /// How many bytes have come.
    pub(crate) fn position(&self) -> u64 {
        self.passed + self.held.len() as u64
    }

    /// The next thing found.
    pub(crate) fn poll(&mut self) -> Option<Found<'_>> {
        self.poll_placed().map(|(_, found)| found)
    }

    /// The next thing found, after the [`Self::position`] at which it began.
    pub(crate) fn poll_placed(&mut self) -> Option<(u64, Found<'_>)> {
        loop {
            self.discard_spent();
            let Some(&first) = self.held.first() else {
                self.adrift &= !self.expired;
                return None;
            };
            // No addressing mode has a DDID of FF, so the first of two is an idle line's noise.
            if first != STX || self.held.get(1) == Some(&STX) {
                self.spent = 1;
                if !std::mem::replace(&mut self.adrift, true) {
                    return Some((self.passed, Found::Stray(first)));
                }
                continue;
            }
            let (length, breakage) = match frame_length(&self.held) {
                Some(length) if self.damaged > 0 => (length, Some(Breakage::Damaged)),
                Some(length) => (length, check(&self.held[..length])),
                None if self.expired || (self.doubtful > 0 && self.ends_in_a_later_frame()) => {
                    (self.held.len(), Some(Breakage::Unfinished))
                }
                None => return None,
            };
            let Some(breakage) = breakage else {
                (self.spent, self.adrift) = (length, false);
                return parse(&self.held[..length]).map(|frame| (self.passed, Found::Frame(frame)));
            };
            (self.spent, self.adrift) = (1, true);
            if self.doubtful == 0 {
                self.doubtful = length;
                let bytes = &self.held[..length];
                let superseded = (1..length).any(|start| starts_with_good_frame(&bytes[start..]));
                let header = Header::parse(bytes);
                return Some((self.passed, Found::Broken { header, breakage, bytes, superseded }));
            }
        }
    }

    /// Whether the last byte completes a frame that is likelier than the doubtful one in front:
    /// a good one, or one that starts right where the broken one ended.
    fn ends_in_a_later_frame(&self) -> bool {
        (1..self.held.len()).any(|start| {
            let rest = &self.held[start..];
            frame_length(rest) == Some(rest.len())
                && (start == self.doubtful || check(rest).is_none())
        })
    }

    fn discard_spent(&mut self) {
        let spent = std::mem::take(&mut self.spent);
        if spent > 0 {
            self.held.drain(..spent);
            self.passed += spent as u64;
            self.doubtful = self.doubtful.saturating_sub(spent);
            self.damaged = self.damaged.saturating_sub(spent);
        }
    }
}

/// The length of the frame that `bytes` start with, if it is all there.
fn frame_length(bytes: &[u8]) -> Option<usize> {
    let &[STX, .., count] = bytes.first_chunk::<{ Frame::PREFIX }>()? else { return None };
    Some(Frame::PREFIX + usize::from(count) + 1).filter(|length| *length <= bytes.len())
}

fn starts_with_good_frame(bytes: &[u8]) -> bool {
    frame_length(bytes).is_some_and(|length| check(&bytes[..length]).is_none())
}

fn parse(whole: &[u8]) -> Option<Frame<'_>> {
    let message = whole.get(Frame::PREFIX..whole.len() - 1)?;
    Some(Frame { header: Header::parse(whole)?, message })
}

fn check(whole: &[u8]) -> Option<Breakage> {
    let (found, expected) = (*whole.last()?, parse(whole)?.checksum());
    (found != expected).then_some(Breakage::Checksum { found, expected })
}
