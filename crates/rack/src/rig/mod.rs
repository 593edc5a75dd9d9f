//! A rack of one bus on an in-memory line and a virtual clock, for tests and fuzzing.

mod onlooker;
mod plan;
mod script;

use std::collections::BTreeMap;
use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use face::{Client, Context, Face, Peer, Protocols, Request, SendOptions, To};
use line::{FaultPlan, Symbol, Time, Violation, earliest};
use machines::{InMemory, Opened, Origin, Store, shipped};
use settings::{Files, NoFiles, Problem, Section};

pub use self::onlooker::Onlooker;
pub use self::plan::RigPlan;
use self::plan::span;
pub use self::script::play;
use crate::{Bus, BusHandle, BusId, ClockKeys, Content, Input, Rack, Side, Standing, Transcript};

/// The connection of the bus's far line. A ring's comes by itself; connect any other.
pub const FAR: Peer = Peer(u32::MAX - 1);

/// Owns a rack as a worker does, with one controller connected as `Peer(0)`. Both clocks move
/// together, and only when told to.
pub struct Rig {
    /// The violations found so far.
    pub violations: Vec<Violation>,
    /// The bus's notes in the journal so far.
    pub notices: Vec<String>,
    /// What the narrator made of `Peer(0)`'s traffic so far.
    pub story: Vec<String>,
    /// What has left for each connection and not yet been taken. The far line's is [`To::Far`].
    pub sent: Vec<(To, Vec<Symbol>)>,
    rack: Rack,
    bus: BusId,
    peers: Vec<Peer>,
    transcript: Transcript,
    /// The last entry of the journal that has been looked at.
    seen: u64,
    now: Time,
    /// While the rack is paused: since when, and the input that waits.
    paused: Option<(Time, Unread)>,
}

type Unread = Vec<(Peer, Vec<Symbol>)>;

impl Rig {
    /// Builds a rig from the TOML of a bus whose `attach` entries each hold a `machine` table:
    ///
    /// ```toml
    /// protocol = "smdp"
    /// attach = [{ machine = { device = "vtr", name = "deck", count = 2 }, address = 1 }]
    /// ```
    ///
    /// A `medium` of `"uart"`, `"telnet"` or `"datagram"` stands for the transport. `pace` and
    /// `reply_delay` are as in a profile. Timing is strict, unless there is an `allowance`.
    pub fn new(protocols: Protocols, bus: &str) -> Result<Self, Problem> {
        Self::with_files(protocols, bus, &NoFiles)
    }

    /// As [`Self::new`], with files for settings to name.
    pub fn with_files(protocols: Protocols, bus: &str, files: &dyn Files) -> Result<Self, Problem> {
        Self::with_store(protocols, bus, files, &InMemory)
    }

    /// As [`Self::with_files`], with a store for the machines' data.
    pub fn with_store(
        protocols: Protocols,
        bus: &str,
        files: &dyn Files,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        Self::from_plan(&RigPlan::read(protocols, bus, files)?, files, store)
    }

    /// A fresh rig of a plan that has been read.
    pub fn from_plan(
        plan: &RigPlan,
        files: &dyn Files,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        let mut rack = Rack::new(ClockKeys::default(), 1 << 16);
        let bus = plan.add_to(&mut rack, files, store)?;
        let (violations, notices, story, sent, peers, transcript, seen, now, paused) =
            Default::default();
        let mut rig = Self {
            violations,
            notices,
            story,
            sent,
            rack,
            bus,
            peers,
            transcript,
            seen,
            now,
            paused,
        };
        rig.connect(Peer(0));
        Ok(rig)
    }

    /// Connects a controller, or [`FAR`]. One that is connected already hangs up first.
    pub fn connect(&mut self, peer: Peer) {
        self.connect_from(peer, None);
    }

    /// As [`Self::connect`], from a network address.
    pub fn connect_from(&mut self, peer: Peer, address: Option<IpAddr>) {
        self.disconnect(peer);
        self.peers.push(peer);
        let side = if peer == FAR { Side::Far } else { Side::Near };
        self.with_bus(|bus| _ = bus.connect(peer, side, address));
    }

    /// Hangs up as a socket does, which still takes what is due.
    pub fn disconnect(&mut self, peer: Peer) {
        self.with_bus(|bus| bus.hang_up(peer, Standing::Draining));
        self.with_bus(|bus| bus.disconnect(peer));
        self.peers.retain(|other| *other != peer);
    }

    /// Whether neither end has closed the connection.
    pub fn is_connected(&self, peer: Peer) -> bool {
        self.bus().connection(peer).is_some()
    }

    /// Sends bytes or symbols as `Peer(0)`, and returns all that has left for it.
    pub fn ask(&mut self, input: impl IntoIterator<Item: Into<Symbol>>) -> Vec<u8> {
        self.feed(Peer(0), input);
        self.heard()
    }

