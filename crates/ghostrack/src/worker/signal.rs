//! Wakers that say which bus they are for, so that one task can serve thousands.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Wake, Waker};

use parking_lot::Mutex;
use rack::BusId;

/// The buses of one rack whose ports or links have something to report.
pub(super) struct Signalled {
    buses: Mutex<Vec<BusId>>,
    task: Waker,
}

impl Signalled {
    pub(super) fn new(task: Waker) -> Arc<Self> {
        Arc::new(Self { buses: Mutex::default(), task })
    }

    /// Swaps them with an empty list.
    pub(super) fn take(&self, empty: &mut Vec<BusId>) {
        std::mem::swap(&mut *self.buses.lock(), empty);
    }
}

/// Puts its bus among the [`Signalled`], once until it is lowered.
pub(super) struct Signal {
    flag: Arc<Flag>,
    waker: Waker,
}

struct Flag {
    is_raised: AtomicBool,
    bus: BusId,
    signalled: Arc<Signalled>,
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.is_raised.swap(true, Ordering::AcqRel) {
            self.signalled.buses.lock().push(self.bus);
            self.signalled.task.wake_by_ref();
        }
    }
}

impl Signal {
    /// It starts raised, so its bus must be served once to begin with.
    pub(super) fn new(bus: BusId, signalled: &Arc<Signalled>) -> Self {
        let flag = Arc::new(Flag { is_raised: true.into(), bus, signalled: Arc::clone(signalled) });
        Self { waker: Arc::clone(&flag).into(), flag }
    }

    pub(super) fn waker(&self) -> &Waker {
        &self.waker
    }

    /// Says whether it was raised. Poll with its waker afterwards.
    pub(super) fn lower(&self) -> bool {
        let is_raised = &self.flag.is_raised;
        is_raised.load(Ordering::Acquire) && is_raised.swap(false, Ordering::AcqRel)
    }
}
