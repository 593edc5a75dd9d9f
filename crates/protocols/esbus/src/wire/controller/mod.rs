//! The bus controller: it polls, fetches, and forwards by its linkage directory.

mod directory;
mod master;
mod switchboard;

use std::time::Duration;

use line::{Symbol, Time};

pub use self::directory::{Circuit, Forbidden, Port};
pub use self::master::{Master, Outcome, Transaction};
use self::switchboard::{Presence, Switchboard};
use crate::wire::{Address, Character, ServiceCodes};

/// A block is sent this many times before its message is given up.
const ATTEMPTS: u8 = 3;
/// One tributary gives this many blocks in a row, and then the others get their turn.
const BLOCKS_IN_A_TURN: u8 = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Job {
    Poll,
    Fetch { blocks: u8 },
    Deliver { attempt: u8 },
    Assign,
}

/// A bus controller (RP 113 7; Tech 3245 chapter 4).
#[derive(Debug)]
pub struct BusController {
    master: Master,
    switchboard: Switchboard,
    sequence: Vec<Address>,
    interval: Duration,
    /// The place in `sequence` of the next poll.
    next: usize,
    next_cycle: Time,
    job: Option<(Address, Job)>,
}

impl BusController {
    /// Polls `sequence`, in which an address may stand more than once (chapter 4, 2.3.1).
    /// A cycle starts `interval` after the last one started, or when that one is over.
    pub fn new(
        master: Master,
        codes: ServiceCodes,
        sequence: Vec<Address>,
        interval: Duration,
    ) -> Self {
        let switchboard = Switchboard::new(codes, &sequence);
        Self {
            master,
            switchboard,
            next: sequence.len(),
            sequence,
            interval,
            next_cycle: Time::ZERO,
            job: None,
        }
    }

    /// Adds a circuit to the linkage directory.
    pub fn link(&mut self, circuit: Circuit) -> Result<(), Forbidden> {
        self.switchboard.link(circuit)
    }

    /// The line has changed hands: drops the transaction under way, and starts again with BREAK.
    pub fn resynchronize(&mut self) {
        self.master.reset();
        (self.job, self.next, self.next_cycle) = (None, self.sequence.len(), Time::ZERO);
    }

    /// Symbols have arrived from the tributaries.
    pub fn handle_input(&mut self, now: Time, input: &[Symbol]) {
        self.master.handle_input(now, input);
    }

    /// When [`Self::poll_transmit`] next has work.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.master.poll_timeout().or((!self.sequence.is_empty()).then_some(self.next_cycle))
    }

    /// Runs up to `now`, puts the next transmission in `out`, and gives the address that it concerns.
    /// Call it until it gives `None`. Addresses that are not `reachable` are passed over.
    pub fn poll_transmit(
        &mut self,
        now: Time,
        reachable: impl Fn(Address) -> bool,
        out: &mut Vec<Symbol>,
    ) -> Option<Address> {
        out.clear();
        self.master.handle_timeout(now);
        loop {
            self.master.poll_transmit(out);
            self.job = match self.job {
                Some((address, _)) if !out.is_empty() => return Some(address),
                Some((address, job)) => {
                    let outcome = self.master.poll_outcome()?;
                    self.conclude(address, job, outcome)
                        .and_then(|job| self.begin(now, address, job))
                }
                None => Some(self.begin_next(now, &reachable)?),
            };
        }
    }

    /// Whether the transmission last given ends with a block's checksum.
    pub fn is_sending_block(&self) -> bool {
        matches!(self.job, Some((_, Job::Deliver { .. }))) && self.master.poll_timeout().is_some()
    }

    /// Hands over what the user should be told.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.switchboard.take_notices()
    }

    fn begin_next(
        &mut self,
        now: Time,
        reachable: impl Fn(Address) -> bool,
    ) -> Option<(Address, Job)> {
        if let Some((address, byte)) = self.switchboard.next_assignment() {
            self.master.begin(now, address, Transaction::Assign(byte));
            return Some((address, Job::Assign));
        }
        while let Some(address) = self.switchboard.next_addressee() {
            if let Some(job) = self.begin(now, address, Job::Deliver { attempt: 1 }) {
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
            self.switchboard.set_presence(address, Presence::Absent);
        }
        None
    }

    fn begin(&mut self, now: Time, address: Address, job: Job) -> Option<(Address, Job)> {
        let transaction = match job {
            Job::Fetch { .. } => Transaction::Fetch,
            Job::Deliver { .. } => Transaction::Send(self.switchboard.block_for(address)?),
            Job::Poll | Job::Assign => Transaction::Poll,
        };
        self.master.begin(now, address, transaction);
        Some((address, job))
    }

    /// Takes in an outcome, and gives what follows at once for the same address.
    fn conclude(&mut self, address: Address, job: Job, outcome: Outcome) -> Option<Job> {
        let board = &mut self.switchboard;
        if let Outcome::Garbled(what) = outcome {
            board.complain(address, format!("{address} sent {what}"));
        }
        match (job, outcome) {
            (Job::Poll, Outcome::Status(status)) => {
                board.hear_status(address, status);
                (status == Character::Svc).then_some(Job::Fetch { blocks: 1 })
            }
            (Job::Poll, Outcome::Silent) => {
                board.set_presence(address, Presence::Absent);
                None
            }
            // Chapter 4, 5.2.1 f: a machine select promises more, and so does a segment.
            (Job::Fetch { blocks }, Outcome::Block(data)) => {
                let more = board.receive(address, &data) && blocks < BLOCKS_IN_A_TURN;
                more.then_some(Job::Fetch { blocks: blocks + 1 })
            }
            (Job::Deliver { attempt }, outcome) => {
                let good = if board.is_group(address) {
                    Outcome::Silent
                } else {
                    Outcome::Status(Character::Ack)
                };
                if outcome != good && attempt < ATTEMPTS {
                    return Some(Job::Deliver { attempt: attempt + 1 });
                }
                board.conclude_delivery(address, outcome == good);
                Some(Job::Deliver { attempt: 1 })
            }
            (Job::Assign, outcome) if outcome != Outcome::Status(Character::Ack) => {
                board.complain(address, format!("{address} did not acknowledge GRP"));
                None
            }
            _ => None,
        }
    }
}
