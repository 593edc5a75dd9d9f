use std::sync::Arc;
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

/// One controller's connection to a bus.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Connection {
    /// The name of the bus.
    pub bus: Arc<str>,
    /// Its number there.
    pub number: u32,
}

/// A message that the rules may take.
#[derive(Debug, Clone, Copy)]
pub struct Offer<'a> {
    /// Whose message it is.
    pub protocol: &'a str,
    /// The message, without that protocol's framing.
    pub message: &'a [u8],
    /// How much of it a rule must match.
    pub extent: Extent,
    /// Who sent it.
    pub origin: &'a Origin,
    /// What it came on, if the rules were told of that.
    pub connection: Option<&'a Connection>,
}

/// Why rules start again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Restart {
    /// Variables with `keep` stay, and each connection counts as new.
    PowerOn,
    /// Nothing stays but the connections.
    Reset,
}

/// What is known of a rule's message before the rule runs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sketch {
    /// The index of the rule.
    pub rule: usize,
    /// The key that the message is written under.
    pub key: String,
    /// Whether it answers a request, as a reply or for want of one.
    pub is_reply: bool,
    /// Its literal bytes before, between and after its fields.
    pub literals: Vec<Vec<u8>>,
}

impl Sketch {
    /// Whether the rule might make `message`.
    pub fn fits(&self, message: &[u8]) -> bool {
        let [first, inner @ .., last] = &self.literals[..] else {
            return self.literals.concat() == message;
        };
        let between =
            message.strip_prefix(&first[..]).and_then(|rest| rest.strip_suffix(&last[..]));
        let after = |rest: &'_ [u8], literal: &Vec<u8>| {
            (0..=rest.len())
                .find(|at| rest[*at..].starts_with(literal))
                .map(|at| at + literal.len())
        };
        let in_order =
            |rest| inner.iter().try_fold(rest, |rest: &[u8], it| Some(&rest[after(rest, it)?..]));
        between.and_then(in_order).is_some()
    }
}

/// What a rule made of a message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ruling {
    /// How many bytes it matched; at least one.
    pub consumed: usize,
    /// How long the answer is held back.
    pub delay: Duration,
    /// What to answer.
    pub verdict: Verdict,
}

/// How a rule answers. Each protocol has only to say these three things in its own way.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// It was carried out, and has no reply.
    Done,
    /// It was carried out, and this is its reply, without the protocol's framing.
    Reply(Vec<u8>),
    /// It could not be carried out, for this reason.
    Failed(String),
}

impl Verdict {
    /// The reply, if there is one.
    pub fn reply(self) -> Option<Vec<u8>> {
        match self {
            Self::Reply(reply) => Some(reply),
            Self::Done | Self::Failed(_) => None,
        }
    }
}

/// A device's rules, with one machine's variables.
///
/// While a method runs, the machine has no rulebook, so commands given to it are the built-in ones.
pub trait Rulebook: Send + Sync {
    /// The same rules with their variables and timers as at the start, which is `now`.
    fn restarted(&self, now: Time, restart: Restart) -> Box<dyn Rulebook>;

    /// Runs the first rule that matches the message.
    fn apply(&mut self, machine: &mut Machine, offer: &Offer<'_>) -> Option<Ruling>;

    /// Is told that a connection has begun, and says whether that matters to it.
    fn connect(&mut self, machine: &mut Machine, connection: &Connection) -> bool;

    /// Is told that a connection has ended, and says whether that matters to it.
    fn disconnect(&mut self, machine: &mut Machine, connection: &Connection) -> bool;

    /// Is told that the machine has changed, or that [`Self::next_due`] has come. It does a
    /// bounded amount of work, and leaves the rest due at the same instant.
    fn react(&mut self, machine: &mut Machine);

    /// Whether [`Self::react`] has left work for its next call.
    fn has_backlog(&self) -> bool;

    /// When it next has something to do unasked.
    fn next_due(&self) -> Option<Time>;

    /// The memory that its variables and timers take.
    fn footprint(&self) -> Footprint;

    /// The forms of the text commands that it adds, as `GOTO hour`.
    fn usages(&self) -> Vec<&str>;

    /// The messages that it may send in `protocol`.
    fn sketches(&self, protocol: &str) -> Vec<Sketch>;

    /// The variables, as a JSON object.
    fn variables(&self) -> Value;

    /// A copy with some variables changed.
    fn with_variables(&self, changes: Section) -> Result<Box<dyn Rulebook>, Problem>;
}
