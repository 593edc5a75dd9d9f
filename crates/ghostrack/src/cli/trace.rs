//! `ghostrack trace`: the journal as it happens, or from a file.

use std::fs::File;
use std::io::{BufRead, BufReader, IsTerminal, Read};
use std::path::PathBuf;

use anstyle::{AnsiColor, Style};
use clap::Args;
use serde_json::Value;

use super::api::{Api, Selection};
use super::{Failure, print};
use crate::journal::Entry;

const DIM: Style = Style::new().dimmed();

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
            Some(path) => (
                Box::new(File::open(path).map_err(|error| {
                    Failure::usage(format!("cannot read {}: {error}", path.display()))
                })?),
                "",
            ),
            None => (
                Box::new(self.api.call(
                    "GET",
                    &format!("/v1/events?state=false&{}", self.selection.query()),
                    None,
                )?),
                "data:",
            ),
        };
        if self.file.is_none() && std::io::stderr().is_terminal() {
            anstream::eprintln!(
                "{DIM}Following the rack; `--after 0` shows earlier traffic too.{DIM:#}"
            );
        }
        // A rack that stops just closes the stream.
        for line in BufReader::new(input).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            if let Some(data) =
                line.strip_prefix(prefix).map(str::trim).filter(|data| !data.is_empty())
            {
                print(if self.json { plain(data) } else { render(data) })?;
            }
        }
        Ok(())
    }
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
    let (mark, style) = match (entry.direction.as_str(), &entry.rule) {
        (_, Some(_)) => ("!!", AnsiColor::Red.on_default().bold()),
        ("in", _) => ("->", AnsiColor::Cyan.on_default()),
        ("out", _) => ("<-", AnsiColor::Green.on_default()),
        _ => ("--", AnsiColor::Yellow.on_default()),
    };
    let place: Vec<String> = entry.bus.into_iter().chain(entry.machine).collect();
    let rule = entry.rule.map(|rule| format!("{rule}: ")).unwrap_or_default();
    let faults = if entry.faults.is_empty() {
        String::new()
    } else {
        format!(" (fault: {})", entry.faults.join(", "))
    };
    let [place, words, hex] =
        [place.join("/"), format!("{rule}{}{faults}", entry.meaning), entry.hex]
            .map(|text| plain(&text));
    format!(
        "{DIM}{:11.6}{DIM:#} {place:16} {style}{mark} {words}{style:#}  {DIM}{hex}{DIM:#}",
        entry.time
    )
}

/// Keeps text from outside from working the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}
