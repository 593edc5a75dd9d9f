use std::collections::VecDeque;
use std::time::Duration;

use line::{LineSettings, Time};

use crate::wire::message::Transfer;
use crate::wire::{Flaw, Message, Packet};

/// How long a message waits behind a packet that has not been acknowledged. The standard leaves
/// time-outs to the supervisor, but a call that nobody heard must not silence the machine.
const PATIENCE: Duration = Duration::from_millis(200);
/// A packet that was this old when a command came is taken never to have been heard.
const LONGEST_HESITATION: Duration = Duration::from_secs(2);
const MOST_CALLS: usize = 64;
const MOST_CALL_BYTES: usize = 256 * 1024;

/// The sending half of a virtual machine: one packet at a time, each until its ACK (9.2.2).
///
/// A *call* is a message that the machine sends unasked (clause 8). Responses go before calls.
///
/// A packet that goes unanswered is overtaken by the next, but kept. Answers come in the order of
/// their packets, so a late NACK is for the oldest of those, which then goes again.
#[derive(Debug)]
pub(crate) struct Transmitter {
    line: LineSettings,
    allowance: Duration,
    flight: Option<Flight>,
    responses: VecDeque<Transfer>,
    calls: VecDeque<Transfer>,
    give_up_at: Option<Time>,
    /// Packets given up on, whose answers may yet come.
    overtaken: VecDeque<Flight>,
    last_command: Time,
    /// Those of them that went before a response, and so are due before the next command.
    overdue: usize,
    /// Packets that were cancelled, whose ACKs may come or not.
    forgiven: usize,
}

#[derive(Debug)]
struct Flight {
    transfer: Transfer,
    is_response: bool,
    /// Its present packet is still to be sent, or sent again.
    due: bool,
    sent_at: Time,
}

impl Transmitter {
    /// One that waits `allowance` longer than `line` alone calls for.
    pub(crate) fn new(line: LineSettings, allowance: Duration) -> Self {
        let (responses, calls) = Default::default();
        let (flight, give_up_at) = (None, None);
        Self {
            line,
            allowance,
            flight,
            responses,
            calls,
            give_up_at,
            overtaken: VecDeque::new(),
            last_command: Time::ZERO,
            overdue: 0,
            forgiven: 0,
        }
    }

    /// Queues the response to a command.
    pub(crate) fn respond(&mut self, message: Message<'static>) {
        self.responses.push_back(Transfer::new(message));
    }

    /// Queues a call, unless too many wait. One waiting `*ATN` stands for any number.
    #[must_use]
    pub(crate) fn call(&mut self, message: Message<'static>) -> bool {
        let transfer = Transfer::new(message);
        if transfer.is_attention() && self.calls.iter().any(Transfer::is_attention) {
            return true;
        }
        let bytes = self.calls.iter().map(Transfer::len).sum::<usize>() + transfer.len();
        let fits = self.calls.len() < MOST_CALLS && bytes <= MOST_CALL_BYTES;
        if fits {
            self.calls.push_back(transfer);
        }
        fits
    }

    /// Drops all that is being sent or waits to be.
    pub(crate) fn cancel(&mut self) {
        let forgiven = self.forgiven + self.overtaken.len() + usize::from(self.flight.is_some());
        *self = Self { forgiven, ..Self::new(self.line, self.allowance) };
    }

    /// Drops the calls that have not begun.
    pub(crate) fn cancel_calls(&mut self) {
        self.calls.clear();
    }

    /// An ACK has come. It frees the line at once, even if it may be an overtaken packet's.
    pub(crate) fn handle_ack(&mut self) -> Result<(), Flaw> {
        let Some(flight) = &mut self.flight else { return self.settle_late_answer() };
        self.give_up_at = None;
        if !flight.transfer.is_at_last() {
            flight.due = flight.transfer.advance();
        } else if self.overtaken.pop_front().is_some() {
            self.overtaken.extend(self.flight.take());
        } else {
            self.flight = None;
        }
        Ok(())
    }

