//! Chooses the bus controller's next transaction, and acts on how each one ends.
//!
//! Work comes in this order: the polls after a group's NAK, group assignments, deliveries, and
//! last the poll cycle, in which a tributary that answers SVC is fetched from at once.

use std::collections::BTreeSet;
use std::time::Duration;

use line::{Symbol, Time, Violation};

use super::address_state::Presence;
use super::directory::{Circuit, Forbidden};
use super::master::{Master, Transaction};
use super::service_level::ServiceLevel;
use crate::wire::service::{ServiceCodes, ServiceKeyword};
use crate::wire::supervisory::{Address, Answer, Character};

/// A block or GRP is sent this many times before it is given up.
const ATTEMPTS: u8 = 3;
/// One tributary gives this many blocks in a row, and then the others are served.
const BLOCKS_IN_A_ROW: u8 = 16;

const ACK: Answer = Answer::Status(Character::Ack);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Job {
    Poll,
    /// A poll that learns who refused a group's block.
    Inquire,
    /// A poll that shows a selection to be standing still. A tributary that is reset after it is
    /// IDLE, and so does not hear the select address that follows with no BREAK.
    Confirm {
        attempt: u8,
    },
    Fetch {
        blocks: u8,
    },
    /// A system service reset.
    Reset {
        attempt: u8,
    },
    Deliver {
        attempt: u8,
        confirmed: bool,
    },
    Assign {
        byte: u8,
        attempt: u8,
    },
}

/// The polls that follow a NAK from a group (RP 113 8.5.1).
#[derive(Debug, Clone)]
struct Inquiry {
    group: u8,
    /// What those who missed it are to be sent. With a run of segments unfinished, none obeyed.
    message: Option<(Option<u8>, Vec<u8>)>,
    unpolled: BTreeSet<Address>,
}

/// What a transmission ends with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sending {
    Poll,
    /// A block's checksum.
    Block,
    /// The ACK of a tributary's block.
    Acknowledgement,
    Other,
}

/// A bus controller (RP 113 7; Tech 3245 chapter 4).
#[derive(Debug, Clone)]
pub(crate) struct BusController {
    master: Master,
    codes: ServiceCodes,
    service: ServiceLevel,
    sequence: Vec<Address>,
    interval: Duration,
    /// The place in `sequence` of the next poll.
    next: usize,
    next_cycle: Time,
    job: Option<(Address, Job)>,
    inquiry: Option<Inquiry>,
    /// How many times the run of segments under way to a group has had to start again.
    group_attempts: u8,
}

impl BusController {
    /// Polls `sequence`, in which an address may stand more than once (chapter 4, 2.3.1).
    /// A cycle starts `interval` after the last one started, or when that one is over.
    pub(crate) fn new(
        master: Master,
        codes: ServiceCodes,
        sequence: Vec<Address>,
        interval: Duration,
    ) -> Self {
        Self {
            master,
            codes,
            service: ServiceLevel::new(codes, &sequence),
            next: sequence.len(),
            sequence,
            interval,
            next_cycle: Time::ZERO,
            job: None,
            inquiry: None,
            group_attempts: 0,
        }
    }

    /// Adds a circuit to the linkage directory.
    pub(crate) fn link(&mut self, circuit: Circuit) -> Result<(), Forbidden> {
        self.service.link(circuit)
    }

    /// Carries on the work of `old`, but polls its own sequence.
    pub(crate) fn take_over(&mut self, old: &mut Self) {
        std::mem::swap(self, old);
        self.sequence = std::mem::take(&mut old.sequence);
        self.next = self.next.min(self.sequence.len());
        self.service.admit(&self.sequence);
    }

    /// The line has changed hands: drops the transaction under way, and starts again with BREAK.
    pub(crate) fn resynchronize(&mut self, is_on_the_line: impl Fn(Address) -> bool) {
        let answer = self.master.reset();
        if let Some((address, job)) = self.job.take() {
            match (job, answer) {
                (_, Some(answer)) => _ = self.conclude(address, job, answer),
                // Some of a group may have obeyed it.
                (Job::Deliver { .. }, None) if self.service.group(address).is_some() => {
                    self.conclude(address, job, Answer::Silent);
                }
                (Job::Assign { byte, .. }, None) => self.service.assign_first(address, byte),
                (_, None) => {}
            }
            self.service.list(address);
        }
        (self.next, self.next_cycle) = (self.sequence.len(), Time::ZERO);
        self.service.doubt_selections(is_on_the_line);
    }

