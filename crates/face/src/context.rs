use std::time::Duration;

use line::{FaultPlan, Injector, Now, ProtocolFaults, Symbol, Tampering, Violation};

/// A spoilt reply excuses the controller's turn-taking until this many sound ones have followed.
const REPLIES_TO_RECOVER: u8 = 3;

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
    /// The next node of a ring.
    Next,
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

/// The faults set on a bus. For each reply, the first plan that covers its machine decides.
#[derive(Debug, Default)]
pub struct Faults(Vec<(Option<Vec<usize>>, Injector)>);

impl Faults {
    /// Adds a plan for the machines in `slots`, which are in order, or for all.
    pub fn add(&mut self, plan: FaultPlan, slots: Option<Vec<usize>>) {
        self.0.push((slots, Injector::new(plan)));
    }

    /// The plans, with `times` counted down.
    pub fn plans(&self) -> impl Iterator<Item = &FaultPlan> {
        self.0.iter().map(|(_, injector)| injector.plan())
    }

    fn draw(&mut self, slot: Option<usize>, asked: bool) -> Option<Tampering> {
        let covers = |slots: &Option<Vec<usize>>| {
            slots
                .as_ref()
                .is_none_or(|slots| slot.is_some_and(|slot| slots.binary_search(&slot).is_ok()))
        };
        let plans =
            self.0.iter_mut().filter(|(slots, _)| covers(slots)).map(|(_, injector)| injector);
        // `times` counts replies, so a counted plan leaves everything else alone.
        let mut tampering =
            plans.filter(|plan| asked || plan.plan().times.is_none()).find_map(Injector::draw)?;
        if !asked {
            tampering.protocol = ProtocolFaults::NONE;
        }
        tampering.names().next().map(|_| tampering)
    }
}

/// The time for a [`crate::Face`], and all that it has to say.
#[derive(Debug, Default)]
pub struct Context {
    /// The faults set on the bus.
    pub faults: Faults,
    now: Now,
    still_sending: bool,
    excused_for: u8,
    concerned: Option<usize>,
    symbols: Vec<Symbol>,
    transmissions: Vec<Transmission>,
    violations: Vec<Violation>,
    notices: Vec<String>,
}

/// The face's side.
impl Context {
    /// The present.
    pub fn now(&self) -> Now {
        self.now
    }

    /// Starts the answer to one request, from the machine in `slot`. Call it once a request and
    /// before obeying: the faults that it returns are the face's to carry out.
    pub fn begin_reply(&mut self, to: To, slot: Option<usize>) -> ProtocolFaults {
        self.concerned = slot.or(self.concerned);
        self.excused_for = self.excused_for.saturating_sub(1);
        self.begin(to, slot, true).map(|tampering| tampering.protocol).unwrap_or_default()
    }

    /// Starts a transmission that is not the answer to a request just received.
    pub fn begin_unasked(&mut self, to: To, slot: Option<usize>) {
        self.begin(to, slot, false);
    }

    fn begin(&mut self, to: To, slot: Option<usize>, asked: bool) -> Option<Tampering> {
        let tampering = self.faults.draw(slot, asked);
        if tampering.is_some() {
            self.excused_for = REPLIES_TO_RECOVER;
        }
        self.transmissions.push(Transmission {
            to,
            slot,
            delay: Duration::ZERO,
            tampering,
            start: self.symbols.len(),
        });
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

    /// Whether the controller sent the input at hand before it could have had all our output:
    /// some is delayed or paced, or was produced by this same input.
    pub fn is_sending(&self) -> bool {
        self.still_sending || !self.symbols.is_empty()
    }

    /// Names the machine that the input at hand is for, when it gets no reply.
    pub fn concerns(&mut self, slot: usize) {
        self.concerned = Some(slot);
    }

    /// Records that the controller broke its standard, unless our own faults drove it to.
    pub fn violation(&mut self, violation: Violation) {
        if violation.offence == line::Offence::Malformed || self.excused_for == 0 {
            self.violations.push(violation);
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
    pub fn prepare(&mut self, now: Now, still_sending: bool) {
        (self.now, self.still_sending, self.concerned) = (now, still_sending, None);
        self.symbols.clear();
        self.transmissions.clear();
    }

    /// The machine that the input was for.
    pub fn concerned(&self) -> Option<usize> {
        self.concerned
    }

    /// What the face wants sent, in order.
    pub fn transmissions(&self) -> impl Iterator<Item = (&Transmission, &[Symbol])> {
        let ends =
            self.transmissions.iter().skip(1).map(|next| next.start).chain([self.symbols.len()]);
        let all = self
            .transmissions
            .iter()
            .zip(ends)
            .map(|(one, end)| (one, &self.symbols[one.start..end]));
        all.filter(|(_, symbols)| !symbols.is_empty())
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
