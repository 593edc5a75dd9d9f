//! `ghostrack run`: starts a rack, waits for a signal or a command's end, and stops it.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::child::{Child, ChildFlags};
use super::journal_file::JournalFile;
use super::junit::JunitFile;
use super::overview::{banner, complain_of, log_warnings};
use super::parent::ParentFlag;
use super::ready_file::ReadyFile;
use super::signals::Signals;
use super::trace::LiveTrace;
use super::{Failure, Overrides, block_on, print, reloads};
use crate::ready::Ready;
use crate::{Builder, Rack, Violation};

/// Lets the buses read what a command sent just before it ended.
const LAST_WORDS: Duration = Duration::from_millis(20);

#[derive(Args, Default)]
pub(super) struct Run {
    /// A TOML, YAML or JSON profile; by default, the built-in demo
    profile: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Apply the profile again whenever it, or a file that it names, is saved
    #[arg(long, requires = "profile")]
    watch: bool,
    #[command(flatten)]
    serving: Serving,
}

/// What a rack prints once it is ready.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shown {
    /// Where its buses are.
    Banner,
    /// That, with hints for a newcomer.
    DemoBanner,
    /// That, and then its traffic.
    Trace,
}

/// The flags of every command that runs one rack.
#[derive(Args, Default)]
pub(super) struct Serving {
    /// Write the endpoints here as JSON, once every bus is open
    #[arg(long, value_name = "FILE")]
    ready_file: Option<PathBuf>,
    /// Append the journal to this file as JSON Lines
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Write the violations to this file as a JUnit report, when the rack stops
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// End with status 3 if a controller broke its standard
    #[arg(long)]
    fail_on_violation: bool,
    #[command(flatten)]
    parent: ParentFlag,
    #[command(flatten)]
    child: ChildFlags,
}

impl Run {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let shown = if self.profile.is_none() { Shown::DemoBanner } else { Shown::Banner };
        self.serving.serve(self.overrides.builder(self.profile.as_ref()), shown, self.watch)
    }
}

impl Serving {
    /// Runs the rack until a signal comes or the command ends.
    pub(super) fn serve(
        mut self,
        builder: Builder,
        shown: Shown,
        watch: bool,
    ) -> Result<(), Failure> {
        let child = std::mem::take(&mut self.child).prepare()?;
        block_on(self.run(builder.with_control(), shown, watch, child.as_ref()))
    }

    async fn run(
        self,
        builder: Builder,
        shown: Shown,
        watch: bool,
        child: Option<&Child>,
    ) -> Result<(), Failure> {
        let mut signals = Signals::catch()?;
        self.parent.follow()?;
        let ready_file = self.ready_file.as_deref().map(ReadyFile::claim).transpose()?;
        let junit = self.junit.as_deref().map(JunitFile::create).transpose()?;
        let rack = builder.start()?;
        complain_of(rack.warnings());
        let (url, is_demo) =
            (rack.url().unwrap_or_default().to_owned(), shown == Shown::DemoBanner);
        let banner = rack.handle.ask(move |served| {
            log_warnings(&served.rack);
            banner(served, &url, is_demo)
        });
        let banner = banner.await?;
        let journal =
            self.journal.as_deref().map(|path| JournalFile::start(path, rack.handle.clone()));
        let journal = journal.transpose()?;
        // Output comes first, so that whoever sees the ready file can read it too.
        super::log::finish();
        if child.is_none() {
            // A rack whose output nobody reads is still of use.
            let _ = print(banner);
        }
        let ready = Ready { control: rack.url().unwrap_or_default(), buses: &rack.buses };
        let ready_file = ready_file.map(|file| file.publish(&ready)).transpose()?;

        let trace = (shown == Shown::Trace).then(|| LiveTrace::start(rack.handle.clone()));

        let until_stopped = async {
            if let Some(child) = child {
                let status = child.run(environment(&rack), &mut signals).await;
                tokio::time::sleep(LAST_WORDS).await;
                status
            } else {
                signals.next().await;
                Ok(0)
            }
        };
        let status = reloads::during(until_stopped, &rack, watch, ready_file.as_ref()).await;
        rack.handle.shut_down().await?;
        let mut written = journal.map_or(Ok(()), JournalFile::finish);
        trace.into_iter().for_each(LiveTrace::finish);
        for mut recorder in rack.handle.ask(|served| served.stop_recordings()).await? {
            written =
                written.and(recorder.finish().map_or(Ok(()), |gap| Err(Failure::failed(gap))));
        }
        if let Some(junit) = junit {
            written = written.and(junit.finish(&rack.handle).await);
        }
        match (status?, rack.handle.ask(|served| served.rack.journal().violations_ever()).await?) {
            (_, count @ 1..) if self.fail_on_violation => {
                Err(Failure::Message(3, verdict(&rack.violations()?, count)))
            }
            (0, _) => written,
            (status, _) => Err(Failure::Status(status)),
        }
    }
}

fn environment(rack: &Rack) -> Vec<(String, String)> {
    let endpoints = rack.endpoints().map(|(name, endpoint)| {
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_ascii_uppercase();
        (format!("GHOSTRACK_ENDPOINT_{name}"), endpoint.to_owned())
    });
    let control = rack.control.iter().flat_map(|control| {
        let token =
            control.token.clone().map(|token| ("GHOSTRACK_CONTROL__TOKEN".to_owned(), token));
        [("GHOSTRACK_URL".to_owned(), control.url.clone())].into_iter().chain(token)
    });
    endpoints.chain(control).collect()
}

fn verdict(violations: &[Violation], count: u64) -> String {
    const MOST_SHOWN: usize = 10;
    let lines = violations.iter().take(MOST_SHOWN).map(|violation| format!("\n  {violation}"));
    format!(
        "error: the referee recorded {count} violation{}{}",
        if count == 1 { "" } else { "s" },
        lines.collect::<String>()
    )
}
