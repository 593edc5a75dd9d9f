//! `ghostrack send` for a custom device: one request, and the first frame that answers it.
//!
//! The definition tells what else a device may send: its greeting, its unasked messages, and the
//! acknowledgement before a reply. Those are passed over.

use std::sync::Arc;
use std::time::Duration;

use face::{Client, Line, Narrator, Outcome, Request, SendOptions};
use line::{Hex, Symbol, Time, earliest};
use machines::{Device, Sketch, shipped};
use notation::Notation;
use rules::CUSTOM;
use settings::{Files, Problem, Section, Value, Within};

use crate::config::DeviceConfig;
use crate::narrator::CustomNarrator;
use crate::wire::{Arrival, Envelope, Field, Flaw, REPLY_GAP, Receiver};

/// A reply that is still arriving may take so many times the time-out.
const SLOWEST_REPLY: u32 = 10;
const SEQUENCE: i64 = 1;
const LONGEST_ANCESTRY: usize = 8;

/// Why there is no reply to print.
#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error("the device answered `{reply}`: {meaning}")]
    Refused { reply: String, meaning: String },
    #[error("the device sent {0}: {hex}", hex = Hex(.1))]
    Flawed(Flaw, Vec<u8>),
    #[error("no reply; check the address, and the frame that --set device=NAME gives")]
    Silence,
    #[error("no reply; the device sent only `{0}`, which is no answer")]
    NoAnswer(String),
}

pub(crate) struct CustomClient {
    config: Arc<DeviceConfig>,
    sketches: Vec<Sketch>,
    line: Line,
    request: Vec<u8>,
    in_hex: bool,
    address: Option<u32>,
    patience: Duration,
    receiver: Receiver,
    started: Time,
    gives_up: Time,
    /// The last message that was passed over.
    aside: Option<String>,
    outcome: Option<Result<String, SendError>>,
}

impl CustomClient {
    pub(crate) fn new(mut options: SendOptions, files: &dyn Files) -> Result<Self, Problem> {
        let device = options.keys.take_key::<String>("device")?;
        let definition = device.map(|name| read_definition(&name, files, LONGEST_ANCESTRY));
        let mut definition = definition.transpose().within("device")?.unwrap_or_default();
        let table = definition.take_key::<Section>(CUSTOM).within("device")?;
        let mut table = table.unwrap_or_default();
        table.merge(options.keys);
        let config = DeviceConfig::read(table.take_rest()?)?;

        let address = match (config.addresses(), options.address) {
            (Some(space), Some(address)) => Some(space.resolve_typed(address)?),
            (Some(space), None) => space.first,
            (None, None) => None,
            (None, Some(_)) => {
                let problem = Problem::new("the frame has no `{address}`");
                return Err(problem
                    .help("name the definition with --set device=NAME")
                    .at("address"));
            }
        };
        let message = match &options.request {
            Request::Text(text) => Notation::Text.bytes(text)?,
            Request::Raw(bytes) => bytes.clone(),
            Request::Survey => {
                let problem = Problem::new("custom devices have no common way to say who they are");
                return Err(problem.help("give a message to send"));
            }
        };
        let (envelope, mut request) =
            (Envelope { address, sequence: SEQUENCE, framing: 0 }, Vec::new());
        let framed = config.request_frame().emit(envelope, &message, false, &mut request);
        framed.map_err(|error| Problem::new(error.to_string()))?;
        Ok(Self {
            receiver: config.reply_receiver(&options.line, REPLY_GAP),
            config: Arc::new(config),
            sketches: read_sketches(definition).unwrap_or_default(),
            line: options.line,
            request,
            in_hex: matches!(options.request, Request::Raw(_)),
            address,
            patience: options.patience,
            started: Time::ZERO,
            gives_up: Time::NEVER,
            aside: None,
            outcome: None,
        })
    }