    /// Symbols have arrived from the tributaries.
    pub(crate) fn handle_input(&mut self, now: Time, input: &[Symbol]) {
        self.master.handle_input(now, input);
    }

    /// When [`Self::handle_timeout`] or [`Self::poll_transmit`] next has work.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.master.poll_timeout().or((!self.sequence.is_empty()).then_some(self.next_cycle))
    }

    /// See [`Master::handle_timeout`].
    pub(crate) fn handle_timeout(&mut self, now: Time, sent_at: Time) {
        self.master.handle_timeout(now, sent_at);
    }

    /// Puts the next transmission in `out`, and gives the address that it concerns.
    /// Call it until it gives `None`. Addresses that are not `reachable` are passed over.
    pub(crate) fn poll_transmit(
        &mut self,
        now: Time,
        reachable: impl Fn(Address) -> bool,
        out: &mut Vec<Symbol>,
    ) -> Option<(Address, Sending)> {
        out.clear();
        loop {
            self.master.poll_transmit(out);
            self.job = match self.job {
                Some((address, job)) if !out.is_empty() => {
                    return Some((address, self.sending(job)));
                }
                Some((address, job)) => {
                    let answer = self.master.poll_answer()?;
                    self.conclude(address, job, answer)
                        .and_then(|job| self.begin(now, address, job))
                }
                None => Some(self.begin_next(now, &reachable)?),
            };
        }
    }

    fn sending(&self, job: Job) -> Sending {
        match job {
            _ if self.master.is_acknowledging() => Sending::Acknowledgement,
            _ if !self.master.is_awaiting() => Sending::Other,
            Job::Poll | Job::Inquire | Job::Confirm { .. } => Sending::Poll,
            Job::Deliver { .. } | Job::Reset { .. } => Sending::Block,
            Job::Fetch { .. } | Job::Assign { .. } => Sending::Other,
        }
    }

    /// The [`Sending::Acknowledgement`] last given goes as NAK instead.
    pub(crate) fn refuse_block(&mut self) {
        self.master.refuse_block();
    }

    /// Hands over what the user should be told.
    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        self.service.take_notices()
    }

    /// Hands over what the tributaries have done against the standard.
    pub(crate) fn take_violations(&mut self) -> Vec<Violation> {
        let mut violations = self.master.take_violations();
        violations.append(&mut self.service.take_violations());
        violations
    }

    fn begin_next(
        &mut self,
        now: Time,
        reachable: impl Fn(Address) -> bool,
    ) -> Option<(Address, Job)> {
        while let Some(address) = self.inquiry.as_mut().and_then(|one| one.unpolled.pop_first()) {
            if reachable(address) {
                return self.begin(now, address, Job::Inquire);
            }
        }
        self.inquiry = None;
        if let Some((address, byte)) = self.service.next_assignment() {
            return self.begin(now, address, Job::Assign { byte, attempt: 1 });
        }
        while let Some(address) = self.service.next_addressee() {
            if let Some(job) = self.begin(now, address, Job::delivery(false)) {
                return Some(job);
            }
        }
        if self.next == self.sequence.len() && self.next_cycle <= now {
            (self.next, self.next_cycle) = (0, now + self.interval);
        }
        while let Some(&address) = self.sequence.get(self.next) {
            self.next += 1;
            if reachable(address) {
                return self.begin(now, address, Job::Poll);
            }
            self.service.set_presence(address, Presence::Absent);
        }
        None
    }

    fn begin(&mut self, now: Time, address: Address, job: Job) -> Option<(Address, Job)> {
        let reset = [self.codes.code(ServiceKeyword::Reset)];
        let is_group = self.service.group(address).is_some();
        let state = self.service.state(address);
        // A late answer must not pass for the next one, but absence must not slow every cycle.
        self.master.set_guard(match state.presence {
            Presence::Ready | Presence::Busy => 4,
            Presence::Unknown => 1,
            Presence::Absent | Presence::Group => 0,
        });
        let transaction = match job {
            Job::Fetch { .. } | Job::Deliver { .. } if state.needs_reset() => {
                let is_ready = state.presence == Presence::Ready;
                return is_ready.then(|| self.begin(now, address, Job::Reset { attempt: 1 }))?;
            }
            Job::Poll | Job::Inquire | Job::Confirm { .. } => Transaction::Poll,
            Job::Fetch { .. } => Transaction::Fetch,
            Job::Reset { .. } => Transaction::Send(&reset),
            Job::Assign { byte, .. } => Transaction::Assign(byte),
            Job::Deliver { attempt, confirmed } => match self.service.block_for(address)? {
                (block, _) if is_group => Transaction::SendToGroup(block),
                (_, true) if !confirmed => {
                    return self.begin(now, address, Job::Confirm { attempt });
                }
                (block, _) => Transaction::Send(block),
            },
        };
        self.master.begin(now, address, transaction);
        Some((address, job))
    }

    /// Takes in an answer, and gives what follows at once for the same address.
    fn conclude(&mut self, address: Address, job: Job, answer: Answer) -> Option<Job> {
        let service = &mut self.service;
        match (job, answer) {
            (Job::Poll | Job::Inquire | Job::Confirm { .. }, Answer::Status(status)) => {
                return self.hear_status(address, job, status);
            }
            (Job::Poll | Job::Inquire | Job::Confirm { .. }, Answer::Silent) => {
                service.set_presence(address, Presence::Absent);
            }
            // Chapter 4, 5.2.1 f: a machine select promises more, and so does a segment.
            (Job::Fetch { blocks }, Answer::Block(data)) => {
                let more = service.receive(address, &data) && blocks < BLOCKS_IN_A_ROW;
                return more.then_some(Job::Fetch { blocks: blocks + 1 });
            }
            (Job::Reset { attempt }, answer) if answer != ACK && attempt < ATTEMPTS => {
                return Some(Job::Reset { attempt: attempt + 1 });
            }
            (Job::Reset { .. }, ACK) => {
                service.state(address).note_reset(&self.codes);
                return Some(Job::delivery(true));
            }
            (Job::Reset { .. }, _) => {
                service.state(address).presence = Presence::Unknown;
                service
                    .complain(address, format!("{address} would not take a system service reset"));
            }
            (Job::Deliver { .. }, answer) if let Some(group) = service.group(address) => {
                return self.conclude_group(address, group, answer == Answer::Silent);
            }
            (Job::Deliver { .. }, ACK) => {
                service.delivered(address);
                return Some(Job::delivery(true));
            }
            (Job::Deliver { attempt: attempt @ ..ATTEMPTS, .. }, _) => {
                return Some(Job::Deliver { attempt: attempt + 1, confirmed: false });
            }
            (Job::Deliver { .. }, _) => service.refused(address),
            (
                Job::Assign { byte, attempt: attempt @ ..ATTEMPTS },
                Answer::Status(Character::Nak),
            ) => {
                return Some(Job::Assign { byte, attempt: attempt + 1 });
            }
            (Job::Assign { .. }, answer) if answer != ACK => {
                service.complain(address, format!("{address} did not acknowledge GRP"));
            }
            _ => {}
        }
        None
    }

    fn hear_status(&mut self, address: Address, job: Job, status: Character) -> Option<Job> {
        self.service.hear_status(address, status);
        match (job, status, &self.inquiry) {
            (Job::Poll, Character::Svc, _) => Some(Job::Fetch { blocks: 1 }),
            (Job::Confirm { attempt }, ..) => Some(Job::Deliver { attempt, confirmed: true }),
            (Job::Inquire, Character::Nak, Some(Inquiry { group, message: Some(missed), .. })) => {
                self.service.resend(address, *group, missed.0, &missed.1);
                None
            }
            _ => None,
        }
    }

    /// A block that some of a group refused is never sent to the group again, as the others
    /// would obey it twice.
    fn conclude_group(&mut self, address: Address, group: u8, silent: bool) -> Option<Job> {
        let service = &mut self.service;
        service.note_group_block(address, group);
        let outgoing = &mut service.state(address).outgoing;
        let completed = outgoing.current().filter(|_| outgoing.is_at_last_block());
        if !silent {
            let unpolled = self.sequence.iter().copied().collect();
            self.inquiry = Some(Inquiry { group, message: completed.cloned(), unpolled });
        }
        if completed.is_some() {
            self.group_attempts = 0;
        }
        if silent || completed.is_some() {
            service.delivered(address);
        } else if self.group_attempts + 1 < ATTEMPTS {
            self.group_attempts += 1;
            outgoing.rewind(None);
        } else {
            self.group_attempts = 0;
            service.refused(address);
        }
        if !silent {
            service.list(address);
        }
        silent.then_some(Job::delivery(false))
    }
}

impl Job {
    fn delivery(confirmed: bool) -> Self {
        Self::Deliver { attempt: 1, confirmed }
    }
}
