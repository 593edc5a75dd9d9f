use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use line::Time;
use parking_lot::{Mutex, MutexGuard};

use crate::Machine;

/// Hears of changes in a machine. It is called with the machine locked, so it must not open it.
pub trait Observer: Send + Sync {
    /// The machine may have changed, and has these `notices` for the user.
    fn changed(&self, machine: &Machine, notices: Vec<String>);
}

/// A machine that several buses share, with one state.
#[derive(Clone)]
pub struct Shared(Arc<Inner>);

struct Inner {
    machine: Mutex<Machine>,
    observer: Box<dyn Observer>,
}

impl Shared {
    /// Shares `machine`, telling `observer` of each change.
    pub fn new(machine: Machine, observer: impl Observer + 'static) -> Self {
        Self(Arc::new(Inner { machine: Mutex::new(machine), observer: Box::new(observer) }))
    }

    /// Locks the machine and brings it up to `now`. Hold one machine open at a time.
    pub fn at(&self, now: Time) -> Opened<'_> {
        let mut machine = self.0.machine.lock();
        machine.advance(now);
        Opened { machine, observer: self.0.observer.as_ref() }
    }
}

/// A locked machine. Dropping it tells the observer of any change.
pub struct Opened<'a> {
    machine: MutexGuard<'a, Machine>,
    observer: &'a dyn Observer,
}

impl Deref for Opened<'_> {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl DerefMut for Opened<'_> {
    fn deref_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }
}

impl Drop for Opened<'_> {
    fn drop(&mut self) {
        // A second panic while unwinding would take the whole rack down.
        if !std::thread::panicking()
            && let Some(notices) = self.machine.conclude()
        {
            self.observer.changed(&self.machine, notices);
        }
    }
}
