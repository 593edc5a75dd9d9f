//! Finds frames in a stream of symbols.

use line::Symbol;

use super::frame::{Ending, Flaw, Frame, LONGEST_BODY, fits};

/// A frame, or what should have been one.
#[derive(Debug)]
pub(crate) struct Arrival<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) address: Option<u32>,
    pub(crate) message: Result<&'a [u8], Flaw>,
}

/// Every call must name the same [`Frame`].
#[derive(Debug, Default)]
pub(crate) struct Receiver {
    bytes: Vec<u8>,
    message: Vec<u8>,
    damaged: bool,
    state: State,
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

impl Receiver {
    /// Whether a silence would mean something.
    pub(crate) fn is_waiting(&self) -> bool {
        !self.bytes.is_empty() || self.state != State::InStep
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        (self.damaged, self.state) = (false, State::InStep);
    }

    pub(crate) fn push(
        &mut self,
        frame: &Frame,
        symbol: Symbol,
        hear: &mut impl FnMut(Arrival<'_>),
    ) {
        match symbol {
            Symbol::Break => return self.handle_gap(frame, hear),
            Symbol::Byte(b'\r' | b'\n') if frame.ending == Ending::Line => {
                return self.finish(frame, hear);
            }
            Symbol::Byte(_) => {}
            Symbol::Damaged(_) => self.damaged = true,
        }
        self.bytes.push(symbol.plain());
        if self.bytes.len() <= frame.head.len() {
            self.find_head(frame, hear);
        }
        let body = self.bytes.len().checked_sub(frame.envelope());
        let is_whole = match frame.ending {
            Ending::Terminator => frame.has_tail(&self.bytes),
            Ending::Fixed(width) => body == Some(width),
            Ending::Counted => body.is_some() && body == frame.counted_body(&self.bytes),
            Ending::Line | Ending::Gap => false,
        };
        if body.is_some_and(|body| body > LONGEST_BODY) {
            self.lose_step(State::Skipping, Flaw::TooLong, frame.envelope() + 16, hear);
            self.bytes.drain(..LONGEST_BODY);
        }
        if is_whole {
            self.finish(frame, hear);
        }
    }

    /// The line has gone quiet.
    pub(crate) fn handle_gap(&mut self, frame: &Frame, hear: &mut impl FnMut(Arrival<'_>)) {
        if frame.ending == Ending::Gap {
            return self.finish(frame, hear);
        }
        if !self.bytes.is_empty() && self.state == State::InStep {
            hear(Arrival { bytes: &self.bytes, address: None, message: Err(Flaw::Unfinished) });
        }
        self.clear();
    }

    /// Whether a silence now would end a good frame.
    pub(crate) fn holds_good_frame(&mut self, frame: &Frame) -> bool {
        frame.ending == Ending::Gap && frame.parse(&self.bytes, &mut self.message).is_ok()
    }

    /// Drops bytes until those left can be the start of a frame.
    fn find_head(&mut self, frame: &Frame, hear: &mut impl FnMut(Arrival<'_>)) {
        while !self.bytes.is_empty() {
            let has_length =
                frame.ending == Ending::Counted && self.bytes.len() == frame.head.len();
            let flaw = if !fits(&frame.head, &self.bytes) {
                Flaw::Stray
            } else if has_length && frame.counted_body(&self.bytes).is_none() {
                Flaw::Length
            } else {
                return;
            };
            self.lose_step(State::Hunting, flaw, self.bytes.len(), hear);
            self.bytes.remove(0);
        }
        self.damaged = false;
    }

    /// Reports `flaw` with the first `shown` bytes, once for each run of them.
    fn lose_step(
        &mut self,
        state: State,
        flaw: Flaw,
        shown: usize,
        hear: &mut impl FnMut(Arrival<'_>),
    ) {
        if std::mem::replace(&mut self.state, state) != state {
            hear(Arrival { bytes: &self.bytes[..shown], address: None, message: Err(flaw) });
        }
    }

    fn finish(&mut self, frame: &Frame, hear: &mut impl FnMut(Arrival<'_>)) {
        if !self.bytes.is_empty() && self.state != State::Skipping {
            let parsed = frame.parse(&self.bytes, &mut self.message);
            let parsed = if self.damaged { Err(Flaw::Damaged) } else { parsed };
            let (address, message) = (frame.address(&self.bytes), parsed.map(|()| &*self.message));
            hear(Arrival { bytes: &self.bytes, address, message });
        }
        self.clear();
    }
}
