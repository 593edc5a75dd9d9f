//! The link: `DLE STX`, message, count, checksum, `DLE ETX`, with each DLE between them doubled.

use std::time::Duration;

use line::Symbol;

const DLE: u8 = 0x10;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;

/// Acknowledges a frame.
pub(crate) const ACK: [u8; 2] = [DLE, 0x06];
/// Refuses a frame.
pub(crate) const NAK: [u8; 2] = [DLE, 0x15];
/// How long a sender waits for [`ACK`] or [`NAK`].
pub(crate) const ACK_LIMIT: Duration = Duration::from_secs(1);
/// The count is one byte.
pub(crate) const LONGEST_MESSAGE: usize = 255;

/// The bytes that carry `message`, which is no longer than [`LONGEST_MESSAGE`]. A frame that is
/// not `sound` has a wrong checksum.
pub(crate) fn frame(message: &[u8], sound: bool) -> impl Iterator<Item = u8> {
    let tail = [message.len() as u8, checksum(message) ^ u8::from(!sound)];
    let body = message.iter().copied().chain(tail);
    let doubled = body.flat_map(|byte| std::iter::repeat_n(byte, 1 + usize::from(byte == DLE)));
    [DLE, STX].into_iter().chain(doubled).chain([DLE, ETX])
}

/// The two's complement of the sum of the message and its count.
fn checksum(message: &[u8]) -> u8 {
    message.iter().fold(message.len() as u8, |sum, byte| sum.wrapping_add(*byte)).wrapping_neg()
}

/// What is wrong with a stretch of the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    /// The count is not the message's length.
    #[error("the count is {found}, but the message has {length} bytes")]
    Count {
        /// The count that came.
        found: u8,
        /// The message's length.
        length: usize,
    },
    /// The checksum is wrong.
    #[error("the checksum is {found:02X}, and should be {expected:02X}")]
    Checksum {
        /// The checksum that came.
        found: u8,
        /// The right one.
        expected: u8,
    },
    /// There is no room for a count and a checksum.
    #[error("the frame is too short for a count and a checksum")]
    TooShort,
    /// No count could be right.
    #[error("the message has more than {LONGEST_MESSAGE} bytes")]
    TooLong,
    /// A DLE is followed by nothing that may follow it.
    #[error("a 10 inside the frame is not doubled")]
    LoneDle,
    /// A byte had a parity or framing error, or was a BREAK.
    #[error("a byte of the frame is damaged")]
    Damaged,
    /// A frame was given up before its end.
    #[error("the frame has no end mark; a count or checksum of 10 is doubled too")]
    Unfinished,
    /// The first of some bytes between frames.
    #[error("bytes outside a frame")]
    Stray,
}

impl Flaw {
    /// Whether the sender has ended a frame, and waits to hear of it.
    pub(crate) fn calls_for_nak(self) -> bool {
        !matches!(self, Self::Unfinished | Self::Stray)
    }
}

