//! Starts programs under the filter, and sorts their calls.

use std::fs::{self, File};
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, JoinHandle};

use rustix::event::Timespec;
use rustix::io::Errno;
use rustix::process::{Pid, WaitOptions, waitpid};
use tokio::process::{Child, Command};
use tokio::runtime::Handle;

use super::call::Call;
use super::device::Device;
use super::driver;
use crate::OpenError;
use crate::sys::seccomp::{self, Answer};

/// The first Linux whose listener tells when it is no longer needed.
const OLDEST_KERNEL: [u32; 2] = [5, 8];
/// How long the filter's last threads get to be gone, so that the standby can be waited for.
const PARTING: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// How many this process has.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

type Launch = Box<dyn FnOnce() + Send>;

/// Answers the serial calls of the programs that it [starts](Self::spawn), and of their children,
/// on every pty that this process [opens](crate::open) while it lives.
///
/// With no listener those calls would fail, on every terminal. So a standby process passes them on
/// for whatever outlives this value, even if we are killed.
pub struct Supervisor {
    /// Leads to the one thread of ours that is under the filter, which its children inherit.
    launcher: Option<mpsc::Sender<Launch>>,
    /// The thread that receives calls, and the pipe whose closing stops it.
    sorter: Option<(PipeWriter, JoinHandle<()>)>,
    /// Where the calls on our own ptys are carried out.
    runtime: Arc<OnceLock<Handle>>,
    listener: Arc<OwnedFd>,
    standby: Pid,
}

impl Supervisor {
    /// Fails if the system does not allow it. Call it early: the standby is a copy of this process.
    pub fn start() -> Result<Self, OpenError> {
        check_system()?;
        let failed = |error| refusal("start a supervisor", error);
        let (launcher, listener) =
            start_launcher().map_err(|error| refusal("install a seccomp filter", error))?;
        let listener = Arc::new(listener);
        let (standing_by, handover) = io::pipe().map_err(failed)?;
        let standby = seccomp::fork_standby(&listener, standing_by).map_err(failed)?;
        let runtime = Arc::default();
        let mut supervisor =
            Self { launcher: Some(launcher), sorter: None, runtime, listener, standby };
        RUNNING.fetch_add(1, Ordering::Relaxed);
        let (stopped, stop) = io::pipe().map_err(failed)?;
        let (listener, runtime) =
            (Arc::clone(&supervisor.listener), Arc::clone(&supervisor.runtime));
        let sorter = thread::Builder::new().name("uart calls".into()).spawn(move || {
            // However this thread ends, the standby then takes over.
            let _handover = handover;
            sort_calls(&listener, &stopped, &runtime);
        });
        supervisor.sorter = Some((stop, sorter.map_err(failed)?));
        // The standby is a child as the program will be, so it shows whether we may look into one.
        let memory = format!("/proc/{}/mem", standby.as_raw_nonzero());
        let opened = File::options().read(true).write(true).open(memory);
        opened.map_err(|error| refusal("reach a child's memory through /proc", error))?;
        Ok(supervisor)
    }

    pub(crate) fn is_running() -> bool {
        RUNNING.load(Ordering::Relaxed) > 0
    }

    /// Starts a program under the filter. The present runtime must run for as long as that does.
    pub fn spawn(&self, mut command: Command) -> io::Result<Child> {
        if !Device::exists() {
            tracing::warn!("--uart does nothing, since no transport is a `pty:`");
        }
        let runtime = self.runtime.get_or_init(Handle::current).clone();
        let (tell, spawned) = mpsc::channel();
        let launch = Box::new(move || {
            let _inside = runtime.enter();
            let _ = tell.send(command.spawn());
        });
        let _ = self.launcher.as_ref().map(|launcher| launcher.send(launch));
        spawned.recv().map_err(io::Error::other)?
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::Relaxed);
        self.launcher = None;
        if let Some((stop, thread)) = self.sorter.take() {
            drop(stop);
            let _ = thread.join();
        }
        if seccomp::is_unused(&self.listener, &PARTING) {
            let _ = waitpid(Some(self.standby), WaitOptions::empty());
        }
    }
}

