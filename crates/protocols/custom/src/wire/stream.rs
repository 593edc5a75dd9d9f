//! Finds frames in a stream, a byte at a time.
//!
//! What is held is always the start of one frame, with its stuffing undone; only where silence
//! ends frames may it be several. A byte that was stuffed, or is in a counted block, is data and
//! never opens or closes anything. Each run of bad bytes is reported once.

use notation::{Place, Scanner};

use super::arrival::Arrival;
use super::flaw::{Flaw, LONGEST_BODY};
use super::frame::{Ending, Frame, fits};
use super::silence::frame_ends;

/// How many pauses are remembered as places where a frame may start.
const MOST_PAUSES: usize = 8;
/// How much of the body of too long a frame is shown.
const SHOWN: usize = 16;

/// Every call must name the same [`Frame`].
#[derive(Debug, Clone, Default)]
pub(super) struct Stream {
    /// The number of the input at hand.
    pub(super) input: u64,
    /// The frames found, for the caller to take.
    pub(super) arrivals: Vec<Arrival>,
    bytes: Vec<u8>,
    after_cr: bool,
    progress: Progress,
}

/// What is known of the frame so far.
#[derive(Debug, Clone, Default)]
struct Progress {
    state: State,
    first_input: u64,
    /// The first byte of what may be a stuffed pair.
    escape: Option<u8>,
    /// How many of the last bytes are not data.
    bare: usize,
    /// Where the first byte is that only an opening or a closing may have.
    unstuffed: Option<usize>,
    /// Where the last damaged byte is.
    damaged: Option<usize>,
    /// Its whole length, once that is known.
    length: Option<usize>,
    scanner: Scanner,
    /// Where the line paused, and the input that followed.
    pauses: Vec<(usize, u64)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    InStep,
    /// Bytes have been dropped and reported, and no frame has started since.
    Hunting,
    /// The frame has been reported as too long, and only its end matters.
    Skipping,
}

impl Stream {
    /// Whether a silence would mean something.
    pub(super) fn is_waiting(&self, frame: &Frame) -> bool {
        self.has_begun(frame) || self.progress.state != State::InStep
    }

    fn has_begun(&self, frame: &Frame) -> bool {
        let carried_over = if shares_flag(frame) { frame.opening.len() } else { 0 };
        self.bytes.len() > carried_over || self.progress.escape.is_some()
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.progress = Progress::default();
    }

    pub(super) fn push(&mut self, frame: &Frame, byte: u8, is_damaged: bool) {
        let stuffing = &frame.options.stuffing;
        if let Some(escape) = self.progress.escape.take() {
            match stuffing.byte([escape, byte]).filter(|_| !is_damaged) {
                Some(data) => return self.accept(frame, data, true),
                None => self.accept(frame, escape, false),
            }
        }
        if !self.has_begun(frame) {
            self.progress.first_input = self.input;
        }
        if let Some((at, input)) = self.progress.pauses.last_mut()
            && *at == self.bytes.len()
        {
            *input = self.input;
        }
        let at = self.bytes.len();
        if is_damaged {
            self.progress.damaged = Some(at);
        } else if stuffing.is_escape(byte) && self.is_stuffed(frame, at) {
            self.progress.escape = Some(byte);
            return;
        }
        self.accept(frame, byte, is_damaged && frame.ending == Ending::Line);
    }

    fn is_stuffed(&self, frame: &Frame, at: usize) -> bool {
        let length = self.progress.length.unwrap_or(usize::MAX);
        frame.stuffed(length).contains(&at)
    }

    /// Takes one byte of the frame as it was before stuffing.
    fn accept(&mut self, frame: &Frame, byte: u8, mut is_data: bool) {
        let (at, after_cr) = (self.bytes.len(), std::mem::take(&mut self.after_cr));
        if frame.options.blocks && at >= frame.head.len() {
            is_data |= self.progress.scanner.push(byte) == Place::Block;
        }
        if frame.ending == Ending::Line && !is_data && matches!(byte, b'\r' | b'\n') {
            self.after_cr = byte == b'\r';
            let is_empty_line = frame.options.multiline.is_some() && !(after_cr && byte == b'\n');
            if at > 0 || is_empty_line {
                self.finish(frame);
            }
            return;
        }
        if !is_data && frame.options.stuffing.pair(byte).is_some() && self.is_stuffed(frame, at) {
            self.progress.unstuffed.get_or_insert(at);
        }
        self.progress.bare = if is_data { 0 } else { self.progress.bare + 1 };
        self.bytes.push(byte);
        if self.bytes.len() <= frame.head.len() && !self.opens_again(frame) {
            self.find_head(frame);
        }
        self.find_end(frame);
    }

    fn find_end(&mut self, frame: &Frame) {
        let (held, opens_again) = (self.bytes.len(), self.opens_again(frame));
        if opens_again && held == 2 * frame.opening.len() {
            return self.open(frame);
        }
        if self.progress.length.is_none() {
            self.progress.length = match frame.ending {
                Ending::Terminator if self.has_closed(frame) => Some(held + frame.trailer),
                Ending::Fixed(_) | Ending::Counted if held >= frame.head.len() => {
                    frame.body_length(&self.bytes).map(|body| body + frame.overhead())
                }
                _ => None,
            };
        }
        let in_trailer = self.progress.length.is_some_and(|length| held + frame.trailer > length);
        let is_whole = self.progress.length == Some(held);
        if opens_again && !in_trailer && !(is_whole && shares_flag(frame)) {
            self.lose_step(State::Skipping, Flaw::Interrupted, held - frame.opening.len());
            return self.open(frame);
        }
        if held > frame.overhead() + LONGEST_BODY {
            self.lose_step(State::Skipping, Flaw::TooLong, frame.overhead() + SHOWN);
            self.bytes.drain(..LONGEST_BODY);
            self.progress.length.iter_mut().for_each(|length| *length -= LONGEST_BODY);
        }
        if is_whole {
            self.finish(frame);
            if shares_flag(frame) {
                self.open(frame);
            }
        }
    }

