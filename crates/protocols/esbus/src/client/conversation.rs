//! One request to one tributary, and the collecting of its responses.

use std::time::Duration;

use crate::wire::{
    Address, Character, Master, Outcome, Outgoing, Reassembly, ServiceCodes, ServiceKeyword,
    ServiceMessage, Transaction,
};
use line::Time;

const PAUSE_BETWEEN_POLLS: Duration = Duration::from_millis(10);
/// A block is sent or asked for this many times before giving up.
const ATTEMPTS: u8 = 3;
/// Twice what a tributary's queue holds, so that one which never runs dry is left at last.
const MOST_BLOCKS: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Poll,
    Fetch,
    Send,
    /// Waiting to poll again.
    Pause(Time),
}

/// What to say, and to whom.
#[derive(Debug, Clone)]
pub(super) struct Speech {
    pub(super) address: Address,
    pub(super) machine: Option<u8>,
    pub(super) data: Vec<u8>,
    pub(super) expects_response: bool,
}

/// Clears away what the tributary had waiting, sends, and polls until it has no more to say.
pub(super) struct Conversation {
    address: Address,
    codes: ServiceCodes,
    patience: Duration,
    expects_response: bool,
    outgoing: Outgoing,
    reassembly: Reassembly,
    responses: Vec<Vec<u8>>,
    step: Step,
    /// In the group range, only an answer shows that there is a tributary to poll.
    may_be_group: bool,
    failures: u8,
    blocks: usize,
    gives_up_at: Time,
}

/// The responses, or why there are none.
pub(super) type Ending = Result<Vec<Vec<u8>>, String>;

impl Conversation {
    pub(super) fn begin(
        master: &mut Master,
        now: Time,
        speech: Speech,
        codes: ServiceCodes,
        patience: Duration,
    ) -> Result<Self, String> {
        let Speech { address, machine, data, expects_response } = speech;
        let mut outgoing = Outgoing::default();
        outgoing.assume_selected(None);
        if !outgoing.push(machine, data) {
            return Err(format!(
                "a message may have {} bytes at most",
                crate::wire::LONGEST_MESSAGE
            ));
        }
        let may_be_group = address.group().is_some();
        let mut conversation = Self {
            address,
            codes,
            patience,
            expects_response,
            outgoing,
            reassembly: Reassembly::default(),
            responses: Vec::new(),
            step: Step::Poll,
            may_be_group,
            failures: 0,
            blocks: 0,
            gives_up_at: now + patience,
        };
        conversation.take(master, now, if may_be_group { Step::Send } else { Step::Poll });
        Ok(conversation)
    }

    pub(super) fn poll_timeout(&self) -> Option<Time> {
        match self.step {
            Step::Pause(until) => Some(until),
            _ => None,
        }
    }

    /// Moves on if the master has an outcome or a pause is over.
    pub(super) fn advance(&mut self, master: &mut Master, now: Time) -> Option<Ending> {
        let next = match self.step {
            Step::Pause(until) => Ok((until <= now).then_some(Step::Poll)?),
            _ => self.next_step(now, master.poll_outcome()?),
        };
        next.map(|step| self.take(master, now, step)).err()
    }

    fn take(&mut self, master: &mut Master, now: Time, step: Step) {
        self.step = step;
        let transaction = match (step, self.outgoing.block(&self.codes)) {
            (Step::Pause(_), _) => return,
            (Step::Send, Some(block)) => Transaction::Send(block),
            (Step::Fetch, _) => Transaction::Fetch,
            _ => Transaction::Poll,
        };
        master.begin(now, self.address, transaction);
    }

    fn next_step(&mut self, now: Time, outcome: Outcome) -> Result<Step, Ending> {
        use Character::{Ack, Bsy, Nak, Rst, Svc};
        let (address, sent) = (self.address, self.outgoing.is_empty());
        let pause = Some(Step::Pause(now + PAUSE_BETWEEN_POLLS)).filter(|_| now < self.gives_up_at);
        let fail = |what: &str| Err(format!("{address} {what}"));
        let unanswered = || fail("took the message, but does not answer it");
        let waits =
            self.expects_response && self.responses.is_empty() || self.reassembly.is_under_way();
        match (self.step, outcome) {
            (Step::Send, outcome)
                if outcome == Outcome::Status(Ack)
                    || outcome == Outcome::Silent && self.may_be_group =>
            {
                self.may_be_group &= outcome == Outcome::Silent;
                self.outgoing.delivered();
                (self.failures, self.gives_up_at) = (0, now + self.patience);
                match self.outgoing.is_empty() {
                    false => Ok(Step::Send),
                    true if self.may_be_group => Err(Ok(Vec::new())),
                    true => Ok(Step::Poll),
                }
            }
            (_, Outcome::Silent) => {
                Err(fail("does not answer; check the address, the power and the `break` mode"))
            }
            // BSY hides SVC, so a tributary that our message made busy is asked all the same.
            (Step::Poll, Outcome::Status(status))
                if (status == Svc || status == Bsy && sent) && self.blocks < MOST_BLOCKS =>
            {
                Ok(Step::Fetch)
            }
            (Step::Fetch, Outcome::Block(data))
                if sent && data == [self.codes.code(ServiceKeyword::NoOperation)] =>
            {
                if waits {
                    pause.ok_or_else(unanswered)
                } else {
                    Err(Ok(std::mem::take(&mut self.responses)))
                }
            }
            (Step::Poll, Outcome::Status(Ack | Svc)) if !sent => Ok(Step::Send),
            (Step::Poll, Outcome::Status(Ack | Svc | Bsy)) if sent && !waits => {
                Err(Ok(std::mem::take(&mut self.responses)))
            }
            (Step::Poll, Outcome::Status(Bsy)) => pause.ok_or_else(|| fail("stays busy (BSY)")),
            (Step::Poll, Outcome::Status(Ack | Svc)) => pause.ok_or_else(unanswered),
            (Step::Fetch, Outcome::Block(data)) => {
                (self.failures, self.blocks) = (0, self.blocks + 1);
                let message = self.unwrap(&data);
                self.responses.extend(message.filter(|_| sent));
                Ok(Step::Poll)
            }
            (step, outcome) => {
                self.failures += 1;
                match outcome {
                    _ if self.failures < ATTEMPTS
                        || step == Step::Poll && self.failures == ATTEMPTS =>
                    {
                        Ok(step)
                    }
                    Outcome::Garbled(what) => Err(fail(&format!("keeps sending {what}"))),
                    Outcome::Status(Rst) => Err(fail("keeps answering RST")),
                    _ => Err(fail(&format!("keeps answering {Nak}"))),
                }
            }
        }
    }

    /// The control messages or the error in a block, once they are whole.
    fn unwrap(&mut self, mut data: &[u8]) -> Option<Vec<u8>> {
        use ServiceKeyword::*;
        let mut messages = Vec::new();
        while let Ok(ServiceMessage::Service { keyword, arguments }) =
            ServiceMessage::parse(&self.codes, data)
        {
            match keyword {
                NoOperation | Select => {}
                Block => messages.extend(&arguments[1..]),
                InitialSegment | SubsequentSegment => {
                    messages.extend(
                        self.reassembly.push(keyword, arguments).ok().flatten().unwrap_or_default(),
                    );
                }
                _ => break,
            }
            data = &data[1 + arguments.len()..];
        }
        messages.extend(data);
        Some(messages).filter(|messages| !messages.is_empty())
    }
}
