//! The COMMAND that follows `--`, as in `ghostrack run PROFILE -- COMMAND`.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use clap::Args;
use rustix::process::{self, Pid, Signal};
use settings::Problem;
use tokio::process::Command;
use transport::Supervisor;

use super::Failure;
use super::signals::Signals;

/// How long what the command left running has to end, before it is killed.
const GRACE: Duration = Duration::from_secs(2);
const GRACE_CHECKS: u32 = 100;

#[derive(Args, Default)]
pub(super) struct ChildFlags {
    /// Make our ptys true UARTs for COMMAND: BREAK, parity and modem lines. It cannot then use sudo
    #[arg(long, requires = "command")]
    uart: bool,
    /// Run this once all is ready, then stop and end with its status
    #[arg(last = true)]
    command: Vec<OsString>,
}

impl ChildFlags {
    /// The command, if there is one. Call it before a profile is read or a port is opened.
    pub(super) fn prepare(self) -> Result<Option<Child>, Failure> {
        let supervisor = self.uart.then(Supervisor::start).transpose().map_err(Problem::from)?;
        let mut words = self.command.into_iter();
        Ok(words.next().map(|program| Child { program, arguments: words.collect(), supervisor }))
    }
}

pub(super) struct Child {
    program: OsString,
    arguments: Vec<OsString>,
    supervisor: Option<Supervisor>,
}

impl Child {
    /// Runs the command, passing signals on, and gives its status as a shell would.
    pub(super) async fn run(
        &self,
        environment: Vec<(String, String)>,
        signals: &mut Signals,
    ) -> Result<u8, Failure> {
        let Self { program, arguments, supervisor } = self;
        // In a group of its own, all that it starts can be stopped. But only our group may use the
        // terminal, whose Ctrl-C then reaches the command by itself.
        let shares_terminal =
            rustix::termios::tcgetpgrp(io::stdin()).is_ok_and(|group| group == process::getpgrp());
        let mut command = Command::new(program);
        command.args(arguments).envs(environment).kill_on_drop(true);
        if !shares_terminal {
            command.process_group(0);
        }
        let spawned = match supervisor {
            Some(supervisor) => supervisor.spawn(command),
            None => command.spawn(),
        };
        let mut child = spawned.map_err(|error| {
            let status = if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 };
            Failure::Message(status, format!("error: cannot run {}: {error}", program.display()))
        })?;
        let pid = child.id().and_then(|id| Pid::from_raw(id.try_into().ok()?));
        let status = loop {
            let signal = tokio::select! {
                status = child.wait() => break status.map_err(Failure::failed)?,
                signal = signals.next() => signal,
            };
            // It fails only if the command has just ended, which the next round sees.
            let _ = match pid {
                Some(pid) if !shares_terminal => process::kill_process_group(pid, signal),
                Some(pid) if signal != Signal::INT && signal != Signal::QUIT => {
                    process::kill_process(pid, signal)
                }
                _ => Ok(()),
            };
        };
        if let Some(group) = pid.filter(|_| !shares_terminal) {
            end_stragglers(group).await;
        }
        Ok(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }
}

async fn end_stragglers(group: Pid) {
    if process::kill_process_group(group, Signal::TERM).is_err() {
        return;
    }
    for _ in 0..GRACE_CHECKS {
        tokio::time::sleep(GRACE / GRACE_CHECKS).await;
        if process::test_kill_process_group(group).is_err() {
            return;
        }
    }
    let _ = process::kill_process_group(group, Signal::KILL);
}
