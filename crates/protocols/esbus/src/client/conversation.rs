//! Requests to one tributary, and the polling for their answers.

use std::time::Duration;

use line::Time;

use super::error::SendError;
use super::inbox::{Inbox, Wait};
use crate::wire::{
    Address, Answer, Character, Incoming, Master, Outgoing, Part, ServiceCodes, ServiceKeyword,
    Transaction,
};

const PAUSE_BETWEEN_POLLS: Duration = Duration::from_millis(10);
/// A block is sent or asked for this many times before giving up.
const ATTEMPTS: u8 = 3;
/// More than one of our tributaries can hold. One that has still more is never going to stop.
const LONGEST_BACKLOG: usize = 1100;
/// The segments of the longest response, several times over.
const MOST_SEGMENTS: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Poll,
    /// `hopeful`: no SVC has promised a block.
    Fetch {
        hopeful: bool,
    },
    Send,
    /// Waiting to poll again.
    Pause(Time),
}

/// For each request: clears away what the tributary had waiting, sends, and polls for as long as
/// the [`Inbox`] finds it worth while.
pub(super) struct Conversation {
    address: Address,
    codes: ServiceCodes,
    patience: Duration,
    /// How long to wait where silence is an answer too.
    glance: Duration,
    outgoing: Outgoing,
    incoming: Incoming,
    /// Whether `incoming` has seen the tributary's selection made.
    knows_speaker: bool,
    step: Step,
    /// In the group range, only an answer shows that there is a tributary to poll.
    may_be_group: bool,
    has_polled: bool,
    failures: u8,
    /// The blocks that were waiting before a request, and the segments that came after.
    backlog: usize,
    segments: usize,
    /// When the request was begun, or once it has been sent, when that was.
    since: Time,
}

impl Conversation {
    pub(super) fn new(
        address: Address,
        codes: ServiceCodes,
        patience: Duration,
        glance: Duration,
    ) -> Self {
        Self {
            address,
            codes,
            patience,
            glance,
            outgoing: Outgoing::default(),
            incoming: Incoming::default(),
            knows_speaker: false,
            step: Step::Poll,
            may_be_group: address.group().is_some(),
            has_polled: false,
            failures: 0,
            backlog: 0,
            segments: 0,
            since: Time::ZERO,
        }
    }

    pub(super) fn begin(
        &mut self,
        master: &mut Master,
        now: Time,
        machine: Option<u8>,
        request: Vec<u8>,
    ) -> Result<(), SendError> {
        self.outgoing.forget_selection();
        if !self.outgoing.push(machine, request) {
            return Err(SendError::TooLong);
        }
        (self.failures, self.since) = (0, now);
        self.take(master, now, if self.may_be_group { Step::Send } else { Step::Poll });
        Ok(())
    }

    pub(super) fn poll_timeout(&self) -> Option<Time> {
        match self.step {
            Step::Pause(until) => Some(until),
            _ => None,
        }
    }

    /// Moves on if the master has an answer or a pause is over. Gives how the request ended.
    pub(super) fn advance(
        &mut self,
        master: &mut Master,
        now: Time,
        inbox: &mut Inbox,
    ) -> Option<Result<(), SendError>> {
        let next = match self.step {
            Step::Pause(until) => Ok(Some((until <= now).then_some(Step::Poll)?)),
            _ => self.next_step(now, master.poll_answer()?, inbox),
        };
        match next {
            Ok(Some(step)) => self.take(master, now, step),
            ending => return Some(ending.map(drop)),
        }
        None
    }

    fn take(&mut self, master: &mut Master, now: Time, step: Step) {
        self.step = step;
        let transaction = match step {
            Step::Pause(_) => return,
            Step::Send => {
                self.outgoing.block(&self.codes).map_or(Transaction::Poll, Transaction::Send)
            }
            Step::Fetch { .. } => Transaction::Fetch,
            Step::Poll => Transaction::Poll,
        };
        let expects_silence = self.may_be_group || step == Step::Fetch { hopeful: true };
        master.set_patience(if expects_silence { self.glance } else { self.patience });
        master.begin(now, self.address, transaction);
    }

