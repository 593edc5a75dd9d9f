//! `ghostrack send`: a controller for one exchange.

use std::future::poll_fn;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use clap::Args;
use face::{Address, Client, Direction, Narrator, Request, SendOptions};
use line::{Hex, LineSettings, Symbol, Time};
use settings::Span;
use transport::{Endpoint, Link, Options, Port, Received};

use super::line_flags::LineFlags;
use super::target::{Target, TargetFlags};
use super::{Failure, block_on, print};
use crate::profile::Library;

#[derive(Args)]
pub(super) struct Send {
    #[command(flatten)]
    target: TargetFlags,
    /// The machine's address on the bus; on HP-IL, its place on the loop
    #[arg(short, long)]
    address: Option<Address>,
    /// TEXT is one raw message in hex; the protocol's framing is added
    #[arg(long)]
    hex: bool,
    /// Show both directions, decoded, on standard error
    #[arg(short, long)]
    verbose: bool,
    /// How long to wait for each answer
    #[arg(long, default_value = "2s", value_name = "TIME")]
    timeout: Span,
    /// Where an HP-IL ring comes back to us, as tcp://HOST:PORT
    #[arg(long, value_name = "ENDPOINT")]
    listen: Option<Endpoint>,
    #[command(flatten)]
    line: LineFlags,
    /// A text command, such as PLAY or TC?; with none, finds out who is there
    #[arg(allow_negative_numbers = true)]
    text: Vec<String>,
}

impl Send {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let Target { protocol, endpoint, settings } = self.target.find()?;
        let (line, keys, options) = self.line.read(settings, &endpoint)?;
        let text = self.text.join(" ");
        let request = match (self.hex, text.trim().is_empty()) {
            (true, true) => {
                return Err(Failure::usage(
                    "--hex needs the bytes of a message, as in --hex '20 01'",
                ));
            }
            (true, false) => Request::Raw(settings::parse_hex(&text).map_err(Failure::usage)?),
            (false, true) => Request::Survey,
            (false, false) => Request::Text(text),
        };
        let patience = self.timeout.0;
        let options = SendOptions { line, address: self.address, request, patience, keys: options };
        let client = protocol.build_client(options, &Library::new(Default::default()))?;
        let options = Options { line: line.settings, marked: client.wiring().marked, keys };
        let reply = block_on(async {
            let ring = match &self.listen {
                Some(listen) => {
                    Some(transport::open(listen, &options).await.map_err(Failure::usage)?)
                }
                None => None,
            };
            let connected =
                tokio::time::timeout(patience, transport::connect(&endpoint, &options)).await;
            let link = connected.map_err(|_| {
                Failure::failed(format!("cannot reach {endpoint} within {patience:?}"))
            })?;
            let narrator = self.verbose.then(|| client.narrator());
            let link = link.map_err(Failure::failed)?;
            Exchange {
                client,
                narrator,
                link,
                ring,
                way_back: None,
                started: Instant::now(),
                patience,
                settings: line.settings,
            }
            .run()
            .await
        })?;
        let reply =
            reply.replace("\r\n", "\n").replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}");
        if reply.is_empty() { Ok(()) } else { print(reply.trim_end_matches('\n')) }
    }
}

struct Exchange {
    client: Box<dyn Client>,
    narrator: Option<Box<dyn Narrator>>,
    link: Box<dyn Link>,
    /// Where a ring comes back, and its connection once it has.
    ring: Option<Box<dyn Port>>,
    way_back: Option<Box<dyn Link>>,
    started: Instant,
    patience: Duration,
    settings: LineSettings,
}

impl Exchange {
    async fn run(mut self) -> Result<String, Failure> {
        let broken = |error: io::Error| Failure::failed(format!("the line failed: {error}"));
        let mut out = Vec::new();
        self.client.start(self.now(), &mut out);
        loop {
            if let Some(baud) = self.client.baud().filter(|baud| *baud != self.settings.baud) {
                self.settings.baud = baud;
                self.link.set_line_settings(self.settings);
            }
            self.show(Direction::In, &out);
            let written =
                tokio::time::timeout(self.patience, write_all(self.link.as_mut(), &out)).await;
            let written = written.unwrap_or_else(|elapsed| Err(elapsed.into()));
            self.link.check_break().map_err(Failure::failed)?;
            // The answer stands even if the other end did not stay for our last word.
            if let Some(outcome) = self.client.poll_outcome() {
                return outcome.map_err(Failure::failed);
            }
            written.map_err(broken)?;
            out.clear();
            let deadline =
                self.started + self.client.poll_timeout().unwrap_or_default().since(Time::ZERO);
            if let Ok(input) = tokio::time::timeout_at(deadline.into(), self.read()).await {
                let input = input.map_err(broken)?;
                self.show(Direction::Out, &input);
                self.client.handle_input(self.now(), &input, &mut out);
            }
            // Checked after input too, or a line that never falls silent would hold us for ever.
            if self.client.poll_timeout().is_some_and(|deadline| deadline <= self.now()) {
                self.client.handle_timeout(self.now(), &mut out);
            }
        }
    }

    async fn read(&mut self) -> io::Result<Vec<Symbol>> {
        if let Some(ring) = self.ring.as_mut().filter(|_| self.way_back.is_none()) {
            self.way_back = Some(ring.accept().await);
        }
        let (link, mut input) = (self.way_back.as_mut().unwrap_or(&mut self.link), Vec::new());
        match poll_fn(|cx| link.poll_read(cx, &mut input)).await? {
            Received::Closed if input.is_empty() => {
                Err(io::Error::other("the other end closed the connection"))
            }
            _ => Ok(input),
        }
    }

    fn now(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    fn show(&mut self, direction: Direction, symbols: &[Symbol]) {
        let now = self.now();
        if let Some(narrator) = self.narrator.as_mut().filter(|_| !symbols.is_empty()) {
            let arrow = if direction == Direction::In { "->" } else { "<-" };
            let words = narrator.narrate(now, direction, symbols);
            let _ = writeln!(
                io::stderr(),
                "{arrow} {}{}{words}",
                Hex(symbols),
                if words.is_empty() { "" } else { "\n   " }
            );
        }
    }
}

async fn write_all(link: &mut dyn Link, mut symbols: &[Symbol]) -> io::Result<()> {
    while !symbols.is_empty() {
        symbols = &symbols[poll_fn(|cx| link.poll_write(cx, symbols)).await?..];
    }
    poll_fn(|cx| link.poll_flush(cx)).await
}
