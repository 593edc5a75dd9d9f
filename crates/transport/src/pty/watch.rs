//! Follows clients as they open and close our slaves, and tidies up after them. Linux only.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::Context;
use std::time::Duration;

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

use super::SLAVES;
use super::slave::{Clients, Slave};
use crate::{OpenError, sys};

const EVENTS: WatchFlags = WatchFlags::OPEN.union(WatchFlags::CLOSE);
/// How often a slave whose count is lost is looked at.
const LOOK_EVERY: Duration = Duration::from_millis(50);

thread_local! {
    /// One for all ptys, since a user may have only 128 inotify instances.
    static WATCHER: RefCell<Weak<Watcher>> = const { RefCell::new(Weak::new()) };
}

/// One slave under watch.
pub(super) struct Watch {
    watcher: Arc<Watcher>,
    id: i32,
}

impl Watch {
    pub(super) fn new(slave: Slave, path: &Path) -> Result<Self, OpenError> {
        let explain = |error: io::Error| {
            let help = "raise the sysctls fs.inotify.max_user_instances and max_user_watches, or \
                the limit on open files (`ulimit -Hn`); or use tcp://";
            OpenError::new(format!("cannot watch a pty for clients: {error}"), help)
        };
        let watcher = Watcher::shared().map_err(explain)?;
        let id = inotify::add_watch(&watcher.slaves.inotify, path, EVENTS)
            .map_err(|errno| explain(errno.into()))?;
        watcher.slaves.lock().insert(id, slave);
        Ok(Self { watcher, id })
    }

    /// Who is there, as last heard. The task is woken when that changes.
    pub(super) fn clients(&self, cx: &Context<'_>) -> Clients {
        self.with_slave(|slave| slave.clients(Some(cx.waker())))
    }

    pub(super) fn stay(&self) -> u64 {
        self.with_slave(|slave| slave.clients(None).stay)
    }

    pub(super) fn discard_unread(&self) {
        self.with_slave(Slave::discard_unread);
    }

    /// Hears of every open and close up to this moment.
    pub(super) fn catch_up(&self) {
        self.watcher.slaves.catch_up();
    }

    /// Lets a client ask for parity again.
    pub(super) fn rearm(&self) {
        self.with_slave(Slave::rearm);
    }

    fn with_slave<T: Default>(&self, act: impl FnOnce(&mut Slave) -> T) -> T {
        self.watcher.slaves.lock().get_mut(&self.id).map(act).unwrap_or_default()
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
        let slaves =
            Arc::new(Slaves { inotify, by_watch: Mutex::default(), overflowed: Notify::new() });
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
    overflowed: Notify,
}

impl Slaves {
    fn lock(&self) -> MutexGuard<'_, HashMap<i32, Slave>> {
        self.by_watch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn follow(self: Arc<Self>) {
        tokio::select! {
            () = self.read_events() => {}
            () = self.recount() => {}
        }
    }

    async fn read_events(&self) {
        while let Ok(mut ready) = self.inotify.readable().await {
            ready.clear_ready();
            self.catch_up();
        }
    }

    /// After each overflow, looks at the slaves until every count is known again.
    async fn recount(&self) {
        loop {
            self.overflowed.notified().await;
            while self.look_at_uncounted().await {
                tokio::time::sleep(LOOK_EVERY).await;
            }
        }
    }

    /// Says whether there were any.
    async fn look_at_uncounted(&self) -> bool {
        let uncounted: Vec<i32> = {
            let slaves = self.lock();
            slaves.iter().filter(|(_, slave)| slave.has_lost_count()).map(|(id, _)| *id).collect()
        };
        for &id in &uncounted {
            self.lock().entry(id).and_modify(Slave::look);
            // Looking makes events too, and thousands of looks would overflow the queue again.
            self.catch_up();
            tokio::task::yield_now().await;
        }
        !uncounted.is_empty()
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
                slaves.values_mut().for_each(Slave::lose_count);
                self.overflowed.notify_one();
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
