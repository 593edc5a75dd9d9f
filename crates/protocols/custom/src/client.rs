//! `ghostrack send` for a custom device: one request, and the first frame that answers it.

use std::sync::Arc;
use std::time::Duration;

use line::{Hex, Symbol, Time, earliest};
use machines::shipped;
use rules::Notation;
use settings::{Files, Problem, Section, Within};

use super::narrator::CustomNarrator;
use crate::config::DeviceConfig;
use crate::wire::frame::{Ending, Flaw};
use crate::wire::receiver::{Arrival, Receiver};
use face::{Client, Narrator, Request, SendOptions};

/// The silence that ends a reply, where the definition names none and nothing else does.
const REPLY_GAP: Duration = Duration::from_millis(50);

pub(super) struct CustomClient {
    dialect: Arc<DeviceConfig>,
    request: Vec<u8>,
    in_hex: bool,
    address: Option<u32>,
    patience: Duration,
    gap: Option<Duration>,
    receiver: Receiver,
    gives_up: Time,
    quiet_at: Option<Time>,
    outcome: Option<Result<String, String>>,
}

impl CustomClient {
    pub(super) fn new(options: SendOptions, files: &dyn Files) -> Result<Self, Problem> {
        let dialect = read_dialect(options.keys, files)?;
        let address = match (dialect.addresses(), options.address) {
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
        let mut request = Vec::new();
        let framed = dialect.request.emit(address.unwrap_or(0), &message, false, &mut request);
        framed.map_err(Problem::new)?;
        let gap = dialect.gap.or((dialect.reply.ending == Ending::Gap).then_some(REPLY_GAP));
        Ok(Self {
            dialect: Arc::new(dialect),
            request,
            in_hex: matches!(options.request, Request::Raw(_)),
            address,
            patience: options.patience,
            gap: gap.map(|gap| gap + options.line.allowance),
            receiver: Receiver::default(),
            gives_up: Time::NEVER,
            quiet_at: None,
            outcome: None,
        })
    }

    /// Takes in symbols, or with `None`, a silence.
    fn receive(&mut self, input: Option<&[Symbol]>) {
        let Self { dialect, receiver, outcome, address, in_hex, .. } = self;
        let show =
            |bytes: &[u8]| if *in_hex { Hex(bytes).to_string() } else { dialect.show(bytes) };
        let mut hear = |arrival: Arrival<'_>| {
            if outcome.is_some() || (arrival.address.is_some() && arrival.address != *address) {
                return;
            }
            *outcome = match arrival.message {
                Ok(message) => Some(match dialect.refusal(message) {
                    Some(meaning) => {
                        Err(format!("the device answered `{}`: {meaning}", show(message)))
                    }
                    None => Ok(show(message)),
                }),
                Err(Flaw::Stray) => None,
                Err(flaw) => Some(Err(format!("the device sent {flaw}: {}", Hex(arrival.bytes)))),
            };
        };
        match input {
            Some(input) => {
                input.iter().for_each(|it| receiver.push(&dialect.reply, *it, &mut hear))
            }
            None => receiver.handle_gap(&dialect.reply, &mut hear),
        }
    }
}

/// The `[custom]` table of the option `device`, with the other options laid over it.
fn read_dialect(mut options: Section, files: &dyn Files) -> Result<DeviceConfig, Problem> {
    let table = |name: String| {
        let is_file = name.ends_with(".toml");
        let mut own = if is_file { files.section(&name) } else { shipped::definition(&name) }?;
        let base = own.take_key::<String>("extends")?.map(|base| shipped::definition(&base));
        let mut whole = base.transpose()?.unwrap_or_default();
        whole.merge(own);
        whole.take_key::<Section>(rules::CUSTOM)
    };
    let table = options.take_key("device")?.map(table).transpose().within("device")?;
    let mut table = table.flatten().unwrap_or_default();
    table.merge(options);
    DeviceConfig::read(table.take_rest()?)
}

impl Client for CustomClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        out.extend(self.request.iter().map(Symbol::from));
        self.gives_up = now + self.patience;
        if self.address.is_some() && self.address == self.dialect.broadcast {
            self.outcome = Some(Ok(String::new()));
        }
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], _: &mut Vec<Symbol>) {
        self.receive(Some(input));
        self.quiet_at = self.gap.map(|gap| now + gap);
    }

    fn handle_timeout(&mut self, now: Time, _: &mut Vec<Symbol>) {
        self.quiet_at = None;
        self.receive(None);
        if now >= self.gives_up {
            let cause = "no reply; check the address, and the frame that --set device=NAME gives";
            self.outcome.get_or_insert_with(|| Err(cause.to_owned()));
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(self.quiet_at, Some(self.gives_up))
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(CustomNarrator::new(Arc::clone(&self.dialect), self.gap))
    }
}
