//! One end of a line: bytes in, frames out, and a PIL-Box's handshakes.
//!
//! The face and the client both use it, since either may be a box's host or play the box. It waits
//! for one thing at a time: a frame's second byte, a box's echo, or a host's acknowledgement. A
//! wait runs out only in [`LineEnd::handle_timeout`], however far apart two inputs seem.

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
/// The speeds that a box's jumper offers, in the order in which they are tried.
const SPEEDS: [u32; 3] = [115_200, 230_400, 9600];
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

/// How an end is set up.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EndOptions {
    pub(crate) framing: Framing,
    /// As host, `None` tries each of the box's speeds until it answers.
    pub(crate) baud: Option<u32>,
    /// What the transport may add to a gap.
    pub(crate) allowance: Duration,
    /// As host: the mode to put the box in.
    pub(crate) mode: BoxCommand,
    /// As box: whether each high byte waits for its acknowledgement.
    pub(crate) awaits_ack: bool,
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
    options: EndOptions,
    words: WordDecoder,
    codec: BoxCodec,
    /// Whether a frame has begun, and if so whether it is lost already.
    begun: Option<bool>,
    /// As host: the order that has not been echoed.
    ordered: Option<BoxCommand>,
    /// As host: how often the box has failed to answer.
    attempts: usize,
    /// As box: the bytes behind a high byte that has not been acknowledged.
    held: VecDeque<u8>,
    deadline: Option<Time>,
}

impl LineEnd {
    pub(crate) fn new(options: EndOptions) -> Self {
        let (words, codec, begun, ordered, attempts, held, deadline) = Default::default();
        Self { options, words, codec, begun, ordered, attempts, held, deadline }
    }

    pub(crate) fn framing(&self) -> Framing {
        self.options.framing
    }

    /// The speed that it tries or has found, if it is a host that was given none.
    pub(crate) fn tried_baud(&self) -> Option<u32> {
        let searches = self.options.baud.is_none() && self.framing() == Framing::Pilbox;
        searches.then(|| SPEEDS[self.attempts % SPEEDS.len()])
    }

    /// How long it takes to come to the last speed that it may try.
    pub(crate) fn search_time(&self) -> Duration {
        self.tried_baud().map_or(Duration::ZERO, |_| PATIENCE * (SPEEDS.len() as u32 - 1))
    }

    /// Whether it has tried every speed that it may, and no box has answered.
    pub(crate) fn has_found_no_box(&self) -> bool {
        let speeds = self.options.baud.map_or(SPEEDS.len(), |_| 1);
        self.ordered == Some(BoxCommand::TDIS) && self.attempts >= speeds
    }

    /// Starts clean. A host begins by closing the loop inside its box.
    pub(crate) fn open(&mut self, now: Time, out: &mut Vec<u8>) {
        self.close();
        if self.framing() == Framing::Pilbox {
            self.order(now, BoxCommand::TDIS, out);
        }
    }

    pub(crate) fn close(&mut self) {
        *self = Self::new(self.options);
    }

    /// A host's last word, which leaves the real loop whole.
    pub(crate) fn part(&mut self, out: &mut Vec<u8>) {
        if self.framing() == Framing::Pilbox {
            out.extend(self.codec.order(BoxCommand::TDIS));
        }
    }

    /// The frame that is half here will be dropped once it is whole, which keeps the bytes in step.
    pub(crate) fn lose_begun_frame(&mut self) {
        self.begun = self.begun.map(|_| true);
    }

    /// The last frame was taken back before it left.
    pub(crate) fn take_back(&mut self) {
        self.codec.take_back();
        self.held.clear();
    }

    /// Takes one symbol. What the end itself has to say is added to `out`.
    pub(crate) fn push(&mut self, now: Time, symbol: Symbol, out: &mut Vec<u8>) -> Option<Arrival> {
        let is_lost = self.begun.take() == Some(true);
        let arrival = match (symbol, self.framing()) {
            (Symbol::Byte(byte), Framing::Loop) => self.push_word(now, byte),
            (Symbol::Byte(byte), _) => self.push_box(now, byte, out),
            _ => {
                _ = self.words.abandon();
                None
            }
        };
        arrival.filter(|arrival| !(is_lost && matches!(arrival, Arrival::Frame(_))))
    }

    fn push_word(&mut self, now: Time, byte: u8) -> Option<Arrival> {
        let pushed = self.words.push(byte).transpose();
        self.begun = pushed.is_none().then_some(false);
        self.deadline = self.begun.map(|_| now + WordDecoder::LONGEST_GAP + self.options.allowance);
        pushed.map(|pushed| pushed.map_or_else(Arrival::Dropped, Arrival::Frame))
    }

    fn push_box(&mut self, now: Time, byte: u8, out: &mut Vec<u8>) -> Option<Arrival> {
        match (self.codec.push(byte), self.framing()) {
            // Frames show that the box is in our mode, even if its echo was lost.
            (BoxInput::Frame(frame), _) if self.ordered != Some(BoxCommand::TDIS) => {
                (self.ordered, self.deadline) = (None, None);
                self.held.clear();
                return Some(Arrival::Frame(frame));
            }
            (BoxInput::High, framing) => {
                self.begun = Some(false);
                out.extend(
                    (framing == Framing::Pilbox
                        && self.options.baud.or(self.tried_baud()) == Some(SLOW_BAUD))
                    .then_some(ACKNOWLEDGE),
                );
            }
            (BoxInput::Command(command), Framing::AsPilbox) => {
                out.push(byte);
                return Some(Arrival::Mode(command));
            }
            (BoxInput::Command(BoxCommand::TDIS), _) if self.ordered == Some(BoxCommand::TDIS) => {
                self.order(now, self.options.mode, out);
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
        if self.framing() == Framing::Loop {
            out.extend(frame.to_bytes());
        } else if !self.options.awaits_ack {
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

    /// Fails if it drops half a frame.
    pub(crate) fn handle_timeout(&mut self, now: Time, out: &mut Vec<u8>) -> Result<(), WordError> {
        match self.ordered {
            _ if self.deadline.is_none_or(|deadline| now < deadline) => {}
            // Firmware before 1.6 does not know COFI.
            Some(BoxCommand::COFI) => self.order(now, BoxCommand::COFF, out),
            Some(_) => {
                self.attempts += 1;
                self.order(now, BoxCommand::TDIS, out);
            }
            None if self.framing() == Framing::Loop => {
                (self.begun, self.deadline) = (None, None);
                return self.words.abandon();
            }
            None => self.release(now, out),
        }
        Ok(())
    }

    fn order(&mut self, now: Time, command: BoxCommand, out: &mut Vec<u8>) {
        (self.ordered, self.deadline) = (Some(command), Some(now + PATIENCE));
        // Noise from a box at another speed may have chosen the 7-bit form.
        if self.options.baud.is_none() {
            self.codec = BoxCodec::default();
        }
        out.extend(self.codec.order(command));
    }

    /// Sends what is held, up to and including the next high byte.
    fn release(&mut self, now: Time, out: &mut Vec<u8>) {
        let high = self.held.iter().position(|byte| *byte < 0x40);
        out.extend(self.held.drain(..high.map_or(self.held.len(), |at| at + 1)));
        self.deadline = high.map(|_| now + PATIENCE);
    }
}
