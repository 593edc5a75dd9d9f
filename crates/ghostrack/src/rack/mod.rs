//! A running rack: machines, buses, and the clock that they share.
//!
//! Locks are taken in this order: the turn, a bus, a machine, then the agenda, journal or clock.

mod agenda;
mod assemble;
mod bus;
mod clock;
mod connections;
mod door;
mod faults;
mod onward;
mod serve;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use face::Member;
use line::{Now, Time};
use machines::Machine;
use parking_lot::Mutex;

use self::agenda::{Agenda, Owner, Task};
pub(crate) use self::bus::{Bus, Status};
use self::clock::Clock;
pub(crate) use self::serve::serve;
use crate::journal::Journal;
use crate::profile::ClockKeys;

/// Tasks done before others get a turn, should the agenda fall behind a fast clock.
const TASKS_PER_TURN: usize = 50_000;
/// Instants that one advance may stop at, so that no request runs for ever.
const MOST_STOPS: usize = 5_000_000;

pub(crate) struct Rack {
    pub(crate) clock: Arc<Clock>,
    pub(crate) journal: Arc<Journal>,
    pub(crate) machines: Vec<Mounted>,
    pub(crate) buses: Vec<Bus>,
    machine_names: HashMap<Arc<str>, usize>,
    agenda: Arc<Agenda>,
    /// Held while tasks are done, which keeps them in order.
    turn: Mutex<()>,
    /// Held while the clock is advanced or the rack reset.
    steering: Mutex<()>,
    resets: AtomicU64,
    /// Resets that wait for an advance, which gives way to them.
    resets_waiting: AtomicU64,
}

/// A machine in the rack.
pub(crate) struct Mounted {
    pub(crate) member: Member,
    /// Its `[machines.NAME]`.
    group: Arc<str>,
    /// The buses that it is on, each with its slot there.
    pub(crate) seats: Vec<(usize, usize)>,
    changes: AtomicU64,
}

impl Mounted {
    /// A number that moves on whenever the machine changes.
    pub(crate) fn revision(&self) -> u64 {
        self.changes.load(Ordering::Relaxed)
    }
}

/// An advance that had too much to do or gave way to a reset, and stopped after this long.
pub(crate) struct StoppedShort(pub(crate) Duration);

impl Rack {
    pub(crate) fn machine_index(&self, name: &str) -> Option<usize> {
        self.machine_names.get(name).copied()
    }

    /// The present, with all that was due before it done.
    pub(crate) fn now(&self) -> Now {
        let now = self.clock.now();
        self.catch_up(now);
        now
    }

    /// Works on a machine. Its buses have heard of any change by the time this returns.
    pub(crate) fn with_machine<T>(&self, index: usize, work: impl FnOnce(&mut Machine) -> T) -> T {
        let now = self.now();
        let result = work(&mut self.machines[index].member.machine.at(now.machine));
        self.catch_up(now);
        result
    }

    /// Does what is due by `now`, each task at its own instant.
    fn catch_up(&self, now: Now) {
        if self.agenda.first().is_some_and(|first| first <= now.machine) {
            self.take_turn(now);
        }
    }

    fn take_turn(&self, now: Now) {
        let _turn = self.turn.lock();
        for (at, task) in std::iter::from_fn(|| self.agenda.pop(now.machine)).take(TASKS_PER_TURN) {
            let then = Now { line: now.line, machine: at };
            match task {
                Task::Report(index) => {
                    let mounted = &self.machines[index];
                    mounted.changes.fetch_add(1, Ordering::Relaxed);
                    mounted
                        .seats
                        .iter()
                        .for_each(|&(bus, slot)| self.buses[bus].machine_changed(self, then, slot));
                    self.journal.stir();
                }
                Task::Wake(Owner::Machine(index)) => {
                    let machine = self.machines[index].member.machine.at(at);
                    self.agenda.schedule(Owner::Machine(index), machine.next_change());
                }
                Task::Wake(Owner::Bus(index)) => self.buses[index].machine_deadline(self, then),
            }
        }
    }

    /// Does the agenda's tasks as the real clock reaches them.
    pub(crate) async fn keep_time(&self) {
        loop {
            self.now();
            let due = self.agenda.first().and_then(|first| self.clock.instant_of_machine(first));
            let rescheduled = self.agenda.rescheduled.notified();
            match due {
                Some(due) => drop(tokio::time::timeout_at(due.into(), rescheduled).await),
                None => rescheduled.await,
            }
            tokio::task::yield_now().await;
        }
    }

    /// Moves the machines' clock on, stopping wherever something falls due.
    pub(crate) fn advance(&self, span: Duration) -> Result<(), StoppedShort> {
        let _steering = self.steering.lock();
        let start = self.clock.now().machine;
        let end = start + span;
        let is_wanted = |_: &usize| self.resets_waiting.load(Ordering::Relaxed) == 0;
        let arrived = (0..MOST_STOPS).take_while(is_wanted).any(|_| {
            // A bus may be in the middle of a turn that adds to the agenda.
            self.take_turn(self.clock.now());
            let next = self.agenda.first().filter(|first| *first <= end);
            self.clock.jump_to(next.unwrap_or(end));
            next.is_none()
        });
        self.clock_changed();
        if arrived { Ok(()) } else { Err(StoppedShort(self.clock.now().machine.since(start))) }
    }

    pub(crate) fn set_clock(&self, keys: ClockKeys) {
        self.clock.set(keys);
        self.clock_changed();
    }

    fn clock_changed(&self) {
        self.agenda.rescheduled.notify_one();
        self.journal.stir();
    }

    /// Returns to the start. Connections stay, and so does data in files.
    pub(crate) fn reset(&self) {
        self.resets_waiting.fetch_add(1, Ordering::Relaxed);
        let _steering = self.steering.lock();
        self.resets_waiting.fetch_sub(1, Ordering::Relaxed);
        self.clock.reset();
        let now = self.now();
        {
            let _turn = self.turn.lock();
            self.journal.reset();
            self.machines.iter().for_each(|mounted| mounted.member.machine.at(now.machine).reset());
            self.buses.iter().for_each(|bus| bus.reset(self, now));
        }
        self.take_turn(now);
        self.resets.fetch_add(1, Ordering::Relaxed);
        self.clock_changed();
    }

    /// How often it has been reset.
    pub(crate) fn resets(&self) -> u64 {
        self.resets.load(Ordering::Relaxed)
    }

    /// Has every bus send its last words and end its task.
    pub(crate) fn shut_down(&self) {
        let now = self.now();
        self.buses.iter().for_each(|bus| bus.shut_down(self, now));
    }

    fn schedule_bus(&self, index: usize, deadline: Option<Time>) {
        self.agenda.schedule(Owner::Bus(index), deadline);
    }
}

/// Whether the `count`th complaint of a kind goes in the log: the first few, then ever fewer, so
/// that a controller cannot flood it. The journal has them all.
fn is_worth_logging(count: u64) -> bool {
    count <= 10 || count.is_power_of_two()
}

#[cfg(test)]
pub(crate) mod tests;
