use std::net::IpAddr;
use std::time::Duration;

use line::{Now, Offence, ProtocolFaults, Symbol, Tampering, Time, Violation};

use crate::excuses::Excuses;
use crate::{Direction, Faults};

/// One connection to a bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Peer(pub u32);

/// Who is to hear a transmission.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum To {
    /// One connection.
    Peer(Peer),
    /// Whoever is on the line.
    All,
    /// Whoever is on the [`crate::FarLine`].
    Far,
}

/// Symbols that a face wants sent.
#[derive(Debug, Clone, Copy)]
pub struct Transmission {
    /// Who is to hear it.
    pub to: To,
    /// The machine that speaks.
    pub slot: Option<usize>,
    /// How long a rule holds it back.
    pub delay: Duration,
    /// What faults do to it.
    pub tampering: Option<Tampering>,
    start: usize,
}

/// What a face wants done to its line, other than sending.
#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// See [`Context::withdraw`].
    Withdraw {
        /// Whose output; with none, everybody's.
        slot: Option<usize>,
        /// Why.
        cause: &'static str,
    },
    /// See [`Context::close`].
    Close(Peer),
}

/// What the rack knows of the line when it calls a face.
#[derive(Debug, Clone, Default)]
pub struct Circumstances {
    /// The present.
    pub now: Now,
    /// The input at hand did not arrive before this.
    pub arrived_after: Time,
    /// When the last output left for the connection that speaks, or with no input, for any.
    /// [`Time::NEVER`] while some is waiting.
    pub sent_at: Time,
    /// The connections that hold input which has not been handed over.
    pub unread: Vec<Peer>,
    /// Where the connection that has just joined comes from.
    pub peer_address: Option<IpAddr>,
    /// The connection that has spoken, come or gone.
    pub peer: Peer,
}

/// The time for a [`crate::Face`], and all that it has to say.
#[derive(Debug, Default)]
pub struct Context {
    /// The faults set on the bus.
    pub faults: Faults,
    circumstances: Circumstances,
    excuses: Excuses,
    concerned: Option<usize>,
    symbols: Vec<Symbol>,
    /// How many of them went before the last withdrawal.
    withdrawn: usize,
    transmissions: Vec<Transmission>,
    /// Each with the number of transmissions begun before it.
    actions: Vec<(usize, Action)>,
    violations: Vec<Violation>,
    notices: Vec<String>,
    records: Vec<(Direction, Option<usize>, Vec<Symbol>)>,
}

/// The face's side.
impl Context {
    /// The present.
    pub fn now(&self) -> Now {
        self.circumstances.now
    }

    /// The earliest that the input at hand can have arrived. Count from here when judging that
    /// the next came too soon.
    pub fn arrived_after(&self) -> Time {
        self.circumstances.arrived_after
    }

    /// When our last output left, after any delay and pacing; `None` while some is waiting. A wait
    /// for the answer to it counts from then.
    pub fn sent_at(&self) -> Option<Time> {
        (!self.is_sending()).then_some(self.circumstances.sent_at)
    }

    /// In a time-out: whether `peer` has sent something that is still to be handed over, so that
    /// its silence proves nothing. Give it a new deadline.
    pub fn has_unread(&self, peer: Peer) -> bool {
        self.circumstances.unread.contains(&peer)
    }

    /// In [`crate::Face::handle_connect`]: the connection's network address, if it has one.
    pub fn peer_address(&self) -> Option<IpAddr> {
        self.circumstances.peer_address
    }

    /// Starts the answer to one request, from the machine in `slot`. Call it once a request and
    /// before obeying: the faults that it returns are the face's to carry out.
    pub fn begin_reply(&mut self, to: To, slot: Option<usize>) -> ProtocolFaults {
        self.concerned = slot.or(self.concerned);
        self.excuses.reply(self.now().line);
        self.begin(to, slot, true).map(|tampering| tampering.protocol).unwrap_or_default()
    }

    /// Starts a transmission that is not the answer to a request just received.
    pub fn begin_unasked(&mut self, to: To, slot: Option<usize>) {
        self.begin(to, slot, false);
    }

    /// Starts a transmission that is only passed on, and that no fault touches.
    pub fn begin_unspoilt(&mut self, to: To) {
        let (delay, start) = (Duration::ZERO, self.symbols.len());
        self.transmissions.push(Transmission { to, slot: None, delay, tampering: None, start });
    }

    /// The connection that has spoken, come or gone, on either line.
    pub fn peer(&self) -> Peer {
        self.circumstances.peer
    }

    fn begin(&mut self, to: To, slot: Option<usize>, asked: bool) -> Option<Tampering> {
        let tampering = self.faults.draw(slot, asked);
        match tampering.map(|it| it.names().all(|name| matches!(name, "nak" | "busy"))) {
            Some(true) => self.excuses.refuse(),
            Some(false) => self.excuses.spoil(),
            None => {}
        }
        let (delay, start) = (Duration::ZERO, self.symbols.len());
        self.transmissions.push(Transmission { to, slot, delay, tampering, start });
        tampering
    }