    fn hear(&mut self, arrivals: Vec<Arrival>) {
        for Arrival { bytes, envelope, message, .. } in arrivals {
            let is_foreign = envelope.address.is_some() && envelope.address != self.address;
            if is_foreign || self.outcome.is_some() {
                continue;
            }
            let is_numbered = self.config.reply_frame().format(Field::Sequence).is_some();
            let is_stale = is_numbered && envelope.sequence != SEQUENCE;
            match message {
                Ok(message) if is_stale || self.is_aside(&message) => {
                    self.aside = Some(self.show(&message));
                }
                Ok(message) => {
                    let reply = self.show(&message);
                    self.outcome = Some(match self.config.refusal(&message) {
                        Some(meaning) => Err(SendError::Refused { reply, meaning }),
                        None => Ok(reply),
                    });
                }
                Err(Flaw::Stray | Flaw::Interrupted) => {}
                Err(flaw) => self.outcome = Some(Err(SendError::Flawed(flaw, bytes))),
            }
        }
    }

    /// Whether the definition shows `message` to be something other than an answer.
    fn is_aside(&self, message: &[u8]) -> bool {
        let fits = |sketch: &&Sketch| sketch.fits(message) && !sketch.literals.concat().is_empty();
        let by_rules = self.sketches.iter().filter(fits).map(|sketch| sketch.is_reply);
        let fixed = self.config.replies.all().into_iter().filter_map(|reply| {
            Some(reply.iter().rposition(|part| part == message)? + 1 == reply.len())
        });
        by_rules.chain(fixed).reduce(|any, is_reply| any || is_reply) == Some(false)
    }

    fn show(&self, message: &[u8]) -> String {
        if self.in_hex { Hex(message).to_string() } else { self.config.show(message) }
    }
}

/// A shipped device or a file, laid over those that it extends.
fn read_definition(name: &str, files: &dyn Files, ancestry: usize) -> Result<Section, Problem> {
    if !name.contains('.') {
        return shipped::definition(name);
    }
    let deep = || Problem::new("devices extend one another too deep");
    let (mut own, ancestry) = (files.section(name)?, ancestry.checked_sub(1).ok_or_else(deep)?);
    let base = own.take_key::<String>("extends")?;
    let base = base.map(|base| read_definition(&base, files, ancestry));
    let mut whole = base.transpose()?.unwrap_or_default();
    whole.merge(own);
    Ok(whole)
}

/// What the definition's rules may send. Real equipment can be asked without them.
fn read_sketches(mut definition: Section) -> Option<Vec<Sketch>> {
    let mut rules = definition.take_key::<Vec<Value>>("rules").ok()??;
    rules.retain(|rule| rule.get("protocol").is_none_or(|protocol| protocol == CUSTOM));
    definition.insert("rules", rules.into());
    let device = Device::read(CUSTOM, &mut definition).ok()?;
    Some(rules::read(&mut definition, &device, &[CUSTOM]).ok()??.sketches(CUSTOM))
}

impl Client for CustomClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        out.extend(self.request.iter().map(Symbol::from));
        (self.started, self.gives_up) = (now, now + self.patience);
        if self.address.is_some() && self.address == self.config.broadcast {
            self.outcome = Some(Ok(String::new()));
        }
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], _: &mut Vec<Symbol>) {
        let arrivals = self.receiver.handle_input(now, 0, input);
        self.hear(arrivals);
        let latest = self.started + self.patience.saturating_mul(SLOWEST_REPLY);
        let from = if self.receiver.is_waiting() { now } else { self.started };
        self.gives_up = latest.min(from + self.patience);
    }

    fn handle_timeout(&mut self, now: Time, _: &mut Vec<Symbol>) {
        let arrivals = self.receiver.handle_timeout(now);
        self.hear(arrivals);
        if now >= self.gives_up {
            let arrivals = self.receiver.foresee();
            self.hear(arrivals);
            let error = self.aside.take().map_or(SendError::Silence, SendError::NoAnswer);
            self.outcome.get_or_insert(Err(error));
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(self.receiver.poll_timeout(), Some(self.gives_up))
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(CustomNarrator::new(Arc::clone(&self.config), &self.line))
    }
}
