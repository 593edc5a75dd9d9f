//! The supervisory level of every tributary on one line (4, 6).
//!
//! All tributaries hear the same bytes, so one state stands for them all. What differs between
//! them is kept as marks against the line's counters, and no element but a group's visits them all.

use std::time::Duration;

use line::{Symbol, Time, Violation, earliest};

use super::address::Address;
use super::character::{Character, LONGEST_BLOCK};
use super::framer::{Breaks, Element, Framer};
use super::groups::Groups;
use super::recovery::Recovery;
use super::referee;
use super::timing::Timing;

/// The standard sets no time for the controller's ACK. After this long it is taken as forgotten.
const ACKNOWLEDGEMENT_GRACE: Duration = Duration::from_millis(500);

/// Who is selected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    /// The tributary at this index: SELECT.
    One(usize),
    /// This group, of which 0 is all-call: GROUP SELECT.
    Group(u8),
}

/// What the levels above must do about an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duty {
    /// Send [`Tributaries::answer_poll`].
    Poll(usize),
    /// Take [`Tributaries::data`]. One tributary sends ACK; a group sends nothing.
    Receive(Audience),
    /// Send NAK.
    Refuse(Audience),
    /// Send ACK, having done [`Tributaries::assign`] with this byte.
    Assign(usize, u8),
    /// Send a block.
    Transmit(usize),
    /// The block has arrived, and need not be kept.
    Delivered(usize),
    /// Nonstandard communications begin. One tributary sends ACK; a group sends nothing.
    Escape(Audience),
    /// Take a symbol of nonstandard communications.
    Escaped(Audience, Symbol),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    /// `excused`: the controller cannot know it yet, or has been blamed already.
    Idle {
        excused: bool,
    },
    /// `foreign_poll`: a tributary that is not ours may be answering.
    Active {
        foreign_poll: bool,
    },
    Select(Audience),
    /// In SELECT after TEN. The deadline is gone once the referee has spoken.
    Transmitted(usize, Option<Time>),
    Escape(Audience),
}

#[derive(Debug, Clone)]
struct Tributary {
    address: Address,
    groups: Groups,
    /// It is IDLE until the line has had this many BREAKs; for ever while switched off.
    wakes_at: u64,
    /// How many of the line's exceptions it has reported, or been selected since.
    exceptions_cleared: u64,
    own_exception: bool,
    was_reset: bool,
}

/// The supervisory level of every tributary on one line, each known by its index.
#[derive(Debug)]
pub(crate) struct Tributaries {
    tributaries: Vec<Tributary>,
    framer: Framer,
    timing: Timing,
    state: State,
    breaks: u64,
    /// Exceptions that every tributary met, being ACTIVE.
    exceptions: u64,
    recovery: Recovery,
    violations: Vec<Violation>,
}

impl Tributaries {
    /// Tributaries at `addresses`, which are in order. They start switched off.
    pub(crate) fn new(
        addresses: impl Iterator<Item = Address>,
        breaks: Breaks,
        timing: Timing,
    ) -> Self {
        Self {
            tributaries: addresses.map(Tributary::switched_off).collect(),
            framer: Framer::new(breaks, timing),
            timing,
            state: State::Idle { excused: false },
            breaks: 0,
            exceptions: 0,
            recovery: Recovery::default(),
            violations: Vec::new(),
        }
    }