    /// `None` ends the request.
    fn next_step(
        &mut self,
        now: Time,
        answer: Answer,
        inbox: &mut Inbox,
    ) -> Result<Option<Step>, SendError> {
        use Character::{Ack, Bsy, Nak, Rst, Svc};
        let (address, sent, waited) =
            (self.address, self.outgoing.is_empty(), now.since(self.since));
        let had_polled = self.has_polled;
        self.has_polled |= self.step == Step::Poll;
        let failures = std::mem::take(&mut self.failures) + 1;
        let step = match (self.step, answer) {
            (Step::Send, Answer::Status(Ack)) => {
                self.may_be_group = false;
                self.note_delivery(now)
            }
            (Step::Send, Answer::Silent) if self.may_be_group => {
                return Ok(Some(self.note_delivery(now)).filter(|step| *step == Step::Send));
            }
            (Step::Fetch { hopeful: true }, Answer::Silent) => return self.rest(now, inbox),
            (_, Answer::Silent) => return Err(SendError::Silent(address)),
            (Step::Poll, Answer::Status(Rst)) if sent && had_polled => {
                return Err(SendError::Reset(address));
            }
            (Step::Poll, Answer::Status(Svc))
                if sent || self.backlog < LONGEST_BACKLOG && waited < 2 * self.patience =>
            {
                Step::Fetch { hopeful: false }
            }
            (Step::Poll, Answer::Status(status @ (Ack | Svc))) if !sent => {
                self.backlog = if status == Svc { LONGEST_BACKLOG } else { 0 };
                Step::Send
            }
            (Step::Poll, Answer::Status(Ack)) => return self.rest(now, inbox),
            // BSY hides SVC, so a tributary that our message made busy is asked all the same.
            (Step::Poll, Answer::Status(Bsy)) if sent => Step::Fetch { hopeful: true },
            (Step::Poll, Answer::Status(Bsy)) if waited < self.patience => {
                Step::Pause(now + PAUSE_BETWEEN_POLLS)
            }
            (Step::Poll, Answer::Status(Bsy)) => return Err(SendError::Busy(address)),
            (Step::Fetch { .. }, Answer::Block(data)) => return self.receive(now, &data, inbox),
            (step, answer) if failures < ATTEMPTS || step == Step::Poll && failures == ATTEMPTS => {
                if answer == Answer::Status(Rst) {
                    (self.incoming, self.knows_speaker) = (Incoming::default(), true);
                }
                self.failures = failures;
                step
            }
            (_, Answer::Garbled(what)) => return Err(SendError::KeepsSending(address, what)),
            (_, Answer::Status(Rst)) => return Err(SendError::KeepsAnswering(address, Rst)),
            _ => return Err(SendError::KeepsAnswering(address, Nak)),
        };
        Ok(Some(step))
    }

    fn note_delivery(&mut self, now: Time) -> Step {
        self.outgoing.delivered();
        self.since = now;
        if self.outgoing.is_empty() { Step::Poll } else { Step::Send }
    }

    fn receive(
        &mut self,
        now: Time,
        data: &[u8],
        inbox: &mut Inbox,
    ) -> Result<Option<Step>, SendError> {
        let (sent, knows_speaker) = (self.outgoing.is_empty(), &mut self.knows_speaker);
        self.incoming.receive(&self.codes, data, |speaker, part| {
            *knows_speaker |=
                matches!(part, Part::Service(ServiceKeyword::Select | ServiceKeyword::Reset, _));
            match sent {
                true => inbox.hear(knows_speaker.then_some(speaker), part),
                false => inbox.overhear(part),
            }
            Ok(part.len())
        });
        if !sent {
            self.backlog += 1;
        } else if data == [self.codes.code(ServiceKeyword::NoOperation)] {
            return self.rest(now, inbox);
        } else if self.incoming.is_under_way() && self.segments < MOST_SEGMENTS {
            (self.segments, self.since) = (self.segments + 1, now);
        } else if inbox.answers().1 == Wait::Over || now.since(self.since) >= self.patience {
            return self.rest(now, inbox);
        }
        Ok(Some(Step::Poll))
    }

    /// The tributary has no more to say for now.
    fn rest(&self, now: Time, inbox: &Inbox) -> Result<Option<Step>, SendError> {
        let wait = inbox.answers().1;
        let span = match wait {
            Wait::Over => Duration::ZERO,
            Wait::Briefly if !self.incoming.is_under_way() => self.glance,
            _ => self.patience,
        };
        match now.since(self.since) < span {
            true => Ok(Some(Step::Pause(now + PAUSE_BETWEEN_POLLS))),
            false if wait == Wait::ForAnswer => Err(SendError::Unanswered(self.address)),
            false => Ok(None),
        }
    }
}
