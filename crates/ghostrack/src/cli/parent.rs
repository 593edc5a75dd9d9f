//! `--exit-with-parent`.

use std::time::Duration;

use clap::Args;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, Signal, getpid, getppid, kill_process, pidfd_open};

use super::Failure;

/// How often the parent is looked for, where the kernel will not say when it ends.
const LOOK_EVERY: Duration = Duration::from_millis(100);

#[derive(Args, Default)]
pub(super) struct ParentFlag {
    /// Stop when the process that started this one ends, even if that was killed
    #[arg(long)]
    exit_with_parent: bool,
}

impl ParentFlag {
    /// Has the parent's end come to us as SIGTERM.
    ///
    /// The kernel's own parent-death signal would come when the *thread* that started us ends, and
    /// test runners start processes from threads that they do not keep.
    pub(super) fn follow(&self) -> Result<(), Failure> {
        let Some(parent) = getppid().filter(|_| self.exit_with_parent) else { return Ok(()) };
        let watch = move || {
            wait_for_end(parent);
            // It cannot fail for our own process.
            let _ = kill_process(getpid(), Signal::TERM);
        };
        let thread = std::thread::Builder::new().name("parent".into()).spawn(watch);
        thread.map(drop).map_err(|error| Failure::failed(format!("cannot start: {error}")))
    }
}

fn wait_for_end(parent: Pid) {
    let is_there = || getppid() == Some(parent);
    if let Some(process) = pidfd_open(parent, PidfdFlags::empty()).ok().filter(|_| is_there()) {
        while poll(&mut [PollFd::new(&process, PollFlags::IN)], None)
            == Err(rustix::io::Errno::INTR)
        {}
    }
    while is_there() {
        std::thread::sleep(LOOK_EVERY);
    }
}