    /// Their addresses, in order.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = Address> {
        self.tributaries.iter().map(|tributary| tributary.address)
    }

    /// The index of the tributary at `address`.
    pub(crate) fn find(&self, address: Address) -> Option<usize> {
        self.tributaries.binary_search_by_key(&address, |tributary| tributary.address).ok()
    }

    /// Switches a tributary on or off. It comes on IDLE (6.1.1) and in no group (6.4.1.3).
    pub(crate) fn set_power(&mut self, index: usize, on: bool) {
        let tributary = &mut self.tributaries[index];
        *tributary = Tributary::switched_off(tributary.address);
        if on {
            tributary.wakes_at = self.breaks + 1;
        }
        if self.audience() == Some(Audience::One(index)) {
            self.state = State::Idle { excused: true };
            self.recovery.deaf = Some(self.tributaries[index].address);
        }
    }

    /// Carries on from `old`. A tributary that `stays` is as it was at its address there, and any
    /// other has just been plugged in.
    pub(crate) fn take_over(&mut self, old: &mut Self, stays: &[bool]) {
        std::mem::swap(self, old);
        std::mem::swap(&mut self.tributaries, &mut old.tributaries);
        for (tributary, stays) in self.tributaries.iter_mut().zip(stays) {
            match old.find(tributary.address).filter(|_| *stays) {
                Some(from) => *tributary = old.tributaries[from].clone(),
                None if tributary.wakes_at != u64::MAX => tributary.wakes_at = self.breaks + 1,
                None => {}
            }
        }
        let Some(Audience::One(from)) = self.audience() else { return };
        let address = old.tributaries[from].address;
        match (self.find(address).filter(|index| stays[*index]), &mut self.state) {
            (
                Some(moved),
                State::Select(Audience::One(index))
                | State::Escape(Audience::One(index))
                | State::Transmitted(index, _),
            ) => *index = moved,
            _ => (self.state, self.recovery.deaf) = (State::Idle { excused: true }, Some(address)),
        }
    }

    /// Counts the last BREAK as heard by a tributary whose power-on was noticed only after it.
    pub(crate) fn wake(&mut self, index: usize) {
        self.tributaries[index].wakes_at = self.breaks;
    }

    /// Starts listening afresh, IDLE. With `mid_traffic` the controller's BREAK may have been missed.
    pub(crate) fn join_line(&mut self, mid_traffic: bool) {
        self.miss_acknowledgement();
        self.framer.clear();
        (self.state, self.recovery) = (State::Idle { excused: mid_traffic }, Recovery::default());
    }

    /// Goes IDLE at a reset, which the controller cannot know of. A sequence under way is still
    /// followed to its end, so that its data is not taken for an address.
    pub(crate) fn restart(&mut self) {
        if self.framer.under_way().is_none() {
            self.framer.clear();
        }
        (self.state, self.recovery) = (State::Idle { excused: true }, Recovery::default());
    }

    /// Any block that was being sent has been broken off, and so needs no acknowledgement.
    pub(crate) fn cut_short(&mut self) {
        if let State::Transmitted(_, deadline) = &mut self.state {
            *deadline = None;
        }
    }

    /// Whether a block has begun and not ended.
    pub(crate) fn is_in_block(&self) -> bool {
        self.framer.is_in_block()
    }

    /// Whether the last symbol was a 00, which stands for BREAK if an address follows.
    pub(crate) fn may_be_break(&self) -> bool {
        self.framer.is_at_zero()
    }

    /// Whether a tributary has come on since it was last polled.
    pub(crate) fn owes_rst(&self, index: usize) -> bool {
        self.tributaries[index].was_reset
    }

    /// Takes one symbol. Pass any element that it completes to [`Self::handle_element`].
    pub(crate) fn frame(&mut self, now: Time, symbol: Symbol) -> Option<Element> {
        self.framer.push(now, symbol)
    }

    /// Moves every tributary on by one element.
    pub(crate) fn handle_element(&mut self, now: Time, element: Element) -> Option<Duty> {
        use Character::{Ack, Esc, Nak, Ten};
        if !matches!(element, Element::Character(Ack | Nak)) {
            self.miss_acknowledgement();
        }
        let (state, duty) = match (self.state, element) {
            // 6.2.1
            (_, Element::Break { .. }) => {
                (self.breaks, self.recovery) = (self.breaks + 1, Recovery::default());
                (State::Active { foreign_poll: false }, None)
            }
            // 6.1.2
            (State::Idle { excused }, _) => (self.overhear(element, excused), None),
            (State::Active { .. }, Element::Poll(address)) => self.poll(address),
            (State::Active { .. }, Element::Select(address)) => (self.select(address), None),
            (State::Active { foreign_poll: true }, Element::Character(c)) if c.is_status() => {
                (State::Active { foreign_poll: false }, None)
            }
            // 6.4.1.1, 6.5.1.1
            (State::Select(audience), Element::Block) => {
                (self.state, Some(Duty::Receive(audience)))
            }
            // 6.4.1.2
            (State::Select(Audience::One(index)), Element::Character(Ten)) => {
                let sent = now + self.timing.words(LONGEST_BLOCK + 3) + self.timing.time_out();
                let deadline = Some(sent + ACKNOWLEDGEMENT_GRACE);
                (State::Transmitted(index, deadline), Some(Duty::Transmit(index)))
            }
            // 8.7
            (State::Transmitted(index, _), Element::Character(answer @ (Ack | Nak))) => (
                State::Select(Audience::One(index)),
                (answer == Ack).then_some(Duty::Delivered(index)),
            ),
            // 6.4.1.3
            (State::Select(Audience::One(index)), Element::Assignment(byte)) => {
                (self.state, Some(Duty::Assign(index, byte)))
            }
            // 6.4.1.4, 6.5.1.2
            (State::Select(audience), Element::Character(Esc)) => {
                (State::Escape(audience), Some(Duty::Escape(audience)))
            }
            (State::Escape(audience), Element::Escaped(byte)) => {
                (self.state, Some(Duty::Escaped(audience, Symbol::Byte(byte))))
            }
            (State::Escape(audience), Element::Damaged { byte, .. }) => {
                (self.state, Some(Duty::Escaped(audience, Symbol::Damaged(byte))))
            }
            _ => return self.meet_exception(element),
        };
        self.state = state;
        duty
    }

    /// In IDLE the traffic is somebody else's, unless it calls one of ours.
    fn overhear(&mut self, element: Element, excused: bool) -> State {
        self.violations.extend(self.recovery.judge_request(element));
        let bytes = match element {
            Element::Poll(address) if self.find(address).is_some() => address.poll(),
            Element::Select(address) if self.find(address).is_some() => address.select(),
            _ => return State::Idle { excused },
        };
        if !excused {
            self.violations.push(referee::missing_break(bytes));
        }
        State::Idle { excused: false }
    }

    /// 6.3.1
    fn poll(&mut self, address: Address) -> (State, Option<Duty>) {
        self.violations.extend(self.recovery.judge(&address.poll()));
        let ours = self.find(address);
        let awake = ours.filter(|index| self.is_awake(*index));
        self.recovery.silent = ours.filter(|_| awake.is_none()).map(|_| address);
        // An installation that puts tributaries in the group range has to poll there.
        let range_in_use = self.tributaries.first().is_some_and(|t| t.address.group().is_some());
        if address.group().is_some() && !range_in_use {
            self.violations.push(referee::group_polled(address));
        }
        (State::Active { foreign_poll: awake.is_none() }, awake.map(Duty::Poll))
    }

    /// 6.4.1, 6.5.1
    fn select(&mut self, address: Address) -> State {
        self.violations.extend(self.recovery.judge(&address.select()));
        let audience =
            self.find(address).map(Audience::One).or(address.group().map(Audience::Group));
        let exceptions = self.exceptions;
        let mut anybody = false;
        self.visit(audience, |tributary| {
            (tributary.own_exception, tributary.exceptions_cleared) = (false, exceptions);
            anybody = true;
        });
        self.recovery.deaf =
            (!anybody && matches!(audience, Some(Audience::One(_)))).then_some(address);
        audience.filter(|_| anybody).map_or(State::Idle { excused: false }, State::Select)
    }

    /// Falls back to SELECT if the controller still owed its ACK or NAK.
    fn miss_acknowledgement(&mut self) {
        if let State::Transmitted(index, deadline) = self.state {
            let address = self.tributaries[index].address;
            self.violations.extend(deadline.map(|_| referee::unacknowledged(address)));
            self.state = State::Select(Audience::One(index));
        }
    }

    /// 6.1.1
    fn meet_exception(&mut self, element: Element) -> Option<Duty> {
        let audience = self.audience();
        let state = match audience {
            None => "ACTIVE",
            Some(Audience::One(_)) => "SELECT",
            Some(Audience::Group(_)) => "GROUP SELECT",
        };
        self.violations.push(referee::exception(element, state, &self.framer));
        self.note_exception();
        let in_block =
            matches!(element, Element::BadChecksum(_) | Element::Damaged { in_block: true, .. });
        self.recovery.refused = self.lone_address(audience).filter(|_| in_block);
        audience.filter(|_| in_block).map(Duty::Refuse)
    }

    /// Those who listen have sent NAK.
    pub(crate) fn refuse(&mut self) {
        self.recovery.refused = self.lone_address(self.audience());
        self.note_exception();
    }

    fn lone_address(&self, audience: Option<Audience>) -> Option<Address> {
        let Audience::One(index) = audience? else { return None };
        Some(self.tributaries[index].address)
    }

    /// Has all who listen note an exception and go IDLE.
    fn note_exception(&mut self) {
        let audience = self.audience();
        self.exceptions += u64::from(audience.is_none());
        self.visit(audience, |tributary| tributary.own_exception = true);
        self.state = State::Idle { excused: false };
    }

    /// The answer to a poll, by the priorities of 6.3.1. RST and NAK tell of the time since the
    /// last poll, so every poll clears both.
    pub(crate) fn answer_poll(&mut self, index: usize, busy: bool, has_message: bool) -> Character {
        let tributary = &mut self.tributaries[index];
        let shared =
            std::mem::replace(&mut tributary.exceptions_cleared, self.exceptions) < self.exceptions;
        let ranked = [
            (std::mem::take(&mut tributary.was_reset), Character::Rst),
            (std::mem::take(&mut tributary.own_exception) || shared, Character::Nak),
            (busy, Character::Bsy),
            (has_message, Character::Svc),
        ];
        ranked
            .into_iter()
            .find(|(applies, _)| *applies)
            .map_or(Character::Ack, |(_, status)| status)
    }

    /// Obeys the byte after GRP (6.4.1.3).
    pub(crate) fn assign(&mut self, index: usize, byte: u8) {
        self.tributaries[index].groups.assign(byte);
    }

    /// The tributaries that listen as `audience`.
    pub(crate) fn members(&self, audience: Audience) -> impl Iterator<Item = usize> {
        self.candidates(audience).filter(move |index| self.listens(*index, audience))
    }

    fn visit(&mut self, audience: Option<Audience>, mut visit: impl FnMut(&mut Tributary)) {
        let Some(audience) = audience else { return };
        for index in self.candidates(audience) {
            if self.listens(index, audience) {
                visit(&mut self.tributaries[index]);
            }
        }
    }

    fn candidates(&self, audience: Audience) -> std::ops::Range<usize> {
        match audience {
            Audience::One(index) => index..index + 1,
            Audience::Group(_) => 0..self.tributaries.len(),
        }
    }

    fn listens(&self, index: usize, audience: Audience) -> bool {
        self.is_awake(index)
            && match audience {
                Audience::One(_) => true,
                Audience::Group(group) => self.tributaries[index].groups.contains(group),
            }
    }

    fn is_awake(&self, index: usize) -> bool {
        self.breaks >= self.tributaries[index].wakes_at
    }

    fn audience(&self) -> Option<Audience> {
        match self.state {
            State::Idle { .. } | State::Active { .. } => None,
            State::Select(audience) | State::Escape(audience) => Some(audience),
            State::Transmitted(index, _) => Some(Audience::One(index)),
        }
    }

    /// The data of the block just received.
    pub(crate) fn data(&self) -> &[u8] {
        self.framer.data()
    }

    /// When [`Self::handle_timeout`] has work.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        let acknowledgement = match self.state {
            State::Transmitted(_, deadline) => deadline,
            _ => None,
        };
        earliest(self.framer.poll_timeout(), acknowledgement)
    }

    /// Runs the time-outs, none of which sends anything. Our last output had left by `sent_at`.
    pub(crate) fn handle_timeout(&mut self, now: Time, sent_at: Time) {
        if let State::Transmitted(_, Some(deadline)) = &mut self.state {
            *deadline = (sent_at + ACKNOWLEDGEMENT_GRACE).max(*deadline);
        }
        if let Some(element) = self.framer.handle_timeout(now) {
            self.handle_element(now, element);
        }
        if let State::Transmitted(index, Some(deadline)) = self.state
            && deadline <= now
        {
            self.miss_acknowledgement();
            self.state = State::Transmitted(index, None);
        }
    }

    /// Hands over what the controller has done against the standard.
    pub(crate) fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.violations)
    }
}

impl Tributary {
    fn switched_off(address: Address) -> Self {
        Self {
            address,
            groups: Groups::default(),
            wakes_at: u64::MAX,
            exceptions_cleared: 0,
            own_exception: false,
            was_reset: true,
        }
    }
}
