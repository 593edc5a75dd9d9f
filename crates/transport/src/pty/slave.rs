//! Our descriptor of a slave, and the count of who else has one.
//!
//! The count comes from events, and is exact until the kernel drops some. From then on we know only
//! whether anybody is there, by [looking](Slave::look), until a look finds nobody.

use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::task::Waker;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{QueueSelector, ioctl_tiocexcl, ioctl_tiocnxcl, tcflush};
use tokio::io::unix::AsyncFd;

use super::open_slave;
use crate::sys;

/// Who has a slave open.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Clients {
    /// Counts up whenever a client opens a slave that nobody had open.
    pub(super) stay: u64,
    pub(super) present: bool,
}

pub(super) struct Slave {
    /// Missing only if it could not be opened again after a look.
    fd: Option<OwnedFd>,
    path: PathBuf,
    master: Arc<AsyncFd<OwnedFd>>,
    /// The openers, ourselves among them, unless the count is lost.
    openers: Option<u32>,
    clients: Clients,
    /// Whether we have done so since the last tidying.
    rearmed: bool,
    waker: Option<Waker>,
}

impl Slave {
    pub(super) fn new(fd: OwnedFd, path: PathBuf, master: Arc<AsyncFd<OwnedFd>>) -> Self {
        let clients = Clients::default();
        Self { fd: Some(fd), path, master, openers: Some(1), clients, rearmed: false, waker: None }
    }

    /// Who is there, as last heard. `waker` is woken when that changes.
    pub(super) fn clients(&mut self, waker: Option<&Waker>) -> Clients {
        if let Some(waker) = waker {
            self.waker.get_or_insert_with(|| waker.clone()).clone_from(waker);
        }
        self.clients
    }

    pub(super) fn opened(&mut self) {
        self.openers = self.openers.map(|count| count.saturating_add(1));
        if self.openers == Some(2) {
            self.begin_stay(true);
        }
    }

    /// Says whether that was the last client.
    pub(super) fn closed(&mut self) -> bool {
        self.openers = self.openers.map(|count| count.saturating_sub(1));
        let was_last = matches!(self.openers, Some(0 | 1));
        self.clients.present &= !was_last;
        was_last
    }

    pub(super) fn lose_count(&mut self) {
        self.openers = None;
    }

    pub(super) fn has_lost_count(&self) -> bool {
        self.openers.is_none()
    }

    /// Lets go of the slave for a moment: the master reports a hang-up if nobody else has it.
    ///
    /// The master's reactor must not run meanwhile, since it would never forget that hang-up.
    pub(super) fn look(&mut self) {
        // A client's exclusive claim would keep us from opening it again.
        let claim = self.fd.take().filter(|fd| sys::is_exclusive(fd).unwrap_or(false));
        let was_exclusive = claim.map(ioctl_tiocnxcl).is_some();
        let mut master = [PollFd::new(self.master.get_ref(), PollFlags::IN)];
        let _ = poll(&mut master, Some(&Timespec::default()));
        let found = master[0].revents();
        self.fd = open_slave(&self.path).ok();
        if !found.contains(PollFlags::HUP) {
            let _ = self.fd.as_ref().filter(|_| was_exclusive).map(ioctl_tiocexcl);
            if !self.clients.present {
                self.begin_stay(true);
            }
            return;
        }
        if !self.clients.present && found.contains(PollFlags::IN) {
            // A client came and went unseen, and left a command.
            self.begin_stay(false);
        }
        self.clients.present = false;
        self.tidy();
        // Events from before the look can only take the count back to 0, and our opening is among
        // those that follow.
        self.openers = self.fd.as_ref().map(|_| 0);
    }

    fn begin_stay(&mut self, present: bool) {
        self.clients = Clients { stay: self.clients.stay + 1, present };
        self.wake();
    }

    /// Undoes what would outlive a client: unread replies, its exclusive claim, its settings.
    pub(super) fn tidy(&mut self) {
        // A descriptor that was not opened by its path reports only its closing.
        self.openers = self.openers.map(|count| count.max(1));
        self.discard_unread();
        let _ = self.fd.as_ref().map(ioctl_tiocnxcl);
        // The next client may be in the middle of its `tcsetattr`: disturb that only if we must.
        if !self.clients.present || !self.rearmed {
            self.rearm();
        }
        self.rearmed = false;
        self.wake();
    }

    pub(super) fn discard_unread(&mut self) {
        let _ = self.fd.as_ref().map(|fd| tcflush(fd, QueueSelector::IFlush));
    }

    /// A pty has no parity, and glibc fails a `tcsetattr` that asks for it and changes nothing
    /// else; so we clear a flag that every client sets.
    pub(super) fn rearm(&mut self) {
        self.rearmed = self.fd.as_ref().is_some_and(|fd| sys::clear_clocal(fd).is_ok());
    }

    fn wake(&mut self) {
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }
}
