//! Moves the machines' clock through the agenda, one short step at a time.
//!
//! Each task is done at its own instant, and only once every bus has heard of all earlier changes.
//! That makes an edit frame-accurate however late the owner wakes, and a manual clock repeatable.

use std::task::Waker;
use std::time::Duration;

use line::{Now, Time};

use crate::agenda::Task;
use crate::{BusId, ClockKeys, Failure, MachineId, Rack, Stamp, guard, is_worth_logging};

/// After so much work with no end to what is due, the clock slips. It is work that counts, so a
/// rack that was only paused catches up.
const LONGEST_BACKLOG: Duration = Duration::from_millis(100);
/// Instants that one advance may stop at, so that no request runs for ever.
const MOST_STOPS: u64 = 5_000_000;

/// How the work that is due stands.
#[derive(Debug, Default)]
pub(crate) struct Backlog {
    /// The time spent on the agenda since nothing was last due.
    worked: Duration,
    slips: u64,
    /// The instants at which tasks have been done.
    stops: u64,
    /// Where the latest advance leads. The clock does not slip on its way there.
    advancing_to: Time,
}

/// An advance of the clock that is under way.
#[derive(Debug, Clone, Copy)]
pub struct Advance {
    start: Time,
    end: Time,
    stops: u64,
    resets: u64,
}

impl Rack {
    /// The present, which waits for the first task that is not done.
    pub fn now(&mut self, line: Time) -> Now {
        self.line = self.line.max(line);
        let line = self.line;
        let before = |(due, _): (Time, Task)| Time::from_nanos(due.as_nanos().saturating_sub(1));
        let limit = match self.changes.len() {
            0 => self.agenda.first().map_or(Time::NEVER, before),
            _ => Time::ZERO,
        };
        Now { line, machine: self.clock.move_to(self.clock.target(line).min(limit)) }
    }

    /// When [`Self::step`] next has work, on the line's clock.
    pub fn next_step(&self) -> Option<Time> {
        match self.changes.len() {
            _ if self.timekeeper_failure.is_some() => None,
            0 => self.clock.reaches(self.agenda.first()?.0),
            _ => Some(Time::ZERO),
        }
    }

    /// Does the first task if it is due, and says whether it was.
    pub fn step(&mut self, line: Time) -> bool {
        self.line = self.line.max(line);
        if !self.is_due() {
            self.backlog.worked = Duration::ZERO;
            return false;
        }
        if let Err(failure) = guard(|| self.do_first_task()) {
            failure.log(format_args!("the machines' clock"));
            self.timekeeper_failure = Some(failure);
            self.journal.notify();
        }
        true
    }

    fn is_due(&self) -> bool {
        self.next_step().is_some_and(|due| due <= self.line)
    }

    /// Why the machines' clock has stopped for good, if it has.
    pub fn timekeeper_failure(&self) -> Option<&Failure> {
        self.timekeeper_failure.as_ref()
    }

    fn do_first_task(&mut self) {
        if let Some((due, task)) = self.agenda.first().filter(|_| self.changes.len() == 0) {
            self.backlog.stops += u64::from(due > self.clock.present());
            let now = Now { line: self.line, machine: self.clock.move_to(due) };
            match task {
                Task::Machine(id) => {
                    if let Ok(next) = self.open(now.machine, id, |machine| machine.next_change()) {
                        self.agenda.schedule(task, &mut self.machines[id].deadline, next);
                    }
                }
                Task::Bus(id) => self.wake_bus(now, id, |bus| bus.handle_machine_timeout()),
            }
        }
        self.tell_changes();
    }

    /// Tells the buses of the machines that have changed. What they change in turn is told too, but
    /// not for ever: the rest is left for [`Self::step`].
    pub(crate) fn tell_changes(&mut self) {
        const KNOCK_ON_CHANGES: usize = 256;
        for _ in 0..self.changes.len() + KNOCK_ON_CHANGES {
            let Some((id, notices)) = self.changes.pop() else { return };
            if self.machines.contains_key(id) {
                self.tell_change(
                    Now { line: self.line, machine: self.clock.present() },
                    id,
                    notices,
                );
            }
        }
    }

    fn tell_change(&mut self, now: Now, id: MachineId, notices: Vec<String>) {
        notices.into_iter().for_each(|notice| self.note_of_machine(now, id, notice));
        self.check_writes(now, id);
        let read = self.open(now.machine, id, |it| {
            (it.next_change(), it.times_switched_off(), it.is_powered())
        });
        let Ok((due, times_off, is_on)) = read else { return };
        let racked = &mut self.machines[id];
        let lost_power = std::mem::replace(&mut racked.times_switched_off, times_off) != times_off;
        let was_on = std::mem::replace(&mut racked.is_powered, is_on);
        racked.revision += 1;
        self.agenda.schedule(Task::Machine(id), &mut racked.deadline, due);
        for index in 0..racked.slots.len() {
            let (bus, slot) = self.machines[id].slots[index];
            if lost_power || was_on != is_on {
                self.buses[bus].power.follow(was_on, lost_power, is_on);
                self.mark_woken(bus);
            }
            self.wake_bus(now, bus, |bus| bus.handle_change(slot, lost_power));
        }
        self.journal.notify();
    }