const ALTERNATIVE: &str = "without --uart, an rfc2217:// transport carries BREAK, line settings \
    and modem lines";

fn refusal(action: &str, error: io::Error) -> OpenError {
    let OpenError { message, help } =
        OpenError::system(format_args!("{action} for --uart"), error, |errno| match errno {
            Errno::BUSY => Some(
                "something already answers this process's calls, such as another `ghostrack \
                 --uart` or the container's runtime",
            ),
            Errno::PERM | Errno::ACCESS => Some(
                "the container's seccomp profile, a security module or the sysctl \
                 kernel.yama.ptrace_scope forbids it",
            ),
            Errno::NOSYS | Errno::INVAL => {
                Some("this kernel or sandbox has no seccomp user notification")
            }
            _ => None,
        });
    let reason = help.map(|reason| format!(" ({reason})")).unwrap_or_default();
    OpenError::new(message + &reason, ALTERNATIVE)
}

fn check_system() -> Result<(), OpenError> {
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let version: Vec<u32> = release.split('.').map_while(|part| part.parse().ok()).collect();
    let own_number = std::process::id().to_string();
    let needed = if seccomp::ARCHITECTURES.is_empty() {
        "an x86, Arm or RISC-V processor".to_owned()
    } else if version.get(..2).is_some_and(|version| version < &OLDEST_KERNEL[..]) {
        let [major, minor] = OLDEST_KERNEL;
        format!("Linux {major}.{minor} or later, and this is {}", release.trim())
    } else if !fs::read_link("/proc/self").is_ok_and(|link| link == Path::new(&own_number)) {
        "a /proc that shows this process's PID namespace".to_owned()
    } else {
        return Ok(());
    };
    Err(OpenError::new(format!("--uart needs {needed}"), ALTERNATIVE))
}

/// The thread stays until it is told, since a child may ask for a signal at its parent's end.
fn start_launcher() -> io::Result<(mpsc::Sender<Launch>, OwnedFd)> {
    let (launcher, launches) = mpsc::channel::<Launch>();
    let (tell, installed) = mpsc::channel();
    thread::Builder::new().name("uart launcher".into()).spawn(move || {
        let _ = tell.send(seccomp::intercept_ioctls(&driver::REQUESTS.map(|(number, _)| number)));
        launches.into_iter().for_each(|launch| launch());
    })?;
    Ok((launcher, installed.recv().map_err(io::Error::other)??))
}

/// Receives calls until `stop` is closed. This has a thread to itself, so that a program's other
/// terminals never wait for a bus, and because a signal can fail a call until it is received.
fn sort_calls(listener: &Arc<OwnedFd>, stop: &PipeReader, runtime: &OnceLock<Handle>) {
    let mut has_warned = false;
    while seccomp::await_call(listener, Some(stop.as_fd())) {
        if let (Ok(call), Some(runtime)) = (Call::receive(listener), runtime.get())
            && let Err(error) = sort(call, runtime)
            && !std::mem::replace(&mut has_warned, true)
        {
            tracing::warn!("{error}");
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("process {0} does not let us look into it, so --uart leaves it a plain pty")]
struct Opaque(u32);

fn sort(call: Call, runtime: &Handle) -> Result<(), Opaque> {
    let found = call
        .file()
        .and_then(|file| Device::find(file).map(|device| Ok((device, call.memory()?))).transpose());
    let thread = call.thread();
    match found {
        Ok(Some((device, memory))) => {
            runtime.spawn(async move {
                let result = driver::carry_out(device, &call, &memory).await;
                call.finish(Answer::Return(result));
            });
        }
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied && call.is_waiting() => {
            call.finish(Answer::PassOn);
            return Err(Opaque(thread));
        }
        Ok(None) | Err(_) => call.finish(Answer::PassOn),
    }
    Ok(())
}
