//! The library: a rack inside a Rust program.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use line::FaultPlan;
use machines::Origin;
use rack::Finding;
use serde::Serialize;
use serde_json::Value;
use settings::{Problem, Section};

use crate::control::{Control, ControlServer};
use crate::profile::{Override, Source};
use crate::ready::{BusEndpoints, endpoints};
use crate::reload::Reloader;
use crate::worker::RackHandle;
use crate::{Error, Message, MessageFilter, wait};

/// A running rack. Dropping it closes its ports and files.
///
/// It runs on threads of its own, so it works in any test, async or not. Its methods block, but
/// only for as long as the rack takes to do what they ask.
pub struct Rack {
    pub(crate) handle: RackHandle,
    pub(crate) buses: BTreeMap<String, BusEndpoints>,
    pub(crate) control: Option<ControlServer>,
    pub(crate) reloader: Arc<Reloader>,
    warnings: Vec<String>,
}

/// Says what rack to start, for when [`Rack::start`] is not enough.
#[must_use]
pub struct Builder {
    profile: Written,
    pub(crate) overrides: Vec<Result<Override, Problem>>,
    has_control: bool,
}

enum Written {
    Text { name: &'static str, text: String },
    File(PathBuf),
}

impl Builder {
    /// A rack from the text of a TOML, YAML or JSON profile. Its paths start at the current folder.
    pub fn from_text(profile: &str) -> Self {
        Self::from_named_text("the profile", profile)
    }

    pub(crate) fn from_named_text(name: &'static str, profile: &str) -> Self {
        Self::new(Written::Text { name, text: profile.to_owned() })
    }

    /// A rack from a profile's file. Its paths start at the file's folder.
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self::new(Written::File(path.into()))
    }

    fn new(profile: Written) -> Self {
        Self { profile, overrides: Vec::new(), has_control: false }
    }

    /// Overrides a key of the profile, as `--set` does: `clock.mode=manual`.
    pub fn set(mut self, assignment: &str) -> Self {
        self.overrides.push(assignment.parse());
        self
    }

    /// Serves the HTTP API and the front panel even if the profile has no `control.listen`.
    pub fn with_control(self) -> Self {
        Self { has_control: true, ..self }
    }

    pub(crate) fn source(self) -> Result<Source, Error> {
        let overrides = self.overrides.into_iter().collect::<Result<_, _>>()?;
        Ok(match self.profile {
            Written::Text { name, text } => Source::from_text(name, &text, overrides),
            Written::File(path) => Source::from_file(&path, overrides)?,
        })
    }

    /// Starts the rack. Every bus is open by the time this returns.
    pub fn start(self) -> Result<Rack, Error> {
        let has_control = self.has_control;
        let source = self.source()?;
        let profile = source.profile()?;
        let server = profile.server.clone();
        let control = (has_control || server.control.listen.is_some() || server.farm.enabled)
            .then(|| Control::bind(server.clone()));
        let control = control.transpose().map_err(|problem| source.report(&problem))?;
        let (source, handle) =
            block_on(RackHandle::start(source, profile, None)).map_err(Error::System)?;
        let handle = handle.map_err(|problem| source.report(&problem))?;
        let warnings = source.take_warnings().iter().map(ToString::to_string).collect();
        let reloader = Arc::new(Reloader::new(handle.clone(), &source, server));
        let mut rack = Rack { handle, buses: BTreeMap::new(), control: None, reloader, warnings };
        rack.buses = block_on(endpoints(&rack.handle))?;
        let control = control.map(|control| control.serve(Some(Arc::clone(&rack.reloader))));
        rack.control = control.transpose().map_err(Error::System)?;
        Ok(rack)
    }
}

impl Rack {
    /// Starts a rack from the text of a TOML, YAML or JSON profile.
    pub fn start(profile: &str) -> Result<Self, Error> {
        Builder::from_text(profile).start()
    }

    /// Where controllers find a bus: `tcp://127.0.0.1:40123`, or the path of a pty.
    pub fn endpoint(&self, bus: &str) -> Result<&str, Error> {
        let found = self.buses.get(bus).map(|bus| bus.endpoint.as_str());
        Ok(found.ok_or_else(|| Problem::unknown("bus", bus, self.buses.keys()))?)
    }

    /// The `HOST:PORT` of a bus on a network, as [`std::net::TcpStream::connect`] takes it.
    pub fn address(&self, bus: &str) -> Result<&str, Error> {
        let endpoint = self.endpoint(bus)?;
        let problem =
            || Problem::new(format!("bus {bus} is at {endpoint}, which is not on a network"));
        Ok(endpoint.split_once("://").ok_or_else(problem)?.1)
    }

