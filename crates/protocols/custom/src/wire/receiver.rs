//! Turns one sender's input into messages.
//!
//! The machine, the journal and `send` each have one of these, and so agree on what was said.
//!
//! Silence has two lengths. After the definition's gap, a frame with a good checksum is whole;
//! since that accuses nobody, the times of two inputs may show it. Anything else is given the
//! line's allowance too, and is judged only in [`Receiver::handle_timeout`].

use std::sync::Arc;
use std::time::Duration;

use line::{Symbol, Time};

use super::arrival::Arrival;
use super::flaw::Flaw;
use super::frame::{Ending, Frame};
use super::stream::Stream;

/// The silence that ends a reply, where the definition names none and nothing else does.
pub(crate) const REPLY_GAP: Duration = Duration::from_millis(50);

/// What, beside its bytes, ends a frame.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Delimiting {
    /// Nothing.
    Bytes,
    /// Silence.
    Gap { gap: Duration, allowance: Duration },
    /// The end of its datagram.
    Datagram,
}

#[derive(Debug, Clone)]
pub(crate) struct Receiver {
    /// A datagram is in the first that fits it. A stream has only one.
    frames: Arc<[Frame]>,
    delimiting: Delimiting,
    stream: Stream,
    /// A message of several lines, as far as it has come.
    lines: Option<Arrival>,
    last_input: Time,
    has_paused: bool,
}

impl Receiver {
    pub(crate) fn new(frames: Arc<[Frame]>, delimiting: Delimiting) -> Self {
        let (stream, lines, last_input, has_paused) = Default::default();
        Self { frames, delimiting, stream, lines, last_input, has_paused }
    }

    /// Whether it holds part of a message.
    pub(crate) fn is_waiting(&self) -> bool {
        self.stream.is_waiting(&self.frames[0]) || self.lines.is_some()
    }

    /// Whether no byte can end a frame, but only a silence or the end of a datagram.
    pub(crate) fn is_ended_from_outside(&self) -> bool {
        matches!(self.delimiting, Delimiting::Datagram) || self.frames[0].ending == Ending::Gap
    }

    pub(crate) fn clear(&mut self) {
        self.stream.clear();
        self.lines = None;
    }

    /// Takes the input with this `number`.
    pub(crate) fn handle_input(
        &mut self,
        now: Time,
        number: u64,
        input: &[Symbol],
    ) -> Vec<Arrival> {
        let frame = &self.frames[0];
        match self.delimiting {
            Delimiting::Datagram => return vec![self.read_datagram(input, number)],
            Delimiting::Gap { gap, .. } if !self.has_paused && now >= self.last_input + gap => {
                self.stream.pause(frame);
            }
            _ => {}
        }
        (self.stream.input, self.last_input, self.has_paused) = (number, now, false);
        for symbol in input {
            match *symbol {
                Symbol::Byte(byte) => self.stream.push(frame, byte, false),
                Symbol::Damaged(byte) => self.stream.push(frame, byte, true),
                Symbol::Break => self.stream.fall_silent(frame),
            }
        }
        self.take_messages()
    }

    /// When silence will mean something.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        let Delimiting::Gap { gap, allowance } = self.delimiting else { return None };
        let may_be_whole = !self.has_paused && self.frames[0].ends_at_pause();
        let wait = if may_be_whole { gap } else { gap + allowance };
        self.is_waiting().then(|| self.last_input + wait)
    }

    /// Nothing has come up to `now`.
    pub(crate) fn handle_timeout(&mut self, now: Time) -> Vec<Arrival> {
        let is_due = |receiver: &Self| receiver.poll_timeout().is_some_and(|due| due <= now);
        if is_due(self) && !std::mem::replace(&mut self.has_paused, true) {
            self.stream.pause(&self.frames[0]);
        }
        if is_due(self) { self.fall_silent() } else { self.take_messages() }
    }

    /// Counts the silence from `now`, since more is known to be on its way.
    pub(crate) fn wait_from(&mut self, now: Time) {
        self.last_input = now;
    }

    /// Nothing more will come of what it holds.
    pub(crate) fn fall_silent(&mut self) -> Vec<Arrival> {
        self.stream.fall_silent(&self.frames[0]);
        let mut arrivals = self.take_messages();
        if let Some(Arrival { message: Ok(lines), first_input, .. }) = self.lines.take() {
            arrivals.push(Arrival::flawed(Flaw::Unfinished, &lines, first_input));
        }
        arrivals
    }

    /// What silence would complete if it came now, up to the last good message.
    pub(crate) fn foresee(&self) -> Vec<Arrival> {
        if self.frames[0].ending != Ending::Gap || !self.is_waiting() {
            return Vec::new();
        }
        let mut arrivals = self.clone().fall_silent();
        let last_good = arrivals.iter().rposition(|arrival| arrival.message.is_ok());
        arrivals.truncate(last_good.map_or(0, |last| last + 1));
        arrivals
    }

    fn take_messages(&mut self) -> Vec<Arrival> {
        let frames = std::mem::take(&mut self.stream.arrivals);
        match &self.frames[0].options.multiline {
            Some(multiline) => frames
                .into_iter()
                .filter_map(|line| multiline.join(&mut self.lines, line))
                .collect(),
            None => frames,
        }
    }

    fn read_datagram(&self, input: &[Symbol], number: u64) -> Arrival {
        let bytes: Vec<u8> = input.iter().map(|symbol| symbol.plain()).collect();
        let mut arrival = Arrival::flawed(Flaw::Stray, &bytes, number);
        for (index, frame) in self.frames.iter().enumerate() {
            arrival = read_whole(frame, &bytes, number);
            arrival.envelope.framing = index;
            if arrival.message.is_ok() {
                break;
            }
        }
        // Silence has no part in it, so a datagram that stops short breaks only the frame.
        let flaw = |flaw| if flaw == Flaw::Unfinished { Flaw::Tail } else { flaw };
        Arrival { message: arrival.message.map_err(flaw), ..arrival }
    }
}

fn read_whole(frame: &Frame, bytes: &[u8], number: u64) -> Arrival {
    if frame.ending == Ending::Line {
        let line = [&b"\r\n"[..], b"\n", b"\r"].iter().find_map(|end| bytes.strip_suffix(*end));
        return frame.read(line.unwrap_or(bytes), line.is_none().then_some(Flaw::Tail), number);
    }
    let stuffed = frame.stuffed(bytes.len());
    match frame.options.stuffing.unstuff(&bytes[stuffed.clone()]) {
        Some(middle) => frame.read(
            &[&bytes[..stuffed.start], &middle, &bytes[stuffed.end..]].concat(),
            None,
            number,
        ),
        None => frame.read(bytes, Some(Flaw::Unstuffed), number),
    }
}
