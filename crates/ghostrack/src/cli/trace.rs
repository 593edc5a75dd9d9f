//! `ghostrack trace`: the journal as it happens, or from a file.

use std::fs::File;
use std::io::{BufRead, BufReader, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use clap::Args;
use rack::{Entry, Filter};
use serde_json::Value;

use super::Failure;
use super::api::{Api, Selection};
use super::output::print_styled;
use super::trace_line::{DIM, TraceLine};
use crate::journal::JournalReader;
use crate::worker::RackHandle;

const LONGEST_LINE: u64 = 16 << 20;

#[derive(Args)]
pub(super) struct Trace {
    #[command(flatten)]
    api: Api,
    #[command(flatten)]
    selection: Selection,
    /// Show a file written by `run --journal` instead
    #[arg(long, conflicts_with_all = ["bus", "machine", "after"])]
    file: Option<PathBuf>,
    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

impl Trace {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let (input, prefix): (Box<dyn Read>, _) = match &self.file {
            Some(path) => {
                (Box::new(File::open(path).map_err(|error| unreadable(path, error))?), "")
            }
            None => (
                Box::new(
                    self.api
                        .follow(&format!("/v1/events?state=false&{}", self.selection.query()))?,
                ),
                "data:",
            ),
        };
        if self.file.is_none() && std::io::stderr().is_terminal() {
            anstream::eprintln!(
                "{DIM}Following the rack; `--after 0` shows earlier traffic too.{DIM:#}"
            );
        }
        let mut input = BufReader::new(input);
        loop {
            let mut line = Vec::new();
            match (input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line), &self.file) {
                // A rack that stops just closes the stream.
                (Ok(0), _) | (Err(_), None) => return Ok(()),
                (Err(error), Some(path)) => return Err(unreadable(path, error)),
                (Ok(length), Some(path)) if length as u64 == LONGEST_LINE => {
                    return Err(unreadable(path, "a line is too long for a journal's"));
                }
                (Ok(_), _) => {}
            }
            let line = String::from_utf8_lossy(&line);
            let data = line.trim_start_matches('\u{FEFF}').strip_prefix(prefix).map(str::trim);
            if let Some(data) = data.filter(|data| !data.is_empty()) {
                print_styled(if self.json { plain(data) } else { render(data) })?;
            }
        }
    }
}

/// Prints the journal of a rack in this process as it grows.
pub(super) struct LiveTrace {
    /// Dropped to say that no more will happen.
    running: Sender<()>,
    ended: Receiver<()>,
}

impl LiveTrace {
    /// Asking for every message as it comes would slow the traffic that is shown.
    const BEAT: Duration = Duration::from_millis(20);
    /// How long a reader that has stalled can hold up our end.
    const LAST_LINES: Duration = Duration::from_secs(1);

    pub(super) fn start(rack: RackHandle) -> Self {
        let ((running, stopped), (printing, ended)) = (channel(), channel());
        std::thread::spawn(move || {
            // The tap is still of use if nobody reads this.
            let _ = Self::print(JournalReader::new(rack, Filter::default(), 0), &stopped);
            drop(printing);
        });
        Self { running, ended }
    }

    fn print(mut reader: JournalReader, stopped: &Receiver<()>) -> Result<(), Failure> {
        let mut is_over = false;
        loop {
            let page = pollster::block_on(reader.read(u64::MAX))?;
            if page.missed > 0 {
                print_styled(format_args!("{DIM}... {} entries were dropped{DIM:#}", page.missed))?;
            }
            page.entries.into_iter().map(render_entry).try_for_each(print_styled)?;
            if page.is_last && is_over {
                return Ok(());
            }
            is_over |=
                page.is_last && stopped.recv_timeout(Self::BEAT) != Err(RecvTimeoutError::Timeout);
        }
    }

    pub(super) fn finish(self) {
        drop(self.running);
        let _ = self.ended.recv_timeout(Self::LAST_LINES);
    }
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::usage(format!("cannot read {}: {cause}", path.display()))
}

fn render(data: &str) -> String {
    let Ok(entry) = serde_json::from_str::<Entry>(data) else {
        let dropped =
            serde_json::from_str::<Value>(data).ok().and_then(|gap| gap["dropped"].as_u64());
        let what = dropped.map_or_else(
            || format!("not an entry: {}", plain(data)),
            |count| format!("{count} entries were dropped"),
        );
        return format!("{DIM}... {what}{DIM:#}");
    };
    render_entry(entry)
}

fn render_entry(entry: Entry) -> String {
    let place: Vec<String> = entry.bus.into_iter().chain(entry.machine).collect();
    let faults = if entry.faults.is_empty() {
        String::new()
    } else {
        format!(" (fault: {})", entry.faults.join(", "))
    };
    let line = TraceLine {
        time: entry.time,
        place: &place.join("/"),
        direction: &entry.direction,
        rule: entry.rule.as_deref(),
        meaning: &format!("{}{faults}", entry.meaning),
        hex: &entry.hex,
    };
    line.to_string()
}

/// Keeps text from outside from working the terminal.
fn plain(text: &str) -> String {
    settings::escape_controls(text).into_owned()
}
