//! Referees both directions of a line on which it has no station.
//!
//! It cannot know which tributaries exist or which groups they have joined, so silence is never a
//! fault. An answer is judged only while it is sure which request that answers.

use line::{Symbol, Time, Violation, earliest};

use super::address::Address;
use super::answers::{Answers, Due};
use super::character::Character;
use super::framer::{Breaks, Element, Framer};
use super::referee;
use super::timing::Timing;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    /// Nothing is judged until the next BREAK.
    Idle,
    Active,
    Select(Address),
}

#[derive(Debug)]
pub(crate) struct Onlooker {
    timing: Timing,
    framer: Framer,
    state: State,
    /// Until a true BREAK or a sound block, data may pass for an address that implies a BREAK.
    is_joining: bool,
    answers: Answers,
    /// What the last request still calls for, and until when.
    awaited: Option<(Due, Time)>,
    /// Whether a request was made before the last had its answer, so that answers may lag.
    is_overlapped: bool,
    violations: Vec<Violation>,
}

impl Onlooker {
    pub(crate) fn new(breaks: Breaks, timing: Timing, is_joining: bool) -> Self {
        Self {
            timing,
            framer: Framer::new(breaks, timing),
            state: State::Idle,
            is_joining,
            answers: Answers::new(timing),
            awaited: None,
            is_overlapped: false,
            violations: Vec::new(),
        }
    }

    pub(crate) fn hear_controller(&mut self, now: Time, symbol: Symbol) {
        if let Some(element) = self.framer.push(now, symbol) {
            self.handle_element(now, element);
        }
    }

    pub(crate) fn hear_tributary(&mut self, now: Time, symbol: Symbol) {
        let is_whole = self.answers.push(now, symbol).is_some();
        let awaited = self.awaited.filter(|_| !is_whole || self.is_overlapped);
        self.awaited = awaited.map(|(due, _)| (due, now + self.timing.time_out()));
        self.collect();
    }

    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        earliest(self.framer.poll_timeout(), self.awaited.map(|(_, until)| until))
    }

    pub(crate) fn handle_timeout(&mut self, now: Time) {
        if self.awaited.take_if(|(_, until)| *until <= now).is_some() {
            self.answers.expire();
            self.collect();
            if std::mem::take(&mut self.is_overlapped) {
                self.answers = Answers::new(self.timing);
            }
        }
        if let Some(element) = self.framer.handle_timeout(now) {
            self.handle_element(now, element);
        }
    }

    pub(crate) fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.violations)
    }

    fn collect(&mut self) {
        let is_sure = !self.is_overlapped && !self.is_joining;
        self.violations.extend(self.answers.take_violations().into_iter().filter(|_| is_sure));
    }

    fn handle_element(&mut self, now: Time, element: Element) {
        use Character::{Ack, Esc, Nak, Ten};
        self.is_joining &= !matches!(element, Element::Break { implied: false } | Element::Block);
        match (self.state, element) {
            (_, Element::Break { .. }) => self.state = State::Active,
            (State::Active, Element::Poll(address)) => self.expect(now, address, Due::Status),
            (State::Active, Element::Select(address)) => self.state = State::Select(address),
            // On two wires, the tributaries are heard in this direction too.
            (State::Active, Element::Character(character)) if character.is_status() => {}
            (State::Select(_), Element::Character(Ack | Nak)) => {}
            (State::Select(address), Element::Block | Element::Assignment(_)) => {
                self.expect(now, address, Due::Acknowledgement);
            }
            (State::Select(address), Element::Character(Ten)) => {
                self.expect(now, address, Due::Block);
            }
            (State::Idle, _) | (State::Select(_), Element::Character(Esc)) => self.look_away(),
            (state, _) => {
                let name = if state == State::Active { "ACTIVE" } else { "SELECT" };
                let violation = referee::exception(element, name, &self.framer);
                self.violations.extend((!self.is_joining).then_some(violation));
                self.look_away();
            }
        }
    }

    fn expect(&mut self, now: Time, address: Address, due: Due) {
        // An installation may put tributaries in the group range, so any answer may be right.
        if address.group().is_some() {
            self.answers = Answers::new(self.timing);
            return;
        }
        // A poll that gets no answer is usual: nobody has that address.
        self.is_overlapped |= self.awaited.is_some_and(|(last, _)| last != Due::Status);
        self.awaited = Some((due, now + self.timing.time_out()));
        self.answers.expect(address, due);
    }

    fn look_away(&mut self) {
        (self.state, self.answers) = (State::Idle, Answers::new(self.timing));
    }
}
