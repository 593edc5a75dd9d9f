//! A machine in a rack, and how the rack hears that it has changed.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use face::Member;
use line::Time;
use machines::{Machine, Observer};

use crate::{BusId, Failure, MachineId};

/// A machine in a rack.
pub struct RackedMachine {
    /// The machine, as its buses have it.
    pub member: Member,
    /// Its `[machines.NAME]`.
    pub group: Arc<str>,
    /// The buses that it is on, each with its slot there.
    pub slots: Vec<(BusId, usize)>,
    /// A number that moves on whenever it changes.
    pub revision: u64,
    /// Why it is out of service, if it is.
    pub failure: Option<Box<Failure>>,
    pub(crate) deadline: Option<Time>,
    /// Whether it had power when its buses last heard of it.
    pub(crate) is_powered: bool,
    pub(crate) times_switched_off: u32,
    pub(crate) notices: u32,
    pub(crate) is_writing: bool,
}

impl RackedMachine {
    /// Whether writes to its files are under way. What caused them must not be acknowledged yet.
    pub fn is_writing(&self) -> bool {
        self.is_writing
    }
}

/// The machines that have changed and whose buses have yet to hear of it, with their notices.
#[derive(Clone, Default)]
pub(crate) struct Changes(Rc<RefCell<VecDeque<Change>>>);

type Change = (MachineId, Vec<String>);

impl Changes {
    pub(crate) fn observer(&self, id: MachineId) -> impl Observer + use<> {
        Reporter { id, changes: self.clone() }
    }

    pub(crate) fn pop(&self) -> Option<Change> {
        self.0.borrow_mut().pop_front()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.borrow().len()
    }
}

struct Reporter {
    id: MachineId,
    changes: Changes,
}

impl Observer for Reporter {
    fn changed(&self, _: &Machine, notices: Vec<String>) {
        let mut changes = self.changes.0.borrow_mut();
        match changes.back_mut() {
            Some((last, earlier)) if *last == self.id => earlier.extend(notices),
            _ => changes.push_back((self.id, notices)),
        }
    }
}
