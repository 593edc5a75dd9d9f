use std::collections::VecDeque;
use std::time::Duration;

use line::{LineSettings, Time};

use crate::wire::message::Transfer;
use crate::wire::{Flaw, Message, Packet};

/// How long a message waits behind a packet that has not been acknowledged. The standard leaves
/// time-outs to the supervisor, but a call that nobody heard must not silence the machine.
const PATIENCE: Duration = Duration::from_millis(200);
const MOST_CALLS: usize = 64;
const MOST_CALL_BYTES: usize = 256 * 1024;

/// The sending half of a virtual machine: one packet at a time, each until its ACK (9.2.2).
///
/// A *call* is a message that the machine sends unasked (clause 8). Responses go before calls.
#[derive(Debug)]
pub struct Transmitter {
    line: LineSettings,
    allowance: Duration,
    flight: Option<Flight>,
    responses: VecDeque<Transfer>,
    calls: VecDeque<Transfer>,
    give_up_at: Option<Time>,
    /// Packets given up on, whose ACKs may yet come.
    owed: u8,
    /// Those of them that went before a response, and so are due before the next command.
    overdue: u8,
    /// Packets that were cancelled, whose ACKs may come or not.
    forgiven: u8,
}

#[derive(Debug)]
struct Flight {
    transfer: Transfer,
    is_response: bool,
    /// Its present packet is still to be sent, or sent again.
    due: bool,
}

impl Transmitter {
    /// One that waits `allowance` longer than `line` alone calls for.
    pub fn new(line: LineSettings, allowance: Duration) -> Self {
        let (responses, calls) = Default::default();
        let (flight, give_up_at) = (None, None);
        Self {
            line,
            allowance,
            flight,
            responses,
            calls,
            give_up_at,
            owed: 0,
            overdue: 0,
            forgiven: 0,
        }
    }

    /// Queues the response to a command.
    pub fn respond(&mut self, message: Message<'static>) {
        self.responses.push_back(Transfer::new(message));
    }

    /// Queues a call, unless too many wait. One waiting `*ATN` stands for any number.
    #[must_use]
    pub fn call(&mut self, message: Message<'static>) -> bool {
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
    pub fn cancel(&mut self) {
        let unanswered = self.owed.saturating_add(self.flight.is_some().into());
        let forgiven = self.forgiven.saturating_add(unanswered);
        *self = Self { forgiven, ..Self::new(self.line, self.allowance) };
    }

    /// Drops the calls that have not begun.
    pub fn cancel_calls(&mut self) {
        self.calls.clear();
    }

    /// An ACK has come.
    pub fn handle_ack(&mut self) -> Result<(), Flaw> {
        let Some(flight) = &mut self.flight else { return self.settle_late_answer() };
        flight.due = flight.transfer.advance();
        self.flight.take_if(|flight| !flight.due);
        self.give_up_at = None;
        Ok(())
    }

    /// A NACK has come.
    pub fn handle_nack(&mut self) -> Result<(), Flaw> {
        let Some(flight) = &mut self.flight else { return self.settle_late_answer() };
        flight.due = true;
        self.give_up_at = None;
        Ok(())
    }

    fn settle_late_answer(&mut self) -> Result<(), Flaw> {
        let count = if self.owed > 0 { &mut self.owed } else { &mut self.forgiven };
        *count = count.checked_sub(1).ok_or(Flaw::NothingToAcknowledge)?;
        self.overdue = self.overdue.min(self.owed);
        Ok(())
    }

    /// A new command has begun, which ends the last message set. A call may have crossed it on
    /// the line, and so stays in flight.
    pub fn handle_command(&mut self) -> Result<(), Flaw> {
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
        self.forgiven = self.forgiven.saturating_add(std::mem::take(&mut self.owed));
        self.overdue = 0;
        Err(flaw)
    }

    /// [`Self::poll_timeout`] may have come.
    pub fn handle_timeout(&mut self, now: Time) {
        if self.give_up_at.is_some_and(|due| due <= now) {
            self.give_up();
        }
    }

    fn give_up(&mut self) {
        self.owed = self.owed.saturating_add(self.flight.take().is_some().into());
        self.give_up_at = None;
    }

    /// When it stops waiting for an ACK, which it does only if another message is held up.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.give_up_at
    }

    /// The packet to send now. Calls begin only when the processor is `idle`.
    pub fn poll_transmit(&mut self, now: Time, idle: bool) -> Option<Packet<'_>> {
        if self.flight.is_none() {
            let is_response = !self.responses.is_empty();
            let transfer = match is_response {
                true => self.responses.pop_front(),
                false => self.calls.pop_front_if(|_| idle),
            };
            self.flight = Some(Flight { transfer: transfer?, is_response, due: true });
            if is_response {
                self.overdue = self.owed;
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
