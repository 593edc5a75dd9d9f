//! What is to be done on the machines' clock, in order, for the whole rack.

use std::collections::{BTreeSet, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};

use line::Time;
use parking_lot::Mutex;
use tokio::sync::Notify;

/// Something with a deadline. At one instant, machines go before buses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Machine(usize),
    Bus(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    /// Tell the buses of this machine that it has changed.
    Report(usize),
    /// A deadline has come.
    Wake(Owner),
}

pub(super) struct Agenda {
    lists: Mutex<Lists>,
    /// The time of the first task in nanoseconds, so that a bus can see without a lock that none is due.
    first: AtomicU64,
    /// Rung when the first deadline moves earlier, or the clock is changed.
    pub(super) rescheduled: Notify,
}

struct Lists {
    reports: VecDeque<(Time, usize)>,
    is_reporting: Vec<bool>,
    deadlines: BTreeSet<(Time, Owner)>,
    /// Of each machine, then each bus.
    deadline_of: Vec<Option<Time>>,
}

impl Agenda {
    pub(super) fn new(machines: usize, buses: usize) -> Self {
        let (reports, deadlines) = Default::default();
        let lists = Lists {
            reports,
            is_reporting: vec![false; machines],
            deadlines,
            deadline_of: vec![None; machines + buses],
        };
        Self {
            lists: Mutex::new(lists),
            first: AtomicU64::new(u64::MAX),
            rescheduled: Notify::new(),
        }
    }

    /// Notes that a machine changed `at`.
    pub(super) fn report(&self, machine: usize, at: Time) {
        let mut lists = self.lists.lock();
        if !std::mem::replace(&mut lists.is_reporting[machine], true) {
            lists.reports.push_back((at, machine));
            self.publish(&lists);
        }
    }

    /// Replaces the deadline of `owner`.
    pub(super) fn schedule(&self, owner: Owner, deadline: Option<Time>) {
        let mut lists = self.lists.lock();
        if let Some(old) = std::mem::replace(lists.deadline_of(owner), deadline) {
            lists.deadlines.remove(&(old, owner));
        }
        if let Some(new) = deadline {
            if lists.deadlines.first().is_none_or(|(first, _)| new < *first) {
                self.rescheduled.notify_one();
            }
            lists.deadlines.insert((new, owner));
        }
        self.publish(&lists);
    }

    /// When the first task is due. A report is due at once.
    pub(super) fn first(&self) -> Option<Time> {
        Some(Time::from_nanos(self.first.load(Ordering::Acquire)))
            .filter(|first| *first != Time::NEVER)
    }

    /// Takes the next task that is due by `now`, with its time. Reports go first, so that each
    /// deadline meets buses that know of all before it.
    pub(super) fn pop(&self, now: Time) -> Option<(Time, Task)> {
        let mut lists = self.lists.lock();
        let task = if let Some((at, machine)) = lists.reports.pop_front() {
            lists.is_reporting[machine] = false;
            (at, Task::Report(machine))
        } else {
            let (at, owner) = lists.deadlines.first().copied().filter(|(at, _)| *at <= now)?;
            lists.deadlines.pop_first();
            *lists.deadline_of(owner) = None;
            (at, Task::Wake(owner))
        };
        self.publish(&lists);
        Some(task)
    }

    fn publish(&self, lists: &Lists) {
        let deadline = lists.deadlines.first().map_or(Time::NEVER, |(at, _)| *at);
        self.first.store(
            if lists.reports.is_empty() { deadline.as_nanos() } else { 0 },
            Ordering::Release,
        );
    }
}

impl Lists {
    fn deadline_of(&mut self, owner: Owner) -> &mut Option<Time> {
        let index = match owner {
            Owner::Machine(index) => index,
            Owner::Bus(index) => self.is_reporting.len() + index,
        };
        &mut self.deadline_of[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_come_in_order_and_once() {
        let (agenda, ms) = (Agenda::new(2, 1), Time::from_millis);
        agenda.schedule(Owner::Bus(0), Some(ms(5)));
        agenda.schedule(Owner::Machine(1), Some(ms(1)));
        agenda.schedule(Owner::Machine(1), Some(ms(5)));
        agenda.schedule(Owner::Machine(0), Some(ms(9)));
        agenda.report(0, ms(0));
        agenda.report(0, ms(0));
        let tasks: Vec<Task> =
            std::iter::from_fn(|| agenda.pop(ms(8))).map(|(_, task)| task).collect();
        assert_eq!(
            tasks,
            [Task::Report(0), Task::Wake(Owner::Machine(1)), Task::Wake(Owner::Bus(0))]
        );
        assert_eq!(agenda.first(), Some(ms(9)));
    }
}