    /// Adds bytes or symbols to the transmission last begun.
    pub fn send(&mut self, symbols: impl IntoIterator<Item: Into<Symbol>>) {
        debug_assert!(!self.transmissions.is_empty(), "no transmission was begun");
        self.symbols.extend(symbols.into_iter().map(Into::into));
    }

    /// Holds back the transmission last begun, on the line's clock.
    pub fn delay(&mut self, delay: Duration) {
        if let Some(transmission) = self.transmissions.last_mut() {
            transmission.delay += delay;
        }
    }

    /// Takes back the paced or delayed output that has not yet left: that of the machine in
    /// `slot`, or all. `cause` ends the journal's sentence "5 bytes were not sent: ...".
    ///
    /// The rack does this by itself when a machine is switched off, and at a reset.
    pub fn withdraw(&mut self, slot: Option<usize>, cause: &'static str) {
        if self.is_sending() {
            self.actions.push((self.transmissions.len(), Action::Withdraw { slot, cause }));
            if slot.is_none() {
                (self.circumstances.sent_at, self.withdrawn) =
                    (self.now().line, self.symbols.len());
            }
        }
    }

    /// Closes a connection once it has had what was sent to it so far.
    /// [`crate::Face::handle_disconnect`] follows.
    pub fn close(&mut self, peer: Peer) {
        self.actions.push((self.transmissions.len(), Action::Close(peer)));
    }

    /// Whether some of our output has yet to leave: it is delayed or paced, or was produced by the
    /// input at hand.
    pub fn is_sending(&self) -> bool {
        self.circumstances.sent_at == Time::NEVER || self.symbols.len() > self.withdrawn
    }

    /// Whether the input at hand came while we were sending, and surely not because we had kept
    /// its sender waiting.
    pub fn is_hasty(&self) -> bool {
        self.is_sending() && !self.excuses.cover(Offence::Hasty, self.now().line)
    }

    /// A power cycle or a reset has broken off an exchange, which the controller cannot know:
    /// its turn-taking is not judged for the next few replies.
    pub fn excuse_turns(&mut self) {
        self.excuses.spoil();
    }

    /// A power cycle or a reset has made us forget the start of a message, whose rest will look
    /// like nonsense: nothing is judged until a sound request has been answered.
    pub fn excuse_remnant(&mut self) {
        self.excuses.forget_input();
    }

    /// Names the machine that the input at hand is for, when it gets no reply.
    pub fn concerns(&mut self, slot: usize) {
        self.concerned = Some(slot);
    }

    /// Records that the other end broke its standard, unless we may have driven it to.
    pub fn violation(&mut self, violation: Violation) {
        if !self.excuses.spend_on(violation.offence, self.now().line) {
            self.violations.push(violation);
        }
    }

    /// Puts in the journal traffic with the machine in `slot` that stays inside the rack.
    pub fn record(&mut self, direction: Direction, slot: Option<usize>, symbols: &[Symbol]) {
        if !symbols.is_empty() {
            self.records.push((direction, slot, symbols.to_vec()));
        }
    }

    /// Tells the user something, through the journal and the log. Escape bytes from the line.
    pub fn notice(&mut self, notice: String) {
        self.notices.push(notice);
    }
}

/// The rack's side.
impl Context {
    /// Gets ready for one call to a face.
    pub fn prepare(&mut self, circumstances: Circumstances) {
        (self.circumstances, self.concerned, self.withdrawn) = (circumstances, None, 0);
        self.excuses.next_call();
        self.symbols.clear();
        self.transmissions.clear();
        self.actions.clear();
    }

    /// We may have kept the controller waiting, until `now`, for longer than it has to.
    pub fn be_late(&mut self, now: Time) {
        self.excuses.be_late(now);
    }

    /// Forgets the excuses that were meant for an earlier controller or test.
    pub fn start_afresh(&mut self) {
        self.excuses.start_afresh(self.faults.plans().next().is_some());
    }

    /// The machine that the input was for.
    pub fn concerned(&self) -> Option<usize> {
        self.concerned
    }

    /// What the face wants sent, in order.
    pub fn transmissions(&self) -> impl Iterator<Item = (&Transmission, &[Symbol])> {
        self.begun().filter(|(_, symbols)| !symbols.is_empty())
    }

    /// The transmissions, with those that stayed empty.
    pub fn begun(&self) -> impl Iterator<Item = (&Transmission, &[Symbol])> {
        let ends =
            self.transmissions.iter().skip(1).map(|next| next.start).chain([self.symbols.len()]);
        self.transmissions.iter().zip(ends).map(|(one, end)| (one, &self.symbols[one.start..end]))
    }

    /// What else it wants done, each after so many of [`Self::begun`].
    pub fn actions(&self) -> &[(usize, Action)] {
        &self.actions
    }

    /// Hands over what [`Self::record`] was given.
    pub fn take_records(&mut self) -> Vec<(Direction, Option<usize>, Vec<Symbol>)> {
        std::mem::take(&mut self.records)
    }

    /// Hands over the violations found.
    pub fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.violations)
    }

    /// Hands over the notices for the user.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}
