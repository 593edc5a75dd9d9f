use std::time::Duration;

use line::{Symbol, Time};
use settings::Section;

use crate::{Address, Line, Narrator, Wiring};

/// What `ghostrack send` was asked to say.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Request {
    /// Nothing: find out who is there.
    Survey,
    /// A text command, or one of the protocol's own by name.
    Text(String),
    /// One message, to which the protocol adds its framing.
    Raw(Vec<u8>),
}

/// One run of `ghostrack send`.
#[derive(Debug, Clone)]
pub struct SendOptions {
    /// The line that it runs on.
    pub line: Line,
    /// Who it is for.
    pub address: Option<Address>,
    /// What to say.
    pub request: Request,
    /// How long to wait for each answer.
    pub patience: Duration,
    /// The protocol's own keys, as on a bus: `break`, `link`.
    pub keys: Section,
}

impl SendOptions {
    /// How long to wait where silence is an answer too, as after an order that gets a reply only
    /// if it is refused.
    pub fn glance(&self) -> Duration {
        (self.patience / 4).min(Duration::from_secs(1))
    }
}

/// The reply to print, or the protocol's own error, which is put into words only when it is shown.
pub type Outcome = Result<String, Box<dyn std::error::Error>>;

/// The controller's side of one exchange. It must give the referee nothing to report.
pub trait Client {
    /// The line is open.
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>);

    /// Symbols have arrived.
    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>);

    /// [`Self::poll_timeout`] has come.
    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>);

    /// When it stops waiting. There is always a deadline until there is an outcome.
    fn poll_timeout(&self) -> Option<Time>;

    /// Once it is over: the reply to print, which is empty for a plain "done", or the cause of
    /// failure. What is still in `out` is sent first.
    fn poll_outcome(&mut self) -> Option<Outcome>;

    /// See [`crate::Face::baud`].
    fn baud(&self) -> Option<u32> {
        None
    }

    /// What it needs of the transport.
    fn wiring(&self) -> Wiring {
        Wiring::default()
    }

    /// A decoder for `-v`, to which what the client sends is [`crate::Direction::In`].
    fn narrator(&self) -> Box<dyn Narrator>;
}
