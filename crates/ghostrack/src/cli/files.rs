//! `ghostrack ctl files`: moves LIF files between this computer and a drive's medium.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::api::{Api, escape};
use super::output::write_new;
use super::{Failure, print};

/// One byte more than any medium holds, so that the rack can say so.
const MOST_READ: u64 = (16 << 20) + 1;

#[derive(Args)]
pub(super) struct Files {
    /// The drive
    machine: String,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// Show the label and the files, which is the default
    List,
    /// Copy a file off the medium, with its directory entry first, as lifget does
    Get {
        name: String,
        /// A new file, or - for standard output; by default NAME.lif
        to: Option<PathBuf>,
    },
    /// Copy such a file onto the medium
    Put {
        /// The file, or - for standard input
        from: PathBuf,
        /// Its name on the medium; by default the one in its directory entry
        #[arg(long)]
        name: Option<String>,
        /// Replace a file of that name
        #[arg(long)]
        replace: bool,
    },
    /// Delete a file
    Delete { name: String },
    /// Erase the medium, and give it an empty directory
    Format {
        /// Up to six letters and digits
        #[arg(long, default_value = "")]
        label: String,
        /// How many files the directory has room for
        #[arg(long)]
        entries: Option<u32>,
    },
}

impl Files {
    pub(super) fn execute(self, api: &Api) -> Result<(), Failure> {
        let drive = format!("/v1/machines/{}", escape(&self.machine));
        let file = |name: &str| format!("{drive}/files/{}", escape(name));
        let answer = match self.action.unwrap_or(Action::List) {
            Action::List => api.call("GET", &format!("{drive}/files"), None)?,
            Action::Get { name, to } => {
                let content = api.exchange("GET", &file(&name), Vec::new())?;
                return write(&to.unwrap_or_else(|| (escape(&name) + ".lif").into()), &content);
            }
            Action::Put { from, name, replace } => {
                let name = escape(&name.unwrap_or_default());
                let path = format!("{drive}/files?name={name}&replace={replace}");
                String::from_utf8_lossy(&api.exchange("POST", &path, read(&from)?)?).into_owned()
            }
            Action::Delete { name } => api.call("DELETE", &file(&name), None)?,
            Action::Format { label, entries } => {
                let body = json!({"label": label, "entries": entries}).to_string();
                api.call("POST", &format!("{drive}/format"), Some(body))?
            }
        };
        print(format_args!(
            "{:#}",
            serde_json::from_str::<Value>(&answer).map_err(Failure::failed)?
        ))
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut content = Vec::new();
    let mut read_from = |source: &mut dyn Read| source.take(MOST_READ).read_to_end(&mut content);
    let read = match path.to_str() {
        Some("-") => read_from(&mut io::stdin()),
        _ => std::fs::File::open(path).and_then(|mut file| read_from(&mut file)),
    };
    read.map_err(|error| Failure::failed(format!("cannot read {}: {error}", path.display())))?;
    Ok(content)
}

fn write(path: &Path, content: &[u8]) -> Result<(), Failure> {
    let written = match path.to_str() {
        Some("-") => io::stdout().write_all(content).and_then(|()| io::stdout().flush()),
        _ => write_new(path, content),
    };
    written.map_err(|error| Failure::failed(format!("cannot write {}: {error}", path.display())))
}
