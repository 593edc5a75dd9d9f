use std::time::Duration;

use line::Time;
use serde_json::Value;
use settings::{Problem, Section};

use crate::{Footprint, Machine, Origin};

/// The protocol name under which rules see text commands, whichever bus brought them.
pub const TEXT_PROTOCOL: &str = "text";

/// How much of the offered bytes a rule must match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// All: the protocol knows where the message ends.
    Whole,
    /// The start: more messages may follow.
    Prefix,
}

/// What a rule made of a message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ruling {
    /// How many bytes it matched; at least one.
    pub consumed: usize,
    /// The reply, without the protocol's framing. With none, the protocol says "done" its own way.
    pub reply: Option<Vec<u8>>,
    /// How long the reply is held back.
    pub delay: Duration,
    /// Why it could not be carried out. The protocol then says "cannot" its own way.
    pub failure: Option<String>,
}

/// A device's rules, with one machine's variables.
///
/// While a method runs, the machine has no rulebook, so commands given to it are the built-in ones.
pub trait Rulebook: Send + Sync {
    /// The same rules with their variables and timers as at the start, which is `now`.
    fn restarted(&self, now: Time) -> Box<dyn Rulebook>;

    /// Runs the first rule of `protocol` that matches `message`, on behalf of `origin`.
    fn apply(
        &mut self,
        machine: &mut Machine,
        protocol: &str,
        message: &[u8],
        extent: Extent,
        origin: &Origin,
    ) -> Option<Ruling>;

    /// Is told that the machine has changed, or that [`Self::next_due`] has come. It does a
    /// bounded amount of work, and leaves the rest due at the same instant.
    fn react(&mut self, machine: &mut Machine);

    /// Whether [`Self::react`] has left work for its next call.
    fn has_backlog(&self) -> bool;

    /// When it next has something to do unasked.
    fn next_due(&self) -> Option<Time>;

    /// The memory that its variables and timers take.
    fn footprint(&self) -> Footprint;

    /// The variables, as a JSON object.
    fn variables(&self) -> Value;

    /// A copy with some variables changed.
    fn with_variables(&self, changes: Section) -> Result<Box<dyn Rulebook>, Problem>;
}
