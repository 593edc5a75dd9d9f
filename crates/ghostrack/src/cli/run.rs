//! `ghostrack run`: opens a rack, serves it, and closes it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use settings::{Problem, Within};
use tokio::task::JoinSet;
use transport::Port;

use super::journal_file::JournalFile;
use super::overview::{banner, log_warnings};
use super::ready_file::ReadyFile;
use super::signals::Signals;
use super::{Failure, Overrides, block_on, child, print};
use crate::control::Control;
use crate::disk::Disk;
use crate::profile::Source;
use crate::rack::{self, Rack};

/// Lets the buses read what a command sent just before it ended.
const LAST_WORDS: Duration = Duration::from_millis(20);

#[derive(Args, Default)]
pub(super) struct Run {
    /// A TOML, YAML or JSON profile; by default, the built-in demo
    profile: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Write the endpoints here as JSON, once every bus is open
    #[arg(long, value_name = "FILE")]
    ready_file: Option<PathBuf>,
    /// Append the journal to this file as JSON Lines
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// End with status 3 if a controller broke its standard
    #[arg(long)]
    fail_on_violation: bool,
    /// Run this once the rack is ready, then stop and end with its status
    #[arg(last = true)]
    command: Vec<OsString>,
}

impl Run {
    pub(super) fn execute(mut self) -> Result<(), Failure> {
        transport::raise_open_file_limit();
        let source = std::mem::take(&mut self.overrides).source(self.profile.as_ref())?;
        block_on(self.run(source))
    }

    async fn run(self, source: Source) -> Result<(), Failure> {
        let mut signals = Signals::catch()?;
        let ready_file = self.ready_file.as_deref().map(ReadyFile::claim).transpose()?;
        let profile = source.profile()?;
        let (control_keys, token) = (profile.control.clone(), profile.control.token.clone());
        let open = async {
            let control = Control::bind(control_keys).within("control")?;
            let rack =
                Arc::new(Rack::assemble(profile, &source.library, &Disk(source.library.folder()))?);
            let ports = open_ports(&rack).await?;
            Ok((control, rack, ports))
        };
        let (control, rack, ports) =
            open.await.map_err(|problem: Problem| source.report(&problem))?;
        log_warnings(&source, &rack);
        drop(source);

        let (url, transcript) = (control.url(), Arc::default());
        let journal = self
            .journal
            .as_deref()
            .map(|path| JournalFile::start(path, Arc::clone(&rack), Arc::clone(&transcript)));
        let journal = journal.transpose()?;
        control
            .spawn(Arc::clone(&rack), transcript)
            .map_err(|error| Failure::failed(format!("cannot start the control API: {error}")))?;
        let buses: JoinSet<()> = ports
            .into_iter()
            .enumerate()
            .map(|(index, port)| rack::serve(Arc::clone(&rack), index, port))
            .collect();
        let timekeeper = Arc::clone(&rack);
        tokio::spawn(async move { timekeeper.keep_time().await });
        // Output comes first, so that whoever sees the ready file can read it too.
        if self.command.is_empty() {
            // A rack whose output nobody reads is still of use.
            let _ = print(banner(&rack, &url, self.profile.is_none()));
        }
        let _ready_file = ready_file.map(|file| file.publish(&rack, &url)).transpose()?;

        let status = if self.command.is_empty() {
            signals.next().await;
            Ok(0)
        } else {
            let status =
                child::run(&self.command, environment(&rack, &url, token), &mut signals).await;
            tokio::time::sleep(LAST_WORDS).await;
            status
        };
        rack.shut_down();
        buses.join_all().await;
        let written = journal.map_or(Ok(()), JournalFile::finish);
        match (status?, rack.journal.violations_ever()) {
            (_, count @ 1..) if self.fail_on_violation => {
                Err(Failure::Message(3, verdict(&rack, count)))
            }
            (0, _) => written,
            (status, _) => Err(Failure::Status(status)),
        }
    }
}

async fn open_ports(rack: &Rack) -> Result<Vec<Box<dyn Port>>, Problem> {
    let mut ports = Vec::with_capacity(rack.buses.len());
    for bus in &rack.buses {
        let port = transport::open(&bus.endpoint, &bus.options()).await.map_err(|error| {
            Problem { help: error.help, ..Problem::new(error.message) }
                .at("transport")
                .at(bus.wire.key.as_str())
                .at("buses")
        })?;
        bus.bound.get_or_init(|| port.endpoint());
        ports.push(port);
    }
    Ok(ports)
}

fn environment(rack: &Rack, url: &str, token: Option<String>) -> Vec<(String, String)> {
    let endpoints = rack.buses.iter().map(|bus| {
        let name = bus.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_ascii_uppercase();
        (format!("GHOSTRACK_ENDPOINT_{name}"), bus.place())
    });
    let token = token.map(|token| ("GHOSTRACK_CONTROL__TOKEN".to_owned(), token));
    endpoints.chain([("GHOSTRACK_URL".to_owned(), url.to_owned())]).chain(token).collect()
}

fn verdict(rack: &Rack, count: u64) -> String {
    const MOST_SHOWN: usize = 10;
    let (violations, _) = rack.journal.violations();
    let lines = violations.iter().take(MOST_SHOWN).map(|violation| format!("\n  {violation}"));
    format!(
        "error: the referee recorded {count} violation{}{}",
        if count == 1 { "" } else { "s" },
        lines.collect::<String>()
    )
}