/// Something whole from the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrival<'a> {
    /// [`ACK`].
    Ack,
    /// [`NAK`].
    Nak,
    /// The message of a sound frame. That of a keep-alive is empty.
    Message(&'a [u8]),
    /// What is not sound, and its bytes without their doubling.
    Flawed(Flaw, &'a [u8]),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Between,
    /// Between frames, after bytes that have been reported.
    Straying,
    /// In a frame, with its first flaw.
    Within(Option<Flaw>),
}

/// Finds frames and acknowledgements in a stream of symbols.
#[derive(Debug, Clone, Default)]
pub(crate) struct Deframer {
    state: State,
    after_dle: bool,
    /// The frame so far, without its doubling.
    body: Vec<u8>,
    /// The bytes of the last flaw.
    evidence: Vec<u8>,
}

impl Deframer {
    /// Takes one symbol, and gives what it completes.
    pub(crate) fn push(&mut self, symbol: Symbol) -> Option<Arrival<'_>> {
        let byte = symbol.plain();
        if symbol != Symbol::Byte(byte) {
            self.spoil(Flaw::Damaged);
        }
        let within = self.is_within_frame();
        match (std::mem::take(&mut self.after_dle), byte) {
            (false, DLE) => self.after_dle = true,
            (true, _) if byte == ACK[1] => return Some(Arrival::Ack),
            (true, _) if byte == NAK[1] => return Some(Arrival::Nak),
            (true, STX) => {
                self.keep_evidence(within, &[]);
                self.body.clear();
                self.state = State::Within(None);
                return within.then_some(Arrival::Flawed(Flaw::Unfinished, &self.evidence));
            }
            (true, ETX) if within => return Some(self.finish()),
            (escaped, _) if within => {
                if escaped && byte != DLE {
                    self.spoil(Flaw::LoneDle);
                    self.store(DLE);
                }
                self.store(byte);
            }
            (escaped, _) => {
                self.after_dle = byte == DLE;
                if std::mem::replace(&mut self.state, State::Straying) == State::Between {
                    self.evidence.clear();
                    self.evidence.extend(escaped.then_some(DLE).into_iter().chain([byte]));
                    return Some(Arrival::Flawed(Flaw::Stray, &self.evidence));
                }
            }
        }
        None
    }

    /// Gives up the frame under way, if there is one.
    pub(crate) fn abandon(&mut self) -> Option<Arrival<'_>> {
        let within = self.is_within_frame();
        self.keep_evidence(within, &[]);
        (self.state, self.after_dle) = (State::Between, false);
        within.then_some(Arrival::Flawed(Flaw::Unfinished, &self.evidence))
    }

    /// Whether nothing is under way, not even a run of stray bytes.
    pub(crate) fn is_idle(&self) -> bool {
        self.state == State::Between && !self.after_dle
    }

    /// Whether any frame that is still to end has yet to begin.
    pub(crate) fn is_before_frame(&self) -> bool {
        !self.is_within_frame() && !self.after_dle
    }

    fn is_within_frame(&self) -> bool {
        matches!(self.state, State::Within(_))
    }

    fn spoil(&mut self, flaw: Flaw) {
        if let State::Within(first) = &mut self.state {
            first.get_or_insert(flaw);
        }
    }

    fn store(&mut self, byte: u8) {
        // Room for the longest frame, and for as much again of a broken one before it.
        if self.body.len() == 2 * (LONGEST_MESSAGE + 4) {
            self.spoil(Flaw::TooLong);
            self.body.drain(..LONGEST_MESSAGE);
        }
        self.body.push(byte);
    }

    fn finish(&mut self) -> Arrival<'_> {
        let flaw = match std::mem::take(&mut self.state) {
            State::Within(Some(flaw)) => Some(flaw),
            _ => check(&self.body).err(),
        };
        let end = self.body.len().saturating_sub(2);
        match (flaw, self.swallowed_start()) {
            (None, _) => Arrival::Message(&self.body[..end]),
            (Some(flaw), Some(start)) if flaw != Flaw::Damaged => {
                Arrival::Message(&self.body[start..end])
            }
            (Some(flaw), _) => {
                self.keep_evidence(true, &[DLE, ETX]);
                Arrival::Flawed(flaw, &self.evidence)
            }
        }
    }

    /// A frame cut off after a DLE makes the next one's start mark look like data. The count
    /// leads back to it.
    fn swallowed_start(&self) -> Option<usize> {
        let [before @ .., count, _] = self.body.as_slice() else { return None };
        let start = before.len().checked_sub(usize::from(*count))?;
        let (before, frame) = self.body.split_at(start);
        (before.ends_with(&[DLE, STX]) && check(frame).is_ok()).then_some(start)
    }

    fn keep_evidence(&mut self, wanted: bool, end: &[u8]) {
        if wanted {
            self.evidence.clear();
            self.evidence.extend([DLE, STX].iter().chain(&self.body).chain(end));
        }
    }
}

fn check(body: &[u8]) -> Result<(), Flaw> {
    match *body {
        [] | [_] => Err(Flaw::TooShort),
        _ if body.len() > LONGEST_MESSAGE + 2 => Err(Flaw::TooLong),
        [ref message @ .., found, _] if usize::from(found) != message.len() => {
            Err(Flaw::Count { found, length: message.len() })
        }
        [ref message @ .., _, found] => {
            let expected = checksum(message);
            (found == expected).then_some(()).ok_or(Flaw::Checksum { found, expected })
        }
    }
}