    fn note_of_machine(&mut self, now: Now, id: MachineId, notice: String) {
        let racked = &mut self.machines[id];
        racked.notices = racked.notices.saturating_add(1);
        let name = &racked.member.name;
        if is_worth_logging(racked.notices.into()) {
            tracing::warn!("machine {name}: {}", notice.replace(char::is_control, " "));
        }
        self.journal.note(Stamp { now, machine: Some(name.clone()), ..Stamp::default() }, notice);
    }

    /// Holds a machine's buses while its files are written, and lets them go afterwards.
    fn check_writes(&mut self, now: Now, id: MachineId) {
        let (waker, was_writing) = (self.writes_waker.clone(), self.machines[id].is_writing);
        let is_writing = self.open(now.machine, id, |machine| {
            let is_writing = machine.poll_writes(&waker);
            // It may have a failure to tell of.
            if was_writing && !is_writing {
                machine.touch();
            }
            is_writing
        });
        let is_writing = is_writing.unwrap_or(false);
        if is_writing == was_writing {
            return;
        }
        self.machines[id].is_writing = is_writing;
        self.writing.retain(|other| *other != id);
        self.writing.extend(is_writing.then_some(id));
        let buses: Vec<BusId> = self.machines[id].slots.iter().map(|(bus, _)| *bus).collect();
        for bus in buses {
            self.buses[bus].hold(is_writing);
            self.mark_woken(bus);
        }
    }

    /// Names who is to be woken when a machine's writes have ended.
    pub fn wake_after_writes(&mut self, waker: Waker) {
        self.writes_waker = waker;
    }

    /// Takes in the writes that have ended.
    pub fn handle_writes(&mut self, line: Time) {
        if !self.writing.is_empty() {
            let now = self.now(line);
            self.writing.retain(|id| self.machines.contains_key(*id));
            self.writing.clone().into_iter().for_each(|id| self.check_writes(now, id));
            self.tell_changes();
        }
    }

    /// Whether the owner's last turn ended with steps still due.
    pub fn is_behind(&self) -> bool {
        !self.backlog.worked.is_zero()
    }

    /// The owner has `worked` on steps for as long as is fair, and leaves any others for later.
    pub fn end_steps(&mut self, line: Time, worked: Duration) {
        let now = self.now(line);
        if !self.is_due() {
            return self.backlog.worked = Duration::ZERO;
        }
        let backlog = &mut self.backlog;
        // The owner may have been paused in mid-turn.
        backlog.worked += worked.clamp(Duration::from_nanos(1), LONGEST_BACKLOG / 10);
        if backlog.worked < LONGEST_BACKLOG || now.machine < backlog.advancing_to {
            return;
        }
        (backlog.worked, backlog.slips) = (Duration::from_nanos(1), backlog.slips + 1);
        self.clock.slip(now.line);
        self.journal.notify();
        // It goes on for as long as the cause does, and would push all else out of the journal.
        if backlog.slips.is_power_of_two() {
            let notice = format!(
                "the machines' clock cannot keep up, and has slipped by {:.3} s in all; \
                 lower `clock.speed`, or give rules less to do",
                self.clock.slipped().as_secs_f64()
            );
            tracing::warn!("{notice}");
            self.journal.note(Stamp { now, ..Stamp::default() }, notice);
        }
    }

    /// Changes how the machines' clock runs from here on.
    pub fn set_clock(&mut self, line: Time, keys: ClockKeys) {
        self.clock.set(line, keys);
        self.journal.notify();
    }

    /// Moves the clock's target on. Steps take the present there.
    pub fn advance(&mut self, line: Time, span: Duration) -> Advance {
        let start = self.clock.target(line);
        let end = start + span;
        self.clock.aim_at(line, end);
        self.backlog.advancing_to = end;
        Advance { start, end, stops: self.backlog.stops, resets: self.resets() }
    }

    /// How an advance ended, once it has. It fails, saying how far it got, if too much fell due or
    /// the rack was reset.
    pub fn poll_advance(&mut self, line: Time, advance: &Advance) -> Option<Result<(), Duration>> {
        let present = self.now(line).machine;
        let is_due = self.changes.len() > 0
            || self.agenda.first().is_some_and(|(due, _)| due <= advance.end);
        let is_cut_short =
            self.resets() != advance.resets || self.backlog.advancing_to < advance.end;
        let outcome = if present >= advance.end && !is_due {
            Ok(())
        } else if is_cut_short {
            Err(present.since(advance.start))
        } else if self.backlog.stops.saturating_sub(advance.stops) > MOST_STOPS
            || self.timekeeper_failure.is_some()
        {
            self.clock.aim_at(line, present);
            self.backlog.advancing_to = present;
            Err(present.since(advance.start))
        } else {
            return None;
        };
        self.clock.set(line, ClockKeys::default());
        self.journal.notify();
        Some(outcome)
    }
}
