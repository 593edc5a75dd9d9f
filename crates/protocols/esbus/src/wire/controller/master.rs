//! The bus controller's supervisory level (RP 113 7): one transaction at a time.

use std::time::Duration;

use line::{Symbol, Time};

use crate::wire::{Address, Breaks, Character, Element, Framer, LONGEST_BLOCK, Timing, frame};

/// One thing to do with one address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transaction<'a> {
    /// Ask for its status.
    Poll,
    /// Give it a block of 1 to 256 bytes.
    Send(&'a [u8]),
    /// Take a block from it, with TEN.
    Fetch,
    /// Send it GRP and this byte.
    Assign(u8),
}

/// How a transaction ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// A status character: ACK or NAK, unless it answers a poll.
    Status(Character),
    /// A sound block, which has been acknowledged.
    Block(Vec<u8>),
    /// Something else came, as said here.
    Garbled(&'static str),
    /// Nothing came, which is right for a group.
    Silent,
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
    AwaitingStatus {
        polled: bool,
    },
    /// `heard` counts symbols, so that a babbling tributary cannot hold the bus.
    AwaitingBlock {
        heard: usize,
    },
    /// The wait after answering a block (8.7).
    Settling(Outcome),
    Over(Outcome),
}

/// Carries out transactions, sending BREAK and addresses as they are needed.
#[derive(Debug)]
pub struct Master {
    timing: Timing,
    patience: Duration,
    framer: Framer,
    bus: Bus,
    phase: Phase,
    deadline: Option<Time>,
    out: Vec<Symbol>,
}

impl Master {
    /// A master that waits `patience` for an answer. Its first transmission starts with BREAK (7.1).
    pub fn new(timing: Timing, patience: Duration) -> Self {
        let framer = Framer::new(Breaks::Explicit, timing);
        Self {
            timing,
            patience,
            framer,
            bus: Bus::Unknown,
            phase: Phase::Free,
            deadline: None,
            out: Vec::new(),
        }
    }

    /// Starts a transaction, abandoning any other.
    pub fn begin(&mut self, now: Time, address: Address, transaction: Transaction<'_>) {
        let polled = transaction == Transaction::Poll;
        let wanted = if polled { Bus::Active } else { Bus::Selected(address) };
        if self.bus != wanted && self.bus != Bus::Active {
            self.out.push(Symbol::Break);
        }
        if self.bus != wanted || polled {
            self.out
                .extend(if polled { address.poll() } else { address.select() }.map(Symbol::Byte));
        }
        (self.bus, self.phase) = (wanted, Phase::AwaitingStatus { polled });
        match transaction {
            Transaction::Poll => {}
            Transaction::Send(data) => self.out.extend(frame(data).map(Symbol::Byte)),
            Transaction::Assign(byte) => {
                self.out.extend([Character::Grp.into(), Symbol::Byte(byte)])
            }
            Transaction::Fetch => {
                self.out.push(Character::Ten.into());
                self.phase = Phase::AwaitingBlock { heard: 0 };
            }
        }
        self.framer.clear();
        // A BREAK takes two words, and the answer's first word has to arrive whole.
        self.deadline = Some(now + self.timing.words(self.out.len() + 2) + self.patience);
    }

    /// Symbols have arrived from the tributaries.
    pub fn handle_input(&mut self, now: Time, input: &[Symbol]) {
        for &symbol in input {
            match &mut self.phase {
                Phase::Free | Phase::Over(_) => {}
                Phase::Settling(_) => self.bus = Bus::Unknown,
                &mut Phase::AwaitingStatus { polled } => self.hear_status(symbol, polled),
                Phase::AwaitingBlock { heard } => {
                    *heard += 1;
                    let endless = *heard > LONGEST_BLOCK + 3;
                    self.hear_block(now, symbol, endless);
                }
            }
        }
    }

    fn hear_status(&mut self, symbol: Symbol, polled: bool) {
        let character =
            Character::parse(symbol.plain()).filter(|_| matches!(symbol, Symbol::Byte(_)));
        match character {
            Some(status) if status == Character::Ack || polled && status.is_status() => {
                self.finish(Outcome::Status(status));
            }
            // 6.4.1.1: after NAK the tributary is IDLE.
            Some(Character::Nak) => self.recover(Outcome::Status(Character::Nak)),
            _ => self.recover(Outcome::Garbled("an answer that is no status character")),
        }
    }

    fn hear_block(&mut self, now: Time, symbol: Symbol, endless: bool) {
        self.deadline = Some(now + self.timing.words(1) + self.patience);
        let (answer, outcome) = match self.framer.push(now, symbol) {
            Some(Element::Block) => (Character::Ack, Outcome::Block(self.framer.data().to_vec())),
            Some(Element::BadChecksum(_)) => {
                (Character::Nak, Outcome::Garbled("a block with a bad checksum"))
            }
            // What is left of a spoilt block has to pass before the bus is used again.
            _ if !endless => return,
            _ => return self.recover(Outcome::Garbled("more than a block can hold")),
        };
        self.out.push(answer.into());
        if answer == Character::Nak {
            self.bus = Bus::Unknown;
        }
        (self.phase, self.deadline) = (Phase::Settling(outcome), Some(now + self.timing.words(7)));
    }

    /// When it stops waiting.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    /// Stops waiting, if it is time to.
    pub fn handle_timeout(&mut self, now: Time) {
        if self.deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        match std::mem::replace(&mut self.phase, Phase::Free) {
            Phase::Settling(outcome) => self.finish(outcome),
            Phase::AwaitingBlock { heard: 1.. } => {
                self.out.push(Character::Nak.into());
                self.recover(Outcome::Garbled("a block that is damaged or cut short"));
            }
            _ => self.recover(Outcome::Silent),
        }
    }

    /// 7.2
    fn recover(&mut self, outcome: Outcome) {
        self.out.push(Symbol::Break);
        self.bus = Bus::Active;
        self.finish(outcome);
    }

    fn finish(&mut self, outcome: Outcome) {
        (self.phase, self.deadline) = (Phase::Over(outcome), None);
    }

    /// Moves what is to be sent to `out`.
    pub fn poll_transmit(&mut self, out: &mut Vec<Symbol>) {
        out.append(&mut self.out);
    }

    /// How the transaction ended, once.
    pub fn poll_outcome(&mut self) -> Option<Outcome> {
        match std::mem::replace(&mut self.phase, Phase::Free) {
            Phase::Over(outcome) => Some(outcome),
            phase => {
                self.phase = phase;
                None
            }
        }
    }

    /// Starts again, as at power-on.
    pub fn reset(&mut self) {
        *self = Self::new(self.timing, self.patience);
    }
}
