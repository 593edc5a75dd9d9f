//! One end of a line: bytes in, frames out, and a PIL-Box's handshakes.
//!
//! The face and the client both use it, since either may be a box's host or play the box.

use std::collections::VecDeque;
use std::time::Duration;

use line::{Medium, Symbol, Time};
use schemars::JsonSchema;
use serde::Deserialize;

use super::pilbox::{ACKNOWLEDGE, BoxCodec, BoxCommand, BoxInput};
use super::word::{WordDecoder, WordError};
use crate::wire::Frame;

/// How long a box has to echo an order, and a host to acknowledge a high byte.
const PATIENCE: Duration = Duration::from_secs(1);
/// The only speed at which a box wants its high bytes acknowledged.
const SLOW_BAUD: u32 = 9600;
/// How many bytes may wait for an acknowledgement; one frame at a time is all that a loop has.
const MOST_HELD: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "HpilLink")]
pub(crate) enum Framing {
    /// Two bytes a frame, as calculator emulators send them.
    Loop,
    /// A PIL-Box is at the other end.
    Pilbox,
    /// We play the PIL-Box.
    AsPilbox,
}

impl Framing {
    pub(crate) fn choose(given: Option<Self>, medium: Medium) -> Self {
        given.unwrap_or(if medium == Medium::Uart { Self::Pilbox } else { Self::Loop })
    }
}

/// What a byte came to.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Arrival {
    Frame(Frame),
    Dropped(WordError),
    /// The box is in this mode now, at our order or at its host's.
    Mode(BoxCommand),
}

#[derive(Debug)]
pub(crate) struct LineEnd {
    framing: Framing,
    baud: u32,
    /// What the transport may add to a gap.
    allowance: Duration,
    /// As host: the mode to put the box in.
    mode: BoxCommand,
    /// As box: whether each high byte waits for its acknowledgement.
    awaits_ack: bool,
    words: WordDecoder,
    codec: BoxCodec,
    /// As host: the order that has not been echoed.
    ordered: Option<BoxCommand>,
    /// As box: the bytes behind a high byte that has not been acknowledged.
    held: VecDeque<u8>,
    deadline: Option<Time>,
}

impl LineEnd {
    pub(crate) fn new(
        framing: Framing,
        baud: u32,
        allowance: Duration,
        mode: BoxCommand,
        awaits_ack: bool,
    ) -> Self {
        let (words, codec, ordered, held, deadline) = Default::default();
        Self { framing, baud, allowance, mode, awaits_ack, words, codec, ordered, held, deadline }
    }

    pub(crate) fn framing(&self) -> Framing {
        self.framing
    }

    /// Whether a box has yet to echo an order.
    pub(crate) fn is_opening(&self) -> bool {
        self.ordered.is_some()
    }

    /// Starts clean. A host begins by closing the loop inside its box.
    pub(crate) fn open(&mut self, now: Time, out: &mut Vec<u8>) {
        self.close();
        if self.framing == Framing::Pilbox {
            self.order(now, BoxCommand::TDIS, out);
        }
    }

    pub(crate) fn close(&mut self) {
        *self = Self::new(self.framing, self.baud, self.allowance, self.mode, self.awaits_ack);
    }

    /// A host's last word, which leaves the real loop whole.
    pub(crate) fn part(&mut self, out: &mut Vec<u8>) {
        if self.framing == Framing::Pilbox {
            out.extend(self.codec.order(BoxCommand::TDIS));
        }
    }

    /// Drops half a frame that has waited too long for the input that arrives at `now`.
    pub(crate) fn expire(&mut self, now: Time) -> Result<(), WordError> {
        self.words.expire(now, self.allowance)
    }

    /// Takes one symbol. What the line's end itself has to say is added to `out`.
    pub(crate) fn push(&mut self, now: Time, symbol: Symbol, out: &mut Vec<u8>) -> Option<Arrival> {
        let Symbol::Byte(byte) = symbol else {
            self.words = WordDecoder::default();
            return None;
        };
        if self.framing == Framing::Loop {
            let pushed = self.words.push(now, byte).transpose()?;
            return Some(pushed.map_or_else(Arrival::Dropped, Arrival::Frame));
        }
        match (self.codec.push(byte), self.framing) {
            // Frames show that the box is in our mode, even if its echo was lost.
            (BoxInput::Frame(frame), _) if self.ordered != Some(BoxCommand::TDIS) => {
                (self.ordered, self.deadline) = (None, None);
                self.held.clear();
                return Some(Arrival::Frame(frame));
            }
            (BoxInput::High, Framing::Pilbox) if self.baud == SLOW_BAUD => {
                out.push(ACKNOWLEDGE);
            }
            (BoxInput::Command(command), Framing::AsPilbox) => {
                out.push(byte);
                return Some(Arrival::Mode(command));
            }
            (BoxInput::Command(BoxCommand::TDIS), _) if self.ordered == Some(BoxCommand::TDIS) => {
                self.order(now, self.mode, out);
            }
            (BoxInput::Command(command), _) if self.ordered == Some(command) => {
                (self.ordered, self.deadline) = (None, None);
                return Some(Arrival::Mode(command));
            }
            (BoxInput::Acknowledge, Framing::AsPilbox) => self.release(now, out),
            _ => {}
        }
        None
    }

    pub(crate) fn send(&mut self, now: Time, frame: Frame, out: &mut Vec<u8>) {
        if self.framing == Framing::Loop {
            out.extend(frame.to_bytes());
        } else if !self.awaits_ack {
            out.extend(self.codec.bytes(frame));
        } else if self.held.len() < MOST_HELD {
            let waiting = !self.held.is_empty();
            self.held.extend(self.codec.bytes(frame));
            if !waiting {
                self.release(now, out);
            }
        }
    }

    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    pub(crate) fn handle_timeout(&mut self, now: Time, out: &mut Vec<u8>) {
        match self.ordered {
            _ if self.deadline.is_none_or(|deadline| now < deadline) => {}
            // Firmware before 1.6 does not know COFI.
            Some(BoxCommand::COFI) => self.order(now, BoxCommand::COFF, out),
            Some(_) => self.order(now, BoxCommand::TDIS, out),
            None => self.release(now, out),
        }
    }

    fn order(&mut self, now: Time, command: BoxCommand, out: &mut Vec<u8>) {
        (self.ordered, self.deadline) = (Some(command), Some(now + PATIENCE));
        out.extend(self.codec.order(command));
    }

    /// Sends what is held, up to and including the next high byte.
    fn release(&mut self, now: Time, out: &mut Vec<u8>) {
        let high = self.held.iter().position(|byte| *byte < 0x40);
        out.extend(self.held.drain(..high.map_or(self.held.len(), |at| at + 1)));
        self.deadline = high.map(|_| now + PATIENCE);
    }
}
