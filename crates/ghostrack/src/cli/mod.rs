//! The command line.

mod api;
mod bridge;
mod catalogue;
mod child;
mod compare;
mod completions;
mod ctl;
mod decode;
mod failure;
mod files;
mod journal_file;
mod junit;
mod line_flags;
mod log;
mod output;
mod overview;
mod parent;
mod ready_file;
mod reloads;
mod run;
mod send;
mod serve;
mod signals;
mod stall;
mod tap;
mod target;
mod trace;
mod trace_line;
mod wait;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use tracing::level_filters::LevelFilter;

use self::failure::Failure;
use self::output::print;
use crate::Builder;
use crate::profile::{Override, unquote};

/// The profile that `init` writes and `check` reads, unless they are given another.
const USUAL_PROFILE: &str = "ghostrack.toml";

/// A rack of virtual broadcast and HP-IL equipment on serial lines and TCP.
///
/// With no command, runs the built-in demo rack.
#[derive(Parser)]
#[command(name = "ghostrack", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// How much to log on standard error: off, error, warn, info or debug
    #[arg(
        long,
        global = true,
        env = "GHOSTRACK_LOG",
        default_value = "info",
        value_name = "LEVEL",
        value_parser = |text: &str| unquote(text).parse::<LevelFilter>()
    )]
    log: LevelFilter,
}

#[derive(Subcommand)]
enum Command {
    /// Run a rack, by default the built-in demo
    Run(run::Run),
    /// Serve a farm, in which racks are made and deleted over HTTP
    Serve(serve::Serve),
    /// Check a profile or a device definition, opening nothing
    Check(catalogue::Check),
    /// Act as a controller on the wire, and print the reply
    Send(send::Send),
    /// Call the HTTP API of a running rack
    Ctl(ctl::Ctl),
    /// Follow the journal of a running rack
    Trace(trace::Trace),
    /// Put a capture into words, and referee it
    Decode(decode::Decode),
    /// Stand between a controller and real equipment, and show or record their traffic
    Tap(tap::Tap),
    /// List where our machine answers otherwise than the equipment in a recording
    Compare(compare::Compare),
    /// List the shipped devices, or print one's definition
    Devices(catalogue::Devices),
    /// Write a starter profile
    Init(catalogue::Init),
    /// Print the JSON Schema of a profile
    Schema,
    /// List this computer's serial ports
    Ports,
    /// Give a remote rack's bus a local device path
    Bridge(bridge::Bridge),
    /// Print a script that completes these commands in a shell
    Completions(completions::Completions),
}

#[derive(Args, Default)]
struct Overrides {
    /// Override a key of the profile, as in buses.edit.transport=tcp://127.0.0.1:0
    #[arg(long = "set", value_name = "KEY=VALUE")]
    set: Vec<Override>,
}

impl Overrides {
    /// The profile at `path` or the demo, under the environment and then `--set`.
    fn builder(self, path: Option<&PathBuf>) -> Builder {
        let demo = include_str!("../../../../profiles/demo.toml");
        self.lay_over(match path {
            Some(path) => Builder::from_file(path),
            None => Builder::from_named_text("the built-in demo profile", demo),
        })
    }

    fn lay_over(self, mut builder: Builder) -> Builder {
        builder.overrides.extend(Override::from_environment().into_iter().chain(self.set).map(Ok));
        builder
    }
}

/// Runs the command line.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    // Before the log, which starts a thread.
    transport::raise_open_file_limit();
    log::start(cli.log);
    let outcome = match cli.command.unwrap_or_else(|| Command::Run(run::Run::default())) {
        Command::Run(run) => run.execute(),
        Command::Serve(serve) => serve.execute(),
        Command::Check(check) => check.execute(),
        Command::Send(send) => send.execute(),
        Command::Ctl(ctl) => ctl.execute(),
        Command::Trace(trace) => trace.execute(),
        Command::Decode(decode) => decode.execute(),
        Command::Tap(tap) => tap.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Devices(devices) => devices.execute(),
        Command::Init(init) => init.execute(),
        Command::Schema => print(format_args!("{:#}", crate::profile::schema())),
        Command::Ports => catalogue::ports(),
        Command::Bridge(bridge) => bridge.execute(),
        Command::Completions(completions) => completions.execute(Cli::command()),
    };
    let status = outcome.map_or_else(Failure::exit, |()| ExitCode::SUCCESS);
    log::finish();
    status
}

/// Runs a command's own I/O. Racks have workers of their own.
fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| Failure::failed(format!("cannot start: {error}")))?;
    let outcome = runtime.block_on(work);
    // Drops the tasks, and with them the ports, without waiting for a name look-up to end.
    runtime.shutdown_background();
    outcome
}

/// Rows as columns, two spaces apart.
fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        cells.trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
