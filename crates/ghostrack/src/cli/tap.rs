//! `ghostrack tap`: a rack of one tap, with its trace.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};
use transport::Endpoint;

use super::line_flags::LineFlags;
use super::run::{Serving, Shown};
use super::{Failure, Overrides};
use crate::Builder;

#[derive(Args)]
pub(super) struct Tap {
    /// The protocol, as a profile names it
    #[arg(short, long)]
    protocol: String,
    /// Where the controller is, as a bus's `transport`: pty:PATH, tcp://HOST:PORT, serial:PATH
    #[arg(long, value_name = "ENDPOINT")]
    on: String,
    /// Where the equipment is: serial:PATH, tcp://HOST:PORT, rfc2217://HOST:PORT
    #[arg(short, long, value_name = "ENDPOINT", required_unless_present = "listen_only")]
    to: Option<String>,
    /// Record to this new file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Only read: --on hears the controller of a live bus, and --to its equipment
    #[arg(long)]
    listen_only: bool,
    /// Show no trace
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    line: LineFlags,
    #[command(flatten)]
    serving: Serving,
}

impl Tap {
    pub(super) fn execute(self) -> Result<(), Failure> {
        // Its mistakes are better shown as a flag's than in a profile that nobody wrote.
        crate::PROTOCOLS.find(&self.protocol)?;
        self.on.parse::<Endpoint>()?;
        let mut bus = self.line.keys()?.table().clone();
        let given = [
            ("protocol", Some(self.protocol.into())),
            ("transport", Some(self.on.into())),
            ("upstream", self.to.map(Value::from)),
            ("record", self.record.map(|path| path.to_string_lossy().into())),
            ("listen_only", self.listen_only.then_some(true.into())),
        ];
        bus.extend(given.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
        let profile = format!("{:#}", json!({"buses": {"tap": bus}}));
        let builder = Builder::from_named_text("the tap's settings", &profile);
        let shown = if self.quiet { Shown::Banner } else { Shown::Trace };
        self.serving.serve(Overrides::default().lay_over(builder), shown, false)
    }
}
