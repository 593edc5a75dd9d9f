//! Follows clients as they open and close our slaves, and tidies up after them. Linux only.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::{Context, Waker};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;
use rustix::termios::{QueueSelector, ioctl_tiocnxcl, tcflush};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::task::AbortHandle;

use super::SLAVES;
use crate::{OpenError, sys};

const EVENTS: WatchFlags = WatchFlags::OPEN.union(WatchFlags::CLOSE);

thread_local! {
    /// One for all ptys, since a user may have only 128 inotify instances.
    static WATCHER: RefCell<Weak<Watcher>> = const { RefCell::new(Weak::new()) };
}

/// Who has a slave open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clients {
    /// Counts up whenever a client opens a slave that nobody had open.
    pub(super) stay: u64,
    pub(super) present: bool,
}

/// One slave under watch.
pub(super) struct Watch {
    watcher: Arc<Watcher>,
    id: i32,
}

impl Watch {
    pub(super) fn new(slave: OwnedFd, path: &Path) -> Result<Self, OpenError> {
        let explain = |error: io::Error| {
            let help = "raise the sysctls fs.inotify.max_user_instances and max_user_watches, or \
                the limit on open files (`ulimit -Hn`); or use tcp://";
            OpenError::new(format!("cannot watch a pty for clients: {error}"), help)
        };
        let watcher = Watcher::shared().map_err(explain)?;
        let id = inotify::add_watch(&watcher.slaves.inotify, path, EVENTS)
            .map_err(|errno| explain(errno.into()))?;
        let slave = Slave { fd: slave, openers: 0, stay: 0, rearmed: false, waker: None };
        watcher.slaves.lock().insert(id, slave);
        Ok(Self { watcher, id })
    }

    /// Who is there, as last heard. The task is woken when that changes.
    pub(super) fn clients(&self, cx: &Context<'_>) -> Clients {
        let mut slaves = self.watcher.slaves.lock();
        let Some(slave) = slaves.get_mut(&self.id) else {
            return Clients { stay: 0, present: false };
        };
        slave.waker = Some(cx.waker().clone());
        Clients { stay: slave.stay, present: slave.openers > 0 }
    }

    /// Hears of every open and close up to this moment.
    pub(super) fn catch_up(&self) {
        self.watcher.slaves.catch_up();
    }

    /// Lets a client ask for parity again.
    pub(super) fn rearm(&self) {
        if let Some(slave) = self.watcher.slaves.lock().get_mut(&self.id) {
            slave.rearm();
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = inotify::remove_watch(&self.watcher.slaves.inotify, self.id);
        self.watcher.slaves.lock().remove(&self.id);
    }
}

/// The task that reads the events, for as long as any pty lives.
struct Watcher {
    slaves: Arc<Slaves>,
    task: AbortHandle,
}

impl Watcher {
    fn shared() -> io::Result<Arc<Self>> {
        if let Some(watcher) = WATCHER.with_borrow(Weak::upgrade) {
            return Ok(watcher);
        }
        let inotify = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC)?;
        // The kernel merges an event with an equal one just before it, which would spoil our count
        // of openers. The folder's own report of each event comes between, and keeps them apart.
        inotify::add_watch(&inotify, SLAVES, EVENTS)?;
        let inotify = sys::register(inotify, Interest::READABLE)?;
        let slaves = Arc::new(Slaves { inotify, by_watch: Mutex::default() });
        let task = tokio::spawn(Arc::clone(&slaves).follow()).abort_handle();
        let watcher = Arc::new(Self { slaves, task });
        WATCHER.set(Arc::downgrade(&watcher));
        Ok(watcher)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.task.abort();
    }
}

struct Slaves {
    inotify: AsyncFd<OwnedFd>,
    by_watch: Mutex<HashMap<i32, Slave>>,
}

impl Slaves {
    fn lock(&self) -> MutexGuard<'_, HashMap<i32, Slave>> {
        self.by_watch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn follow(self: Arc<Self>) {
        while let Ok(mut ready) = self.inotify.readable().await {
            ready.clear_ready();
            self.catch_up();
        }
    }

    fn catch_up(&self) {
        let mut slaves = self.lock();
        let mut left = Vec::new();
        let mut space = [MaybeUninit::uninit(); 1024];
        let mut events = inotify::Reader::new(&self.inotify, &mut space);
        loop {
            let (id, kind) = match events.next() {
                Ok(event) => (event.wd(), event.events()),
                Err(Errno::INTR) => continue,
                Err(_) => break,
            };
            if kind.contains(ReadFlags::QUEUE_OVERFLOW) {
                slaves.values_mut().for_each(Slave::lost_count);
            } else if let Some(slave) = slaves.get_mut(&id) {
                if kind.contains(ReadFlags::OPEN) {
                    slave.opened();
                } else if slave.closed() && left.last() != Some(&id) {
                    left.push(id);
                }
            }
        }
        for id in left {
            slaves.entry(id).and_modify(Slave::tidy);
        }
    }
}

struct Slave {
    fd: OwnedFd,
    openers: u32,
    stay: u64,
    /// Whether we have done so since the last tidying.
    rearmed: bool,
    waker: Option<Waker>,
}

impl Slave {
    fn opened(&mut self) {
        self.openers = self.openers.saturating_add(1);
        if self.openers == 1 {
            self.stay += 1;
            self.wake();
        }
    }

    /// Says whether that was the last client.
    fn closed(&mut self) -> bool {
        self.openers = self.openers.saturating_sub(1);
        self.openers == 0
    }

    /// Events were dropped. To assume one client harms nobody, and the next close puts it right.
    fn lost_count(&mut self) {
        self.openers = 1;
        self.wake();
    }

    /// Undoes what would outlive a client: unread replies, its exclusive claim, its settings.
    fn tidy(&mut self) {
        let _ = tcflush(&self.fd, QueueSelector::IFlush);
        let _ = ioctl_tiocnxcl(&self.fd);
        // The next client may be in the middle of its `tcsetattr`: disturb that only if we must.
        if self.openers == 0 || !self.rearmed {
            self.rearm();
        }
        self.rearmed = false;
        self.wake();
    }

    /// A pty has no parity, and glibc fails a `tcsetattr` that asks for it and changes nothing
    /// else; so we clear a flag that every client sets.
    fn rearm(&mut self) {
        self.rearmed = sys::clear_clocal(&self.fd).is_ok();
    }

    fn wake(&mut self) {
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }
}
