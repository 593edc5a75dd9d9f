//! Reads the tributaries' direction of a line, and referees it.
//!
//! It sends nothing and keeps no deadline, so it serves a bus controller and an onlooker alike.

use line::{Symbol, Time, Violation};

use super::address::Address;
use super::character::{Character, LONGEST_BLOCK};
use super::framer::{Breaks, Element, Framer};
use super::referee;
use super::timing::Timing;

/// What a request calls for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Due {
    /// After a poll (6.3.1).
    Status,
    /// After a block or GRP (6.4.1.1, 7.2).
    Acknowledgement,
    /// After a block to a group: nothing, or NAK (6.5.1.1).
    Silence,
    /// After TEN (6.4.1.2).
    Block,
}

/// What a request got.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Answer {
    /// ACK or NAK, or after a poll any status.
    Status(Character),
    /// The data of a sound block.
    Block(Vec<u8>),
    /// Something else, as said here.
    Garbled(&'static str),
    Silent,
}

#[derive(Debug, Clone, Copy)]
enum State {
    /// `heard` counts symbols, so that a tributary which never stops cannot hold the bus.
    Awaiting { address: Address, due: Due, heard: usize },
    /// The last request has had its answer, or its time-out.
    Over { address: Address, timed_out: bool },
    /// Whatever comes has been refereed already, or may answer a request that we did not see.
    Unjudged,
}

#[derive(Debug, Clone)]
pub(crate) struct Answers {
    framer: Framer,
    state: State,
    violations: Vec<Violation>,
}

impl Answers {
    pub(crate) fn new(timing: Timing) -> Self {
        let framer = Framer::new(Breaks::Explicit, timing);
        Self { framer, state: State::Unjudged, violations: Vec::new() }
    }

    /// A request has been made.
    pub(crate) fn expect(&mut self, address: Address, due: Due) {
        self.framer.clear();
        self.state = State::Awaiting { address, due, heard: 0 };
    }

    /// Whether part of an answer has come.
    pub(crate) fn is_midway(&self) -> bool {
        matches!(self.state, State::Awaiting { heard: 1.., .. })
    }

    /// Takes one symbol, and gives the answer that it completes.
    pub(crate) fn push(&mut self, now: Time, symbol: Symbol) -> Option<Answer> {
        let (address, due, heard) = match self.state {
            State::Awaiting { address, due, heard } => (address, due, heard + 1),
            State::Over { address, timed_out } => {
                self.violations.push(referee::unasked(address, timed_out, symbol));
                self.state = State::Unjudged;
                return None;
            }
            State::Unjudged => return None,
        };
        self.state = State::Awaiting { address, due, heard };
        let answer = match due {
            Due::Block => self.read_block(now, address, symbol, heard)?,
            _ => self.read_status(address, due, symbol),
        };
        // The NAKs of a group's members may follow one another.
        let is_whole = due != Due::Silence && !matches!(answer, Answer::Garbled(_));
        self.state =
            if is_whole { State::Over { address, timed_out: false } } else { State::Unjudged };
        Some(answer)
    }

    fn read_status(&mut self, address: Address, due: Due, symbol: Symbol) -> Answer {
        let character =
            Character::parse(symbol.plain()).filter(|_| matches!(symbol, Symbol::Byte(_)));
        let status = character.filter(|character| match due {
            Due::Status => character.is_status(),
            Due::Silence => *character == Character::Nak,
            _ => matches!(character, Character::Ack | Character::Nak),
        });
        // NAKs that collide may read as anything (8.5.1), but hardly as a clean ACK.
        if status.is_none() && (due != Due::Silence || character == Some(Character::Ack)) {
            self.violations.push(referee::wrong_answer(address, due.rule(), symbol));
        }
        status.map_or(Answer::Garbled("an answer that is no status character"), Answer::Status)
    }

    fn read_block(
        &mut self,
        now: Time,
        address: Address,
        symbol: Symbol,
        heard: usize,
    ) -> Option<Answer> {
        let element = self.framer.push(now, symbol);
        let is_first_flaw = match symbol {
            Symbol::Byte(byte) => heard == 1 && byte != Character::Stx as u8,
            _ => heard == 1 || self.framer.block().len() == heard,
        };
        if is_first_flaw {
            self.violations.push(referee::wrong_answer(address, Due::Block.rule(), symbol));
        }
        match element {
            Some(Element::Block) => Some(Answer::Block(self.framer.data().to_vec())),
            Some(Element::BadChecksum(expected)) => {
                self.violations.push(referee::bad_block(
                    address,
                    Some(expected),
                    self.framer.block(),
                ));
                Some(Answer::Garbled("a block with a bad checksum"))
            }
            // What is left of a spoilt block has to pass before the bus is used again.
            _ => {
                (heard > LONGEST_BLOCK + 3).then_some(Answer::Garbled("more than a block can hold"))
            }
        }
    }

    /// The time-out has passed with the line empty.
    pub(crate) fn expire(&mut self) -> Answer {
        let State::Awaiting { address, due, heard } = self.state else { return Answer::Silent };
        if heard == 0 {
            self.state = State::Over { address, timed_out: due != Due::Silence };
            return Answer::Silent;
        }
        if self.framer.poll_timeout().is_some() && self.framer.block().len() == heard {
            self.violations.push(referee::bad_block(address, None, self.framer.block()));
        }
        self.state = State::Unjudged;
        Answer::Garbled("a block that is damaged or cut short")
    }

    /// Hands over what the tributaries have done against the standard.
    pub(crate) fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.violations)
    }
}

impl Due {
    /// The clause that asks for it, and what it asks.
    fn rule(self) -> (&'static str, &'static str) {
        match self {
            Self::Status => ("SMPTE RP 113 6.3.1", "a poll gets RST, NAK, BSY, SVC or ACK"),
            Self::Acknowledgement => ("SMPTE RP 113 6.4.1.1", "a block or GRP gets ACK or NAK"),
            Self::Silence => ("SMPTE RP 113 6.5.1.1", "a group answers only with NAK"),
            Self::Block => ("SMPTE RP 113 6.4.1.2", "TEN gets a block"),
        }
    }
}