    fn has_closed(&self, frame: &Frame) -> bool {
        let tail = &frame.tail[..frame.tail.len() - frame.trailer];
        let start = self.bytes.len().checked_sub(tail.len()).filter(|at| *at >= frame.head.len());
        self.progress.bare >= frame.closing.len()
            && start.is_some_and(|start| fits(tail, &self.bytes[start..]))
    }

    fn opens_again(&self, frame: &Frame) -> bool {
        frame.restarts
            && self.progress.bare >= frame.opening.len()
            && self.bytes.len() >= 2 * frame.opening.len()
            && self.bytes.ends_with(&frame.opening)
    }

    /// Starts afresh, with an opening that has just come.
    fn open(&mut self, frame: &Frame) {
        self.clear();
        self.bytes.extend(&frame.opening);
        self.progress.first_input = self.input;
    }

    /// Drops bytes until those left can be the start of a frame.
    fn find_head(&mut self, frame: &Frame) {
        while !self.bytes.is_empty() {
            let has_length =
                frame.ending == Ending::Counted && self.bytes.len() == frame.head.len();
            let flaw = if !fits(&frame.head, &self.bytes) {
                Flaw::Stray
            } else if has_length && frame.body_length(&self.bytes).is_none() {
                Flaw::Length
            } else {
                return;
            };
            self.lose_step(State::Hunting, flaw, self.bytes.len());
            self.bytes.remove(0);
            let Progress { state, bare, damaged, first_input, .. } = self.progress;
            let damaged = damaged.and_then(|at| at.checked_sub(1));
            self.progress = Progress { state, bare, damaged, first_input, ..Progress::default() };
        }
    }

    /// Reports `flaw` with the first `shown` bytes, unless `state` says that it has been.
    fn lose_step(&mut self, state: State, flaw: Flaw, shown: usize) {
        if std::mem::replace(&mut self.progress.state, state) != state {
            let arrival = Arrival::flawed(flaw, &self.bytes[..shown], self.progress.first_input);
            self.arrivals.push(arrival);
        }
    }

    fn finish(&mut self, frame: &Frame) {
        self.report(frame, self.bytes.len());
        self.clear();
    }

    /// Reports the first `length` bytes as one frame.
    fn report(&mut self, frame: &Frame, length: usize) {
        let Progress { state, damaged, unstuffed, first_input, .. } = self.progress;
        let unstuffed = unstuffed.filter(|at| frame.stuffed(length).contains(at));
        let flaw = damaged.map(|_| Flaw::Damaged).or(unstuffed.map(|_| Flaw::Unstuffed));
        if state != State::Skipping {
            self.arrivals.push(frame.read(&self.bytes[..length], flaw, first_input));
        }
    }

    /// The line has been quiet for the gap. That ends the frames whose checksums are good, and
    /// with them a bad one that came before an earlier pause.
    pub(super) fn pause(&mut self, frame: &Frame) {
        let Progress { state, first_input, damaged, unstuffed, ref pauses, .. } = self.progress;
        if !frame.ends_at_pause() || state == State::Skipping || self.bytes.is_empty() {
            return;
        }
        let starts = [(0, first_input)].into_iter().chain(pauses.iter().copied());
        let mut starts = starts.filter(|(start, _)| damaged.max(unstuffed) < Some(*start));
        let mut summed = 0;
        let ends = |(start, input)| {
            Some((start, input, frame_ends(frame, &self.bytes[start..], &mut summed)?))
        };
        let Some((start, input, ends)) = starts.find_map(ends) else {
            let (pauses, pause) = (&mut self.progress.pauses, (self.bytes.len(), self.input));
            pauses.retain(|(at, _)| *at != pause.0);
            pauses.drain(..pauses.len().saturating_sub(MOST_PAUSES - 1));
            return pauses.push(pause);
        };
        if start > 0 {
            self.report(frame, start);
        }
        let (good, mut from) = (&self.bytes[start..], 0);
        for end in ends {
            self.arrivals.push(frame.read(&good[from..end], None, input));
            from = end;
        }
        self.clear();
    }

    /// The line has been quiet for so long that no more of the frame will come.
    pub(super) fn fall_silent(&mut self, frame: &Frame) {
        self.pause(frame);
        if frame.ending == Ending::Gap && !self.bytes.is_empty() {
            self.finish(frame);
        } else if self.has_begun(frame) && self.progress.state == State::InStep {
            self.lose_step(State::Skipping, Flaw::Unfinished, self.bytes.len());
        }
        if self.is_waiting(frame) {
            self.clear();
        }
    }
}

/// Whether one flag may close a frame and open the next, as in HDLC and SLIP.
fn shares_flag(frame: &Frame) -> bool {
    frame.restarts && frame.trailer == 0 && frame.opening == frame.closing
}
