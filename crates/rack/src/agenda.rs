//! What is to be done on the machines' clock, in order, for the whole rack.

use std::collections::BTreeSet;

use line::Time;

use crate::{BusId, MachineId};

/// Something with a deadline. At one instant, machines go before buses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Task {
    Machine(MachineId),
    Bus(BusId),
}

#[derive(Debug, Default)]
pub(crate) struct Agenda(BTreeSet<(Time, Task)>);

impl Agenda {
    /// Replaces a task's deadline. Its owner keeps the present one in `filed`.
    pub(crate) fn schedule(&mut self, task: Task, filed: &mut Option<Time>, due: Option<Time>) {
        if *filed != due {
            if let Some(old) = std::mem::replace(filed, due) {
                self.0.remove(&(old, task));
            }
            self.0.extend(due.map(|due| (due, task)));
        }
    }

    pub(crate) fn first(&self) -> Option<(Time, Task)> {
        self.0.first().copied()
    }
}
