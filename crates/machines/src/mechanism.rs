use std::any::Any;
use std::task::Waker;

use line::Time;
use schemars::{Schema, SchemaGenerator};
use serde_json::{Value, json};
use settings::{Files, Problem, Section};

use crate::peripherals::Picture;
use crate::{Command, Condition, Event, Footprint, Origin, Refusal, Store};

/// A kind of equipment: what `kind = ...` names in a device definition.
#[derive(Debug)]
pub struct Kind {
    /// The name.
    pub name: &'static str,
    /// What a condition's `when` may name.
    pub sensors: &'static [&'static str],
    /// Takes and checks the settings of this kind.
    pub read: fn(&mut Section) -> Result<Box<dyn Blueprint>, Problem>,
    /// Describes those settings.
    pub schema: fn(&mut SchemaGenerator) -> Schema,
}

/// The forms of text commands, in groups that kinds may share.
pub type Usages = &'static [&'static [&'static str]];

/// Checked settings, from which any number of mechanisms can be built.
pub trait Blueprint: Send + Sync {
    /// Reads any files that are part of the settings.
    fn load(&mut self, _files: &dyn Files) -> Result<(), Problem> {
        Ok(())
    }

    /// The memory that its mechanisms take beyond the little that any does. By default each is
    /// taken to keep a copy of the settings, whose size is `settings`.
    fn footprint(&self, settings: usize) -> Footprint {
        Footprint { shared: settings, each: settings }
    }

    /// Builds the mechanism of the machine called `name`, opening any files through `store`.
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem>;
}

/// The part of a machine that differs between kinds. Power, local mode, conditions and the
/// common commands are [`crate::Machine`]'s.
pub trait Mechanism: Any + Send {
    /// The forms of its text commands, as `TAKE source,destination[,level]`. Only commands
    /// that fit one of them reach [`Self::query`] and [`Self::obey`].
    fn usages(&self) -> Usages;

    /// Answers a text command that ends in `?`.
    fn query(&self, command: &Command<'_>) -> Result<String, Refusal>;

    /// Obeys any other text command.
    fn obey(&mut self, command: &Command<'_>, origin: &Origin) -> Result<(), Refusal>;

    /// What it is mainly doing, in a few words.
    fn status(&self) -> String;

    /// Its whole state, as a JSON object.
    fn state(&self) -> Value;

    /// [`Self::state`] as it is now, to be put into JSON on another thread. A mechanism
    /// with much state hands over a copy of itself, so that reading it holds up no bus.
    fn capture_state(&self) -> Box<dyn FnOnce() -> Value + Send> {
        let state = self.state();
        Box::new(|| state)
    }

    /// What is on its paper, if it draws. Render a clone, so that it holds up no bus.
    fn picture(&self) -> Option<&Picture> {
        None
    }

    /// The part of its state that is small enough for a list of thousands of machines.
    fn summary(&self) -> Value {
        self.state()
    }

    /// Sets state at once. Nothing changes unless every key is good.
    fn patch(&mut self, changes: Section) -> Result<(), Problem>;

    /// Returns to the state that it was built in. Stored data stays.
    fn reset(&mut self);

    /// Runs up to `now`, through any change that falls due.
    fn advance(&mut self, _now: Time) {}

    /// Runs up to `now`, which is known to be before [`Self::next_change`].
    fn coast(&mut self, now: Time) {
        self.advance(now);
    }

    /// When more will change than a steadily moving position.
    fn next_change(&self) -> Option<Time> {
        None
    }

    /// Hands over what has happened since the last call.
    fn take_events(&mut self) -> Vec<Event> {
        Vec::new()
    }

    /// Hands over what the user should be told of, such as a failed write.
    fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }

    /// Whether writes to its files are under way, in which case `waker` is woken when they have
    /// ended. Until then the machine's buses neither send nor listen, so nothing is acknowledged.
    fn poll_writes(&mut self, _waker: &Waker) -> bool {
        false
    }

    /// Leaves its files to other writers until it next uses them.
    fn release_files(&self) {}

    /// How many events one burst of work may cause.
    fn event_capacity(&self) -> usize {
        128
    }

    /// Reads one of its [`Kind::sensors`].
    fn sense(&self, _sensor: &str) -> bool {
        false
    }

    /// Is told the conditions that are now active, for their effects.
    fn suffer(&mut self, _active: &[&Condition]) {}

    /// Is told that the power went off.
    fn power_off(&mut self) {}

    /// Whether it can take no command for the moment.
    fn is_busy(&self) -> bool {
        false
    }
}

/// The keys of two JSON objects.
pub(crate) fn joined(mut state: Value, more: Value) -> Value {
    if let (Value::Object(state), Value::Object(more)) = (&mut state, more) {
        state.extend(more);
    }
    state
}

/// The kind `custom`: no mechanism at all, for a device that is only its rules.
pub(crate) const CUSTOM: Kind = Kind {
    name: "custom",
    sensors: &[],
    read: |_| Ok(Box::new(Hollow)),
    schema: |_| schemars::json_schema!({"type": "object"}),
};

struct Hollow;

impl Blueprint for Hollow {
    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Self))
    }
}

impl Mechanism for Hollow {
    fn usages(&self) -> Usages {
        &[]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Err(command.unknown([]))
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        Err(command.unknown([]))
    }

    fn status(&self) -> String {
        "Ready".to_owned()
    }

    fn state(&self) -> Value {
        json!({})
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.finish()
    }

    fn reset(&mut self) {}
}
