//! One bus on a virtual clock, for tests and fuzzing.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use line::{Medium, Now, Symbol, Time, Violation, earliest};
use machines::{InMemory, Machine, Observer, Opened, Origin, Shared, shipped};
use settings::{Files, NoFiles, Problem, Section, Within};

use face::{
    Attachment, BusPlan, Client, Context, Direction, Face, Line, Member, Model, Narrator, Peer,
    Protocols, Registration, Request, SendOptions, To,
};

/// A face with its machines, and one controller connected as `Peer(0)`. Both clocks move together.
pub struct Rig {
    /// The violations found so far.
    pub violations: Vec<Violation>,
    /// The face's notices so far.
    pub notices: Vec<String>,
    /// What the narrator made of `Peer(0)`'s traffic so far.
    pub story: Vec<String>,
    /// What has been sent and not yet taken, with rule delays and faults applied at once.
    pub sent: Vec<(To, Vec<Symbol>)>,
    protocol: &'static dyn Registration,
    line: Line,
    face: Box<dyn Face>,
    narrator: Box<dyn Narrator>,
    context: Context,
    members: Vec<(Member, Arc<AtomicBool>)>,
    now: Time,
}

struct Flag(Arc<AtomicBool>);

impl Observer for Flag {
    fn changed(&self, _: &Machine, _: Vec<String>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Rig {
    /// Builds a rig from the TOML of a bus whose `attach` entries each hold a `machine` table:
    ///
    /// ```toml
    /// protocol = "smdp"
    /// attach = [{ machine = { device = "vtr", name = "deck", count = 2 }, address = 1 }]
    /// ```
    ///
    /// A `medium` of `"uart"` or `"telnet"` stands for the transport. Timing is strict.
    pub fn new(protocols: Protocols, bus: &str) -> Result<Self, Problem> {
        Self::with_files(protocols, bus, &NoFiles)
    }

    /// As [`Self::new`], with files for settings to name.
    pub fn with_files(protocols: Protocols, bus: &str, files: &dyn Files) -> Result<Self, Problem> {
        let mut keys = Section::from_toml(bus)?;
        let protocol = protocols.find(&keys.take_key::<String>("protocol")?.unwrap_or_default())?;
        let medium = match keys.take_key::<String>("medium")?.as_deref() {
            Some("uart") => Medium::Uart,
            Some("telnet") => Medium::Telnet,
            _ => Medium::Stream,
        };
        let line = Line { settings: protocol.line_settings(), medium, allowance: Duration::ZERO };
        let (mut members, mut attach) = (Vec::new(), Vec::new());
        for mut entry in keys.take_key::<Vec<Section>>("attach")?.unwrap_or_default() {
            let copies =
                machines_of(entry.take_key("machine")?.unwrap_or_default(), protocols, files)
                    .within("machine")?;
            let address = entry.take_key("address")?;
            attach.push(Attachment {
                members: copies.iter().map(|(member, _)| member.clone()).collect(),
                address,
                keys: entry,
            });
            members.extend(copies);
        }
        let (face, _) =
            protocol.build_face(BusPlan { name: "rig".into(), line, keys, attach }, files)?;
        let (narrator, context, now) = (face.narrator(), Context::default(), Time::ZERO);
        let (violations, notices, story, sent) = Default::default();
        let mut rig = Self {
            violations,
            notices,
            story,
            sent,
            protocol,
            line,
            face,
            narrator,
            context,
            members,
            now,
        };
        rig.call(|face, cx| face.handle_connect(cx, Peer(0)));
        Ok(rig)
    }

    /// Sends bytes or symbols as `Peer(0)`, and returns all that has been sent to it.
    pub fn ask(&mut self, input: impl IntoIterator<Item: Into<Symbol>>) -> Vec<u8> {
        self.feed(Peer(0), input);
        self.heard()
    }

    /// Sends bytes or symbols as `peer`.
    pub fn feed(&mut self, peer: Peer, input: impl IntoIterator<Item: Into<Symbol>>) {
        let input: Vec<Symbol> = input.into_iter().map(Into::into).collect();
        self.settle();
        if peer == Peer(0) {
            self.narrate(Direction::In, &input);
        }
        self.call(|face, cx| face.handle_input(cx, peer, &input));
    }

    /// Takes what has been sent to `Peer(0)`, as plain bytes.
    pub fn heard(&mut self) -> Vec<u8> {
        self.heard_symbols().into_iter().map(Symbol::plain).collect()
    }

    /// Takes what has been sent to `Peer(0)`.
    pub fn heard_symbols(&mut self) -> Vec<Symbol> {
        self.settle();
        self.sent
            .extract_if(.., |(to, _)| reaches_first_peer(*to))
            .flat_map(|(_, symbols)| symbols)
            .collect()
    }

    /// Lets time pass, running each deadline at its instant.
    pub fn wait(&mut self, span: Duration) {
        let end = self.now + span;
        self.settle();
        while let Some(due) = self.next_deadline().filter(|due| *due <= end) {
            self.now = self.now.max(due);
            self.members.iter().for_each(|(member, _)| drop(member.machine.at(self.now)));
            self.settle();
            self.call(|face, cx| face.handle_timeout(cx));
            assert_ne!(self.next_deadline(), Some(due), "a deadline that has come must move on");
        }
        self.now = end;
    }

    /// The present.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The machine in `slot`. The face hears of changes before the rig is next used.
    pub fn machine(&self, slot: usize) -> Opened<'_> {
        self.members[slot].0.machine.at(self.now)
    }

    /// Runs a text command on a machine's front panel, and gives the reply or the refusal.
    pub fn panel(&self, slot: usize, command: &str) -> String {
        let reply = self.machine(slot).command(command, &Origin::Panel);
        reply.map_or_else(|refusal| format!("refused: {refusal}"), Option::unwrap_or_default)
    }

    /// Adds a fault plan for every machine, from its TOML.
    pub fn inject(&mut self, plan: &str) -> Result<(), Problem> {
        self.context.faults.add(Section::from_toml(plan)?.take_rest()?, None);
        Ok(())
    }

    /// Resets the machines and the face.
    pub fn reset(&mut self) {
        (0..self.members.len()).for_each(|slot| self.machine(slot).reset());
        self.call(|face, cx| face.handle_reset(cx));
    }

    /// Runs `ghostrack send` against the face. `options` is TOML, and may hold `address`.
    pub fn send(&mut self, request: Request, options: &str) -> Result<String, String> {
        let mut client = self.client(request, options).map_err(|problem| problem.to_string())?;
        let mut out = Vec::new();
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

    fn client(&self, request: Request, options: &str) -> Result<Box<dyn Client>, Problem> {
        let mut options = Section::from_toml(options)?;
        let (address, patience) = (options.take_key("address")?, Duration::from_secs(2));
        self.protocol.build_client(
            SendOptions { line: self.line, address, request, patience, keys: options },
            &NoFiles,
        )
    }

    /// Calls the face directly, as for a connection that comes or goes.
    pub fn call(&mut self, call: impl FnOnce(&mut dyn Face, &mut Context)) {
        self.context.prepare(Now { line: self.now, machine: self.now }, false);
        call(self.face.as_mut(), &mut self.context);
        self.violations.extend(self.context.take_violations());
        self.notices.extend(self.context.take_notices());
        let sent: Vec<_> =
            self.context.transmissions().map(|(one, symbols)| (*one, symbols.to_vec())).collect();
        for (transmission, mut symbols) in sent {
            transmission
                .tampering
                .inspect(|tampering| tampering.spoil(&mut symbols, self.line.settings.data_bits));
            if reaches_first_peer(transmission.to) {
                self.narrate(Direction::Out, &symbols);
            }
            self.sent.push((transmission.to, symbols));
        }
        self.settle();
    }

    fn settle(&mut self) {
        while let Some(slot) =
            self.members.iter().position(|(_, changed)| changed.swap(false, Ordering::Relaxed))
        {
            self.call(|face, cx| face.handle_change(cx, slot));
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        let machines = self
            .members
            .iter()
            .filter_map(|(member, _)| member.machine.at(self.now).next_change())
            .min();
        earliest(
            machines,
            earliest(self.face.poll_line_timeout(), self.face.poll_machine_timeout()),
        )
    }

    fn narrate(&mut self, direction: Direction, symbols: &[Symbol]) {
        let words = self.narrator.narrate(self.now, direction, symbols);
        self.story.extend(Some(words).filter(|words| !words.is_empty()));
    }
}

fn reaches_first_peer(to: To) -> bool {
    matches!(to, To::All | To::Peer(Peer(0)))
}

fn machines_of(
    mut keys: Section,
    protocols: Protocols,
    files: &dyn Files,
) -> Result<Vec<(Member, Arc<AtomicBool>)>, Problem> {
    let device: Option<String> = keys.take_key("device")?;
    let name = keys.take_key("name")?.or(device.clone()).unwrap_or_else(|| "machine".to_owned());
    let names = match keys.take_key::<usize>("count")? {
        Some(count) => (1..=count).map(|number| format!("{name}-{number}")).collect(),
        None => vec![name.clone()],
    };
    let mut definition =
        device.as_deref().map(shipped::definition).transpose()?.unwrap_or_default();
    definition.merge(keys);
    let model = Arc::new(Model::read(&device.unwrap_or(name), definition, protocols, files)?);
    let member = |name: &String| {
        let changed = Arc::<AtomicBool>::default();
        let machine = Shared::new(
            Machine::new(name, Arc::clone(&model.device), &InMemory)?,
            Flag(Arc::clone(&changed)),
        );
        Ok((Member { name: name.as_str().into(), model: Arc::clone(&model), machine }, changed))
    };
    names.iter().map(member).collect()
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
