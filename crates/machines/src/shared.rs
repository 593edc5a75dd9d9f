use std::cell::{RefCell, RefMut};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use line::Time;

use crate::Machine;

/// Hears of changes in a machine. It is called with the machine open, so it must not open it.
pub trait Observer {
    /// The machine may have changed, and has these `notices` for the user.
    fn changed(&self, machine: &Machine, notices: Vec<String>);
}

/// A machine that several buses of one rack share, with one state.
#[derive(Clone)]
pub struct Shared(Rc<Inner>);

struct Inner {
    machine: RefCell<Machine>,
    observer: Box<dyn Observer>,
}

impl Shared {
    /// Shares `machine`, telling `observer` of each change.
    pub fn new(machine: Machine, observer: impl Observer + 'static) -> Self {
        Self(Rc::new(Inner { machine: RefCell::new(machine), observer: Box::new(observer) }))
    }

    /// Opens the machine and brings it up to `now`. Hold one machine open at a time.
    pub fn at(&self, now: Time) -> Opened<'_> {
        let mut machine = self.0.machine.borrow_mut();
        machine.advance(now);
        Opened { machine, observer: self.0.observer.as_ref() }
    }
}

/// An open machine. Dropping it tells the observer of any change.
pub struct Opened<'a> {
    machine: RefMut<'a, Machine>,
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
