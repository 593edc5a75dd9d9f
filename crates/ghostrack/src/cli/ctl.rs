//! `ghostrack ctl`: the HTTP routes, for the shell.

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::api::{Api, Selection, escape};
use super::files::Files;
use super::wait::{Messages, Wait};
use super::{Failure, print};
use crate::profile::Override;

#[derive(Args)]
#[command(
    after_help = "Any route can be called as it is written: ghostrack ctl PATCH /v1/machines/deck '{\"local\": true}'"
)]
pub(super) struct Ctl {
    #[command(flatten)]
    api: Api,
    #[command(subcommand)]
    command: CtlCommand,
}

#[derive(Subcommand)]
enum CtlCommand {
    #[command(flatten)]
    Action(Action),
    /// List, get, put or delete the files of a drive's medium, or format it
    Files(Files),
    #[command(external_subcommand)]
    Route(Vec<String>),
}

#[derive(Subcommand)]
enum Action {
    /// Succeed if the rack is running and no bus has failed
    Ready,
    /// Show all buses, or one
    #[command(alias = "bus")]
    Buses { name: Option<String> },
    /// Show all machines in brief, or one in full
    #[command(alias = "machine")]
    Machines { name: Option<String> },
    /// Run a text command on a machine's front panel, and print the reply
    Command {
        machine: String,
        #[arg(required = true, allow_negative_numbers = true)]
        text: Vec<String>,
    },
    /// Set a machine's state, as in: power=cycle timecode=01:00:00:00 conditions.tape_tension=on
    Set {
        machine: String,
        #[arg(required = true, value_name = "KEY=VALUE")]
        changes: Vec<Override>,
    },
    /// Show the clock, or set it, as in: mode=manual
    Clock {
        #[arg(value_name = "KEY=VALUE")]
        changes: Vec<Override>,
    },
    /// Move the clock on, as in: 10s
    Advance { time: String },
    /// Show a bus's faults, or replace them, as in: drop=0.5 times=3
    Faults {
        bus: String,
        #[arg(value_name = "KEY=VALUE")]
        plan: Vec<Override>,
        /// Clear them
        #[arg(long, conflicts_with = "plan")]
        clear: bool,
    },
    /// Show the journal
    Journal(Selection),
    /// Show whole messages, however they were split
    Messages(Messages),
    /// Wait until a query gives a reply, as in: deck MODE? play; or for a message, as in: --contains play
    Wait(Wait),
    /// Show what controllers did against their standards
    Violations(Selection),
    /// Return the rack to its start, or one machine
    Reset { machine: Option<String> },
}

impl Ctl {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let is_command = matches!(self.command, CtlCommand::Action(Action::Command { .. }));
        let (method, path, body) = match self.command {
            CtlCommand::Action(action) => action.request()?,
            CtlCommand::Files(files) => return files.execute(&self.api),
            CtlCommand::Route(words) => route(&words)?,
        };
        let text = self.api.call(&method, &path, body)?;
        match serde_json::from_str::<Value>(&text) {
            Ok(answer) if is_command => answer["reply"].as_str().map_or(Ok(()), print),
            Ok(answer) => print(format_args!("{answer:#}")),
            Err(_) => print(text.trim_end()),
        }
    }
}

impl Action {
    fn request(self) -> Result<(String, String, Option<String>), Failure> {
        let under = |list: &str, name: Option<String>| {
            format!("{list}{}", name.map(|name| format!("/{}", escape(&name))).unwrap_or_default())
        };
        let table = |changes: &[Override]| {
            (!changes.is_empty()).then(|| Override::table(changes)).transpose()
        };
        let (method, path, body) = match self {
            Self::Ready => ("GET", "ready".to_owned(), None),
            Self::Buses { name } => ("GET", under("buses", name), None),
            Self::Machines { name } => ("GET", under("machines", name), None),
            Self::Command { machine, text } => (
                "POST",
                under("machines", Some(machine)) + "/commands",
                Some(json!({"command": text.join(" ")})),
            ),
            Self::Set { machine, changes } => {
                ("PATCH", under("machines", Some(machine)), table(&changes)?)
            }
            Self::Clock { changes } => (
                if changes.is_empty() { "GET" } else { "POST" },
                "clock".to_owned(),
                table(&changes)?,
            ),
            Self::Advance { time } => ("POST", "clock".to_owned(), Some(json!({"advance": time}))),
            Self::Faults { bus, plan, clear } => {
                let method = if clear {
                    "DELETE"
                } else if plan.is_empty() {
                    "GET"
                } else {
                    "PUT"
                };
                (method, under("buses", Some(bus)) + "/faults", table(&plan)?)
            }
            Self::Journal(selection) => ("GET", format!("journal?{}", selection.query()), None),
            Self::Messages(filter) => ("GET", format!("messages?{}", filter.query()), None),
            Self::Wait(wait) => ("POST", "wait".to_owned(), Some(wait.body())),
            Self::Violations(selection) => {
                ("GET", format!("violations?{}", selection.query()), None)
            }
            Self::Reset { machine: None } => ("POST", "reset".to_owned(), None),
            Self::Reset { machine } => ("POST", under("machines", machine) + "/reset", None),
        };
        Ok((method.to_owned(), format!("/v1/{path}"), body.map(|body| body.to_string())))
    }
}

fn route(words: &[String]) -> Result<(String, String, Option<String>), Failure> {
    match words {
        [path] if path.starts_with('/') => Ok(("GET".to_owned(), path.clone(), None)),
        [method, path, body @ ..] if path.starts_with('/') && body.len() <= 1 => {
            Ok((method.to_ascii_uppercase(), path.clone(), body.first().cloned()))
        }
        _ => Err(Failure::usage(format!(
            "`{}` is neither an action nor METHOD /PATH [JSON], with any options before it; see `ghostrack ctl --help`",
            words.join(" ")
        ))),
    }
}