    /// A NACK has come.
    pub(crate) fn handle_nack(&mut self) -> Result<(), Flaw> {
        let was_heard = |packet: &Flight| packet.sent_at + LONGEST_HESITATION > self.last_command;
        let heard = self.overtaken.iter().position(was_heard);
        if let Some(refused) = heard.and_then(|oldest| self.overtaken.remove(oldest)) {
            self.overdue = self.overdue.min(self.overtaken.len());
            let queue = if refused.is_response { &mut self.responses } else { &mut self.calls };
            queue.push_front(refused.transfer);
            return Ok(());
        }
        let Some(flight) = &mut self.flight else { return self.settle_late_answer() };
        flight.due = true;
        self.give_up_at = None;
        Ok(())
    }

    fn settle_late_answer(&mut self) -> Result<(), Flaw> {
        if self.overtaken.pop_front().is_none() {
            self.forgiven = self.forgiven.checked_sub(1).ok_or(Flaw::NothingToAcknowledge)?;
        }
        self.overdue = self.overdue.min(self.overtaken.len());
        Ok(())
    }

    /// A new command has begun, which ends the last message set. A call may have crossed it on
    /// the line, and so stays in flight.
    pub(crate) fn handle_command(&mut self, now: Time) -> Result<(), Flaw> {
        self.last_command = now;
        let flaw = if !self.responses.is_empty() {
            Flaw::CommandOutOfTurn
        } else if self.flight.as_ref().is_some_and(|flight| flight.is_response) {
            Flaw::ResponseUnacknowledged
        } else if self.overdue > 0 {
            Flaw::CallUnacknowledged
        } else {
            return Ok(());
        };
        if flaw != Flaw::CallUnacknowledged {
            self.give_up();
        }
        self.forgiven += std::mem::take(&mut self.overtaken).len();
        self.overdue = 0;
        Err(flaw)
    }

    /// [`Self::poll_timeout`] may have come. Our last output had left by `sent_at`.
    pub(crate) fn handle_timeout(&mut self, now: Time, sent_at: Time) {
        self.give_up_at = self.give_up_at.map(|due| due.max(sent_at + PATIENCE));
        if self.give_up_at.is_some_and(|due| due <= now) {
            self.give_up();
        }
    }

    fn give_up(&mut self) {
        self.overtaken.extend(self.flight.take());
        if self.overtaken.len() > MOST_CALLS {
            self.overtaken.pop_front();
            self.forgiven += 1;
        }
        self.give_up_at = None;
    }

    /// When it stops waiting for an ACK, which it does only if another message is held up.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.give_up_at
    }

    /// The packet to send now. Calls begin only when the processor is `idle`.
    pub(crate) fn poll_transmit(&mut self, now: Time, idle: bool) -> Option<Packet<'_>> {
        if self.flight.is_none() {
            let is_response = !self.responses.is_empty();
            let transfer = match is_response {
                true => self.responses.pop_front(),
                false => self.calls.pop_front_if(|_| idle),
            };
            self.flight =
                Some(Flight { transfer: transfer?, is_response, due: true, sent_at: now });
            if is_response {
                self.overdue = self.overtaken.len();
            }
        }
        let flight = self.flight.as_mut()?;
        // A supervisor may take a response or a sequence as slowly as it likes, whatever calls wait.
        let yields_to_calls = !flight.is_response && flight.transfer.is_at_last();
        let held_up =
            !self.responses.is_empty() || (yields_to_calls && idle && !self.calls.is_empty());
        if held_up && self.give_up_at.is_none() {
            let on_the_wire = self.line.word_times(flight.transfer.packet().emit().count() as u64);
            self.give_up_at = Some(now + on_the_wire + PATIENCE + self.allowance);
        }
        std::mem::take(&mut flight.due).then(|| flight.transfer.packet())
    }
}
