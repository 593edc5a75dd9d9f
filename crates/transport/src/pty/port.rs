//! The master's side: one link for each client's stay.

use std::future::poll_fn;
use std::io;
use std::mem::{self, MaybeUninit};
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use line::Symbol;
use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::open_raw;
use super::slave::Slave;
use super::symlink::Symlink;
use super::terminal::Terminal;
use super::watch::Watch;
use crate::link::CHUNK;
use crate::stream::{Tty, deliver, read_now, with_plain_bytes};
use crate::{Link, OpenError, Port, Received, Timer, sys};

/// By this long after opening or writing, a client has finished with `tcsetattr`.
///
/// Packet mode could report each call, but needs `EXTPROC`, which turns the client's own input
/// processing off; and a change made at once fails the clients that read their settings back.
const QUIET: Duration = Duration::from_millis(20);

pub(crate) struct PtyPort {
    _symlink: Option<Symlink>,
    path: String,
    terminal: Terminal,
    /// Locked by the present link.
    succession: Arc<Mutex<Succession>>,
}

/// What passes from one link to the next.
#[derive(Default)]
struct Succession {
    /// The stay that the latest link was made for.
    stay: u64,
    /// Bytes that one link read and found to be the next client's.
    handed_on: Vec<Symbol>,
}

impl PtyPort {
    pub(crate) fn open(link: Option<&Path>) -> Result<Self, OpenError> {
        let (fd, slave, name) = create().map_err(|error| {
            OpenError::system("create a pty", error, |errno| match errno {
                Errno::NOSPC => {
                    Some("ptys have run out: raise the sysctl kernel.pty.max, or use tcp://")
                }
                _ => Some("ptys need /dev/ptmx and a mounted /dev/pts; tcp:// needs neither"),
            })
        })?;
        let fd = Arc::new(fd);
        let watch = Watch::new(Slave::new(slave, name.clone(), Arc::clone(&fd)), &name)?;
        let symlink = link.map(|link| Symlink::publish(link, &name)).transpose()?;
        let path = symlink.as_ref().map_or(name.as_path(), Symlink::path).display().to_string();
        let terminal = Terminal { watch: Arc::new(watch), master: fd, slave_path: name };
        Ok(Self { _symlink: symlink, path, terminal, succession: Arc::default() })
    }

    pub(crate) fn terminal(&self) -> Terminal {
        self.terminal.clone()
    }

    pub(crate) async fn next_link(&mut self) -> PtyLink {
        let mut succession = Arc::clone(&self.succession).lock_owned().await;
        succession.stay = poll_fn(|cx| {
            // A client that has come and gone may still have left a command.
            let clients = self.terminal.watch.clients(cx);
            let due = clients.present || clients.stay != succession.stay;
            if due { Poll::Ready(clients.stay) } else { Poll::Pending }
        })
        .await;
        PtyLink {
            succession,
            terminal: self.terminal(),
            path: self.path.clone(),
            rearm_at: Some(Instant::now() + QUIET),
            timer: Timer::new(false),
        }
    }
}

fn create() -> io::Result<(AsyncFd<OwnedFd>, OwnedFd, PathBuf)> {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
    grantpt(&master)?;
    unlockpt(&master)?;
    rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
    let name = PathBuf::from(&*ptsname(&master, Vec::new())?.to_string_lossy());
    let slave = open_raw(&name)?;
    Ok((sys::register(master, Interest::READABLE | Interest::WRITABLE)?, slave, name))
}

#[async_trait]
impl Port for PtyPort {
    fn endpoint(&self) -> String {
        self.path.clone()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        Box::new(self.next_link().await)
    }
}

pub(crate) struct PtyLink {
    succession: OwnedMutexGuard<Succession>,
    terminal: Terminal,
    path: String,
    /// When to [rearm](Watch::rearm) the slave if no reply does it sooner.
    rearm_at: Option<Instant>,
    timer: Timer,
}

impl PtyLink {
    /// The number of its client's stay.
    pub(crate) fn stay(&self) -> u64 {
        self.succession.stay
    }

    pub(crate) fn has_client(&self, cx: &Context<'_>) -> bool {
        let clients = self.terminal.watch.clients(cx);
        clients.present && clients.stay == self.stay()
    }

    /// What the next link would read first.
    pub(crate) fn take_handed_on(&mut self) -> Vec<Symbol> {
        mem::take(&mut self.succession.handed_on)
    }

    fn poll_client(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        let (Terminal { watch, master, .. }, succession) = (&self.terminal, &mut *self.succession);
        let clients = watch.clients(cx);
        if clients.stay != succession.stay {
            return Poll::Ready(Ok(Received::Closed));
        }
        if !succession.handed_on.is_empty() {
            into.extend(mem::take(&mut succession.handed_on));
            return Poll::Ready(Ok(Received::Data));
        }
        let mut space = [MaybeUninit::uninit(); CHUNK];
        let mut buffer = ReadBuf::uninit(&mut space);
        if clients.present {
            ready!(Pin::new(&mut Tty(&**master)).poll_read(cx, &mut buffer))?;
        } else {
            // The reactor may not have heard of the client's last words yet.
            match read_now(master, &mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => result?,
            }
        }
        // A client opens before it writes, so after catching up we know whose bytes these can be.
        watch.catch_up();
        if watch.clients(cx).stay != succession.stay {
            deliver(buffer.filled(), &mut succession.handed_on);
            return Poll::Ready(Ok(Received::Closed));
        }
        Poll::Ready(Ok(deliver(buffer.filled(), into)))
    }
}

impl Link for PtyLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        let outcome = self.poll_client(cx, into);
        if outcome.is_ready() {
            self.rearm_at = Some(Instant::now() + QUIET);
        } else if self.rearm_at.take_if(|at| self.timer.poll_until(cx, *at).is_ready()).is_some() {
            self.terminal.watch.rearm();
        }
        outcome
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        if !self.has_client(cx) {
            // The kernel would keep these for the next client.
            return Poll::Ready(Ok(symbols.len()));
        }
        // The client may close and reopen once it has this, faster than we hear of it.
        self.terminal.watch.rearm();
        self.rearm_at = None;
        with_plain_bytes(symbols, |bytes| {
            Pin::new(&mut Tty(&*self.terminal.master)).poll_write(cx, bytes)
        })
    }

    fn describe(&self) -> String {
        format!("a client of {}", self.path)
    }
}