    /// Sends bytes or symbols as `peer`, which connects if it has to.
    pub fn feed(&mut self, peer: Peer, input: impl IntoIterator<Item: Into<Symbol>>) {
        let input = input.into_iter().map(Into::into);
        if !self.is_connected(peer) {
            self.connect(peer);
        }
        match &mut self.paused {
            Some((_, waiting)) => match waiting.iter_mut().find(|(from, _)| *from == peer) {
                Some((_, unread)) => unread.extend(input),
                None => waiting.push((peer, input.collect())),
            },
            None => {
                self.settle();
                self.hand_over(peer, &input.collect::<Vec<_>>(), self.now);
                self.settle();
            }
        }
    }

    fn hand_over(&mut self, peer: Peer, symbols: &[Symbol], arrived_after: Time) {
        let input = Input { peer, symbols, arrived_after, is_turn_over: &|| false };
        self.rack.with_bus(self.now, self.bus, |bus| bus.handle_input(input));
    }

    /// Takes what has left for `Peer(0)`, as plain bytes.
    pub fn heard(&mut self) -> Vec<u8> {
        self.heard_symbols().into_iter().map(Symbol::plain).collect()
    }

    /// Takes what has left for `Peer(0)`.
    pub fn heard_symbols(&mut self) -> Vec<Symbol> {
        self.heard_by(Peer(0))
    }

    /// Takes what has left for `peer`.
    pub fn heard_by(&mut self, peer: Peer) -> Vec<Symbol> {
        self.settle();
        let sent = self.sent.extract_if(.., |(to, _)| *to == addressed_to(peer));
        sent.flat_map(|(_, symbols)| symbols).collect()
    }

    /// Lets time pass, running each deadline at its instant unless the rack is paused.
    pub fn wait(&mut self, span: Duration) {
        let end = self.now + span;
        self.settle();
        while let Some(due) = self.next_deadline().filter(|due| *due <= end) {
            self.now = self.now.max(due);
            self.settle();
            if self.bus().line_deadline().is_some_and(|due| due <= self.now) {
                self.with_bus(|bus| _ = bus.handle_line_timeout(Vec::new()));
            }
            assert_ne!(self.next_deadline(), Some(due), "a deadline that has come must move on");
        }
        self.now = end;
    }

    /// Stops the rack as a busy computer does: time passes and input gathers, and it notices neither.
    pub fn pause(&mut self) {
        self.settle();
        self.paused = Some((self.now, Vec::new()));
    }

    /// Lets a paused rack go on. It reads each connection's input in one piece.
    pub fn resume(&mut self) {
        let Some((since, waiting)) = self.paused.take() else { return };
        while self.rack.step(self.now) {}
        waiting.into_iter().for_each(|(peer, symbols)| self.hand_over(peer, &symbols, since));
        self.wait(Duration::ZERO);
    }

    /// The present.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The bus.
    pub fn bus(&self) -> &Bus {
        &self.rack.buses()[self.bus]
    }

