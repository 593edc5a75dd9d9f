//! The bus controller's supervisory level (RP 113 7): one transaction at a time.

use std::time::Duration;

use line::{Symbol, Time, Violation};

use crate::wire::supervisory::{Address, Answer, Answers, Character, Due, Timing, frame};

const LONGEST_GUARD: Duration = Duration::from_millis(250);

/// One thing to do with one address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transaction<'a> {
    /// Ask for its status.
    Poll,
    /// Give it a block of 1 to 256 bytes.
    Send(&'a [u8]),
    /// The same for a group, which does not acknowledge.
    SendToGroup(&'a [u8]),
    /// Take a block from it, with TEN.
    Fetch,
    /// Send it GRP and this byte.
    Assign(u8),
}

/// What the tributaries are known to be in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Bus {
    Unknown,
    Active,
    Selected(Address),
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Phase {
    Free,
    Awaiting(Due),
    /// The wait after answering a block (8.7).
    Settling(Answer),
    /// The wait after a time-out, in which an answer can only be a late one.
    Guarding(Due),
    Over(Answer),
}

/// Carries out transactions, sending BREAK and addresses as they are needed.
#[derive(Debug, Clone)]
pub(crate) struct Master {
    timing: Timing,
    patience: Duration,
    guard: Duration,
    answers: Answers,
    bus: Bus,
    phase: Phase,
    deadline: Option<Time>,
    out: Vec<Symbol>,
}

impl Master {
    /// A master that waits `patience` for an answer. Its first transmission starts with BREAK (7.1).
    pub(crate) fn new(timing: Timing, patience: Duration) -> Self {
        Self {
            timing,
            patience,
            guard: Duration::ZERO,
            answers: Answers::new(timing),
            bus: Bus::Unknown,
            phase: Phase::Free,
            deadline: None,
            out: Vec::new(),
        }
    }

    /// How long the transactions from now on wait for an answer.
    pub(crate) fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    /// If the transactions from now on time out, the bus rests for so many more time-outs.
    pub(crate) fn set_guard(&mut self, time_outs: u32) {
        self.guard = self.patience.saturating_mul(time_outs).min(LONGEST_GUARD);
    }

    /// Starts a transaction, abandoning any other.
    pub(crate) fn begin(&mut self, now: Time, address: Address, transaction: Transaction<'_>) {
        let polled = transaction == Transaction::Poll;
        let wanted = if polled { Bus::Active } else { Bus::Selected(address) };
        if self.bus != wanted && self.bus != Bus::Active {
            self.out.push(Symbol::Break);
        }
        if self.bus != wanted || polled {
            self.out
                .extend(if polled { address.poll() } else { address.select() }.map(Symbol::Byte));
        }
        match transaction {
            Transaction::Poll => {}
            Transaction::Send(data) | Transaction::SendToGroup(data) => {
                self.out.extend(frame(data, false).map(Symbol::Byte));
            }
            Transaction::Assign(byte) => {
                self.out.extend([Character::Grp.into(), Symbol::Byte(byte)])
            }
            Transaction::Fetch => self.out.push(Character::Ten.into()),
        }
        let due = match transaction {
            Transaction::Poll => Due::Status,
            Transaction::Send(_) | Transaction::Assign(_) => Due::Acknowledgement,
            Transaction::SendToGroup(_) => Due::Silence,
            Transaction::Fetch => Due::Block,
        };
        (self.bus, self.phase) = (wanted, Phase::Awaiting(due));
        self.answers.expect(address, due);
        // A BREAK takes two words, and the answer's first word has to arrive whole.
        self.deadline = Some(now + self.timing.words(self.out.len() + 2) + self.patience);
    }

    /// Symbols have arrived from the tributaries.
    pub(crate) fn handle_input(&mut self, now: Time, input: &[Symbol]) {
        for &symbol in input {
            match (self.answers.push(now, symbol), &self.phase) {
                (Some(answer), &Phase::Awaiting(Due::Block)) => self.acknowledge(now, answer),
                // 6.4.1.1: after NAK the tributary is IDLE.
                (Some(answer @ Answer::Status(status)), &Phase::Awaiting(due))
                    if due == Due::Status || status == Character::Ack =>
                {
                    self.finish(answer);
                }
                (Some(answer), _) => self.recover(answer),
                (None, Phase::Awaiting(_)) => {
                    self.deadline = Some(now + self.timing.words(1) + self.patience);
                }
                (None, Phase::Settling(_)) => self.bus = Bus::Unknown,
                // The block was taken, and must not be sent again.
                (None, Phase::Guarding(Due::Acknowledgement))
                    if symbol == Character::Ack.into() =>
                {
                    self.finish(Answer::Status(Character::Ack));
                }
                (None, Phase::Free | Phase::Guarding(_) | Phase::Over(_)) => {}
            }
        }
    }

    /// 8.7
    fn acknowledge(&mut self, now: Time, answer: Answer) {
        let is_sound = matches!(answer, Answer::Block(_));
        self.out.push(if is_sound { Character::Ack } else { Character::Nak }.into());
        if !is_sound {
            self.bus = Bus::Unknown;
        }
        (self.phase, self.deadline) = (Phase::Settling(answer), Some(now + self.timing.words(7)));
    }

    /// Whether a request is out, and its answer due.
    pub(crate) fn is_awaiting(&self) -> bool {
        matches!(self.phase, Phase::Awaiting(_))
    }

    /// Whether the last symbol sent, or to be sent, is the ACK of a block.
    pub(crate) fn is_acknowledging(&self) -> bool {
        matches!(self.phase, Phase::Settling(Answer::Block(_)))
    }

    /// That ACK goes as NAK instead, so its sender keeps the block.
    pub(crate) fn refuse_block(&mut self) {
        (self.bus, self.phase) = (Bus::Unknown, Phase::Settling(Answer::Status(Character::Nak)));
    }

    /// When it stops waiting.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    /// Stops waiting, if it is time to. The line must have been seen empty. The request had left
    /// by `sent_at`, which may be later than planned.
    pub(crate) fn handle_timeout(&mut self, now: Time, sent_at: Time) {
        if self.is_awaiting() {
            self.deadline = self.deadline.max(Some(sent_at + self.patience + self.timing.words(1)));
        }
        if self.deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        let due = match std::mem::replace(&mut self.phase, Phase::Free) {
            Phase::Awaiting(due) => due,
            Phase::Settling(answer) => return self.finish(answer),
            _ => return self.finish(Answer::Silent),
        };
        if self.answers.is_midway() {
            self.out.push(Character::Nak.into());
        }
        let answer = self.answers.expire();
        let may_be_late = answer == Answer::Silent && due != Due::Silence;
        self.recover(answer);
        if may_be_late && !self.guard.is_zero() {
            (self.phase, self.deadline) = (Phase::Guarding(due), Some(now + self.guard));
        }
    }

    /// 7.2
    fn recover(&mut self, answer: Answer) {
        self.out.push(Symbol::Break);
        self.bus = Bus::Active;
        self.finish(answer);
    }

    fn finish(&mut self, answer: Answer) {
        (self.phase, self.deadline) = (Phase::Over(answer), None);
    }

    /// Moves what is to be sent to `out`.
    pub(crate) fn poll_transmit(&mut self, out: &mut Vec<Symbol>) {
        out.append(&mut self.out);
    }

    /// How the transaction ended, once.
    pub(crate) fn poll_answer(&mut self) -> Option<Answer> {
        match std::mem::replace(&mut self.phase, Phase::Free) {
            Phase::Over(answer) => Some(answer),
            phase => {
                self.phase = phase;
                None
            }
        }
    }

    /// Hands over what the tributaries have done against the standard.
    pub(crate) fn take_violations(&mut self) -> Vec<Violation> {
        self.answers.take_violations()
    }

    /// Starts again, as at power-on. Gives a block that had been acknowledged, but not handed over.
    pub(crate) fn reset(&mut self) -> Option<Answer> {
        match std::mem::replace(self, Self::new(self.timing, self.patience)).phase {
            Phase::Settling(answer) | Phase::Over(answer) => Some(answer),
            Phase::Free | Phase::Awaiting(_) | Phase::Guarding(_) => None,
        }
    }
}