    /// Every bus's name and endpoint, in the order of their names.
    pub fn endpoints(&self) -> impl Iterator<Item = (&str, &str)> {
        self.buses.iter().map(|(name, bus)| (name.as_str(), bus.endpoint.as_str()))
    }

    /// The URL of the HTTP API and the front panel, if they are served.
    pub fn url(&self) -> Option<&str> {
        self.control.as_ref().map(|control| control.url.as_str())
    }

    /// What the profile got away with, as `ghostrack check` would print it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs a text command on a machine's front panel. A query gives its reply, and an order `""`.
    pub fn command(&self, machine: &str, text: &str) -> Result<String, Error> {
        let text = text.to_owned();
        let reply = self.handle.with_machine(machine, move |it| it.command(&text, &Origin::Panel));
        Ok(block_on(reply)?.map_err(|refusal| Error::Refused(refusal.detail))?.unwrap_or_default())
    }

    /// A machine's state, as `GET /v1/machines/{name}` describes it.
    pub fn state(&self, machine: &str) -> Result<Value, Error> {
        Ok(block_on(self.handle.with_machine(machine, |machine| machine.capture_state()))?())
    }

    /// Sets a machine's state, as in `json!({"power": "cycle"})`.
    pub fn set(&self, machine: &str, changes: impl Serialize) -> Result<(), Error> {
        let changes = Section::new(to_value(changes)?)?;
        Ok(block_on(self.handle.with_machine(machine, |machine| machine.patch(changes)))??)
    }

    /// Moves the machines' clock on, and waits until all that fell due has happened.
    pub fn advance(&self, span: Duration) -> Result<(), Error> {
        block_on(self.handle.advance(span))?.map_err(|stopped| Error::StoppedShort(stopped.0))
    }

    /// Replaces a bus's faults, as in `json!({"drop": true, "times": 1})`. An empty list clears them.
    pub fn faults(&self, bus: &str, plans: impl Serialize) -> Result<(), Error> {
        let (bus, plans): (_, Vec<FaultPlan>) = (bus.to_owned(), settings::read(to_value(plans)?)?);
        block_on(
            self.handle
                .ask(move |served| served.rack.set_faults(served.rack.find_bus(&bus)?, &plans)),
        )??;
        Ok(block_on(self.handle.settle_ports())?)
    }

    /// Waits until `query` gives `reply` on a machine's front panel. A timecode that a moving tape
    /// runs through counts. [`Error::TimedOut`] says what was seen instead.
    pub fn wait(
        &self,
        machine: &str,
        query: &str,
        reply: &str,
        timeout: Duration,
    ) -> Result<(), Error> {
        block_on(wait::for_reply(&self.handle, machine, query, reply, timeout))?;
        Ok(())
    }

    /// Waits for the first message that `filter` wants, which may have passed already.
    pub fn wait_for_message(
        &self,
        filter: &MessageFilter,
        timeout: Duration,
    ) -> Result<Message, Error> {
        Ok(block_on(wait::for_message(&self.handle, filter, timeout))?)
    }

    /// The whole messages since the start or the last reset, however they were split, oldest first.
    pub fn messages(&self, filter: &MessageFilter) -> Result<Vec<Message>, Error> {
        Ok(block_on(filter.read(&self.handle))?)
    }

    /// The latest violations since the start or the last reset.
    pub fn violations(&self) -> Result<Vec<Finding>, Error> {
        let (violations, _) =
            block_on(self.handle.ask(|served| served.rack.journal().violations()))?;
        Ok(violations.iter().map(|violation| Finding::clone(violation)).collect())
    }

    /// Returns the rack to its start. Connections stay, and so does data in files.
    pub fn reset(&self) -> Result<(), Error> {
        Ok(block_on(self.handle.reset())?)
    }

    /// Returns one machine to its start. The journal, the faults and the other machines stay.
    pub fn reset_machine(&self, machine: &str) -> Result<(), Error> {
        Ok(block_on(self.handle.reset_machine(machine))?)
    }
}

impl Drop for Rack {
    fn drop(&mut self) {
        drop(self.control.take());
        block_on(self.handle.close());
    }
}

impl std::fmt::Debug for Rack {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.endpoints()).finish()
    }
}

fn to_value(value: impl Serialize) -> Result<Value, Problem> {
    serde_json::to_value(value).map_err(|error| Problem::new(error.to_string()))
}

/// Waits for a worker from any thread, even one of an async runtime, whose budget must not apply.
pub(crate) fn block_on<T>(work: impl Future<Output = T>) -> T {
    pollster::block_on(tokio::task::coop::unconstrained(work))
}