    /// The machine in `slot`. The face hears of changes before the rig is next used.
    pub fn machine(&self, slot: usize) -> Opened<'_> {
        self.rack.machines()[self.bus().slots[slot].machine].member.machine.at(self.now)
    }

    /// Runs a text command on a machine's front panel, and gives the reply or the refusal.
    pub fn panel(&self, slot: usize, command: &str) -> String {
        let reply = self.machine(slot).command(command, &Origin::Panel);
        reply.map_or_else(|refusal| format!("refused: {refusal}"), Option::unwrap_or_default)
    }

    /// Adds a fault plan, from its TOML.
    pub fn inject(&mut self, plan: &str) -> Result<(), Problem> {
        let mut plans: Vec<FaultPlan> = self.bus().status().faults;
        plans.push(Section::from_toml(plan)?.take_rest()?);
        self.rack.set_faults(self.bus, &plans)
    }

    /// Resets the rack.
    pub fn reset(&mut self) {
        self.settle();
        self.rack.reset(self.now);
        self.settle();
    }

    /// Runs `ghostrack send` against the bus. `keys` is TOML, and may hold `address` and `timeout`.
    pub fn send(&mut self, request: Request, keys: &str) -> Result<String, String> {
        self.run_client(request, keys).map_err(|error| error.to_string())
    }

    fn run_client(&mut self, request: Request, keys: &str) -> Result<String, Box<dyn Error>> {
        let (mut client, mut out) = (self.client(request, keys)?, Vec::new());
        client.start(self.now, &mut out);
        loop {
            if !out.is_empty() {
                self.feed(Peer(0), std::mem::take(&mut out));
            }
            if let Some(outcome) = client.poll_outcome() {
                return outcome;
            }
            let heard = self.heard_symbols();
            let deadline = client.poll_timeout().ok_or("the client waits for ever")?;
            if !heard.is_empty() {
                client.handle_input(self.now, &heard, &mut out);
            } else if deadline <= self.now {
                client.handle_timeout(self.now, &mut out);
            } else {
                self.wait(
                    deadline.min(self.next_deadline().unwrap_or(Time::NEVER)).since(self.now),
                );
            }
        }
    }

    /// The controller that [`Self::send`] would run.
    pub fn client(&self, request: Request, keys: &str) -> Result<Box<dyn Client>, Problem> {
        let (mut keys, config) = (Section::from_toml(keys)?, &self.bus().config);
        let patience = span(&mut keys, "timeout")?.unwrap_or(Duration::from_secs(2));
        let address = keys.take_key("address")?;
        let options = SendOptions { line: config.line, address, request, patience, keys };
        config.protocol.build_client(options, &NoFiles)
    }

    /// Calls the face directly.
    pub fn call(&mut self, call: impl FnOnce(&mut dyn Face, &mut Context)) {
        self.with_bus(|bus| bus.call(call));
    }

    fn with_bus(&mut self, work: impl FnOnce(&mut BusHandle<'_>)) {
        self.settle();
        self.rack.with_bus(self.now, self.bus, work);
        self.settle();
    }

    /// Does all that is due, as a worker's turn would.
    fn settle(&mut self) {
        if self.paused.is_some() {
            return;
        }
        // A test may have opened a machine at our present, which the rack's has yet to reach.
        self.rack
            .clock
            .move_to(self.now.min(self.rack.agenda.first().map_or(Time::NEVER, |it| it.0)));
        self.rack.handle_writes(self.now);
        while self.rack.step(self.now) {}
        while self.rack.poll_woken().is_some() {}
        if self.bus().wants_far_link() {
            self.peers.push(FAR);
            self.rack.with_bus(self.now, self.bus, |bus| bus.connect(FAR, Side::Far, None));
        }
        let now = self.now;
        self.rack.with_bus(now, self.bus, |bus| {
            for &peer in self.peers.iter().filter(|_| !bus.is_held()).collect::<Vec<_>>() {
                let mut out = Vec::new();
                while bus.poll_transmit(peer, &mut out) {
                    self.sent.push((addressed_to(peer), std::mem::take(&mut out)));
                }
                bus.handle_sent(Some(now));
                if bus.connection(peer).is_some_and(|connection| connection.is_finished()) {
                    bus.disconnect(peer);
                }
            }
        });
        self.read_journal();
    }

    fn read_journal(&mut self) {
        let failures = self.rack.machines().values().filter_map(|racked| racked.failure.as_deref());
        let failure =
            failures.chain(self.bus().failure()).chain(self.rack.timekeeper_failure()).next();
        assert_eq!(failure, None, "the rack caught a panic");
        let journal = self.rack.journal();
        let new = std::mem::replace(&mut self.seen, journal.last()) + 1..=journal.last();
        for record in new.filter_map(|seq| journal.get(seq)) {
            match &record.content {
                Content::Violation(violation) => {
                    self.violations.push(Violation {
                        evidence: record.symbols,
                        ..Violation::clone(violation)
                    });
                }
                Content::Note(note) => {
                    let is_of_machine =
                        record.stamp.bus.is_none() && record.stamp.machine.is_some();
                    self.notices.extend((!is_of_machine).then(|| note.to_string()))
                }
                _ if record.stamp.peer == Peer(0) => {
                    self.transcript.prepare(&self.rack, &record);
                    let words = self.transcript.meaning(&record);
                    self.story.extend(Some(words).filter(|words| !words.is_empty()));
                }
                _ => {}
            }
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        let connections = self.peers.iter().filter_map(|peer| self.bus().connection(*peer));
        let output = connections.filter_map(|connection| connection.outbox.next_due()).min();
        let line = earliest(output, self.bus().line_deadline()).filter(|_| !self.bus().is_held());
        earliest(self.rack.next_step(), line).filter(|_| self.paused.is_none())
    }
}

fn addressed_to(peer: Peer) -> To {
    if peer == FAR { To::Far } else { To::Peer(peer) }
}

/// Files for [`Rig::with_files`]: the text of each, by name.
#[derive(Debug, Clone, Default)]
pub struct Folder(pub BTreeMap<&'static str, String>);

impl Files for Folder {
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        let text = self.0.get(name).map(String::as_str).or(shipped::text(name));
        Ok(text.ok_or_else(|| Problem::unknown("file", name, self.0.keys()))?.into())
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        Section::from_toml(&String::from_utf8_lossy(&self.bytes(name)?))
    }
}

/// So many cases of a property test, the same on every run.
#[cfg(feature = "proptest")]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
