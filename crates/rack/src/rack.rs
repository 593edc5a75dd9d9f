//! A rack's parts, and how they come and go.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;

use face::{Attachment, BusPlan, Member, Model};
use line::{FaultPlan, Now, Time};
use machines::{Machine, Shared, Store};
use settings::{Files, Problem, Within};
use slotmap::SlotMap;

use crate::agenda::{Agenda, Task};
use crate::bus::Surroundings;
use crate::clock::Clock;
use crate::machine::Changes;
use crate::timekeeping::Backlog;
use crate::{
    Bus, BusHandle, BusId, BusSpec, ClockKeys, Failure, Journal, Likeness, MachineId,
    RackedMachine, Slot, Stamp, guard,
};

/// Machines and buses with one clock and one journal.
///
/// Methods take the time on the line's clock, which is real and starts with the rack.
pub struct Rack {
    pub(crate) machines: SlotMap<MachineId, RackedMachine>,
    pub(crate) buses: SlotMap<BusId, Bus>,
    machine_names: HashMap<Arc<str>, MachineId>,
    bus_names: HashMap<Arc<str>, BusId>,
    pub(crate) clock: Clock,
    pub(crate) journal: Journal,
    pub(crate) agenda: Agenda,
    pub(crate) changes: Changes,
    pub(crate) backlog: Backlog,
    /// Buses that were given work by something other than their own lines.
    pub(crate) woken: Vec<BusId>,
    pub(crate) writing: Vec<MachineId>,
    pub(crate) writes_waker: Waker,
    pub(crate) timekeeper_failure: Option<Failure>,
    /// The latest time that it has been told. A face never hears an earlier one.
    pub(crate) line: Time,
    resets: u64,
    reloads: u64,
}

impl Rack {
    /// An empty rack whose journal keeps so many entries.
    pub fn new(clock: ClockKeys, journal_entries: usize) -> Self {
        Self {
            machines: SlotMap::with_key(),
            buses: SlotMap::with_key(),
            machine_names: HashMap::new(),
            bus_names: HashMap::new(),
            clock: Clock::new(clock),
            journal: Journal::new(journal_entries),
            agenda: Agenda::default(),
            changes: Changes::default(),
            backlog: Backlog::default(),
            woken: Vec::new(),
            writing: Vec::new(),
            writes_waker: Waker::noop().clone(),
            timekeeper_failure: None,
            line: Time::ZERO,
            resets: 0,
            reloads: 0,
        }
    }

    /// Makes room for so many more machines and buses, and no more.
    pub fn reserve(&mut self, machines: usize, buses: usize) {
        self.machines.reserve(machines);
        self.buses.reserve(buses);
    }

    /// Builds a machine of `group`, opening its files through `store`. It takes its name from any
    /// other that has it, which is to be removed.
    pub fn add_machine(
        &mut self,
        name: Arc<str>,
        group: Arc<str>,
        model: Arc<Model>,
        store: &dyn Store,
    ) -> Result<MachineId, Problem> {
        let mut machine = Machine::new(&name, Arc::clone(&model.device), store)?;
        machine.start_at(self.clock.present());
        let (due, is_powered) = (machine.next_change(), machine.is_powered());
        let id = self.machines.insert_with_key(|id| {
            let machine = Shared::new(machine, self.changes.observer(id));
            RackedMachine {
                member: Member { name: Arc::clone(&name), model, machine },
                group,
                slots: Vec::new(),
                revision: 0,
                failure: None,
                deadline: None,
                is_powered,
                times_switched_off: 0,
                notices: 0,
                is_writing: false,
            }
        });
        self.machine_names.insert(name, id);
        self.agenda.schedule(Task::Machine(id), &mut self.machines[id].deadline, due);
        Ok(id)
    }

    /// Has a machine leave its files to other writers until it next uses them.
    pub fn release_files(&mut self, id: MachineId) {
        // A machine that has failed keeps them.
        let _ = self.open(self.clock.present(), id, |machine| machine.release_files());
    }

    /// Takes a machine out, with the buses that it is on.
    pub fn remove_machine(&mut self, id: MachineId) {
        let Some(mut racked) = self.machines.remove(id) else { return };
        racked.slots.iter().for_each(|(bus, _)| self.remove_bus(*bus));
        self.agenda.schedule(Task::Machine(id), &mut racked.deadline, None);
        forget(&mut self.machine_names, &racked.member.name, id);
        self.journal.notify();
    }

    /// Builds a bus. It takes its name from any other that has it, which is to be removed or
    /// replaced. Problems' paths start at its table.
    pub fn add_bus(&mut self, spec: BusSpec, files: &dyn Files) -> Result<BusId, Problem> {
        let BusSpec { name, config, attach } = spec;
        let mut slots = Vec::with_capacity(attach.iter().map(|entry| entry.machines.len()).sum());
        let attach = attach.into_iter().map(|entry| {
            let members = entry.machines.iter().map(|&machine| {
                let member = self.machines[machine].member.clone();
                let delay = entry.reply_delay.or(member.model.device.reply_delay);
                let reply_delay = delay.or(config.reply_delay).unwrap_or_default();
                slots.push(Slot { machine, name: Arc::clone(&member.name), reply_delay });
                member
            });
            Attachment { members: members.collect(), address: entry.address, keys: entry.keys }
        });
        let plan = BusPlan {
            name: Arc::clone(&name),
            line: config.line,
            keys: config.keys.clone(),
            attach: attach.collect(),
        };
        let built = config.build(plan, files)?;
        let mut bus = Bus::new(Arc::clone(&name), config, slots, built);
        bus.set_faults(bus.compile_faults(&self.machines, &bus.config.faults).within("faults")?);
        for slot in &bus.slots {
            bus.power.follow(false, false, self.machines[slot.machine].is_powered);
        }
        let id = self.buses.insert(bus);
        for (slot, Slot { machine, .. }) in self.buses[id].slots.iter().enumerate() {
            let slots = &mut self.machines[*machine].slots;
            slots.reserve_exact(usize::from(slots.is_empty()));
            slots.push((id, slot));
        }
        self.bus_names.insert(name, id);
        self.buses[id].reschedule(id, &mut self.agenda);
        Ok(id)
    }

    /// Takes a bus out. Its machines stay.
    pub fn remove_bus(&mut self, id: BusId) {
        let Some(mut bus) = self.buses.remove(id) else { return };
        self.agenda.schedule(Task::Bus(id), &mut bus.deadline, None);
        for slot in &bus.slots {
            if let Some(racked) = self.machines.get_mut(slot.machine) {
                racked.slots.retain(|(on, _)| *on != id);
            }
        }
        forget(&mut self.bus_names, &bus.name, id);
        self.woken.push(id);
        self.journal.notify();
    }

    /// Puts the bus `new` in the place of `old`, whose id, connections and counts it gets.
    pub fn replace_bus(&mut self, line: Time, old: BusId, new: BusId, likeness: Likeness) {
        let Some(mut bus) = self.buses.remove(new) else { return };
        self.agenda.schedule(Task::Bus(new), &mut bus.deadline, None);
        let outgoing = &mut self.buses[old];
        // Faults that were set since the start outlast an edit to anything else.
        if outgoing.config.faults == bus.config.faults
            && let Ok(faults) = bus.compile_faults(&self.machines, &outgoing.status().faults)
        {
            bus.set_faults(faults);
        }
        bus.inherit(outgoing);
        for slot in &outgoing.slots {
            self.machines[slot.machine].slots.retain(|(on, _)| *on != old);
        }
        for slot in &bus.slots {
            let places = self.machines[slot.machine].slots.iter_mut();
            places.filter(|(on, _)| *on == new).for_each(|(on, _)| *on = old);
        }
        self.bus_names.insert(Arc::clone(&bus.name), old);
        let outgoing = std::mem::replace(outgoing, bus);
        self.with_bus(line, old, |bus| bus.succeed(outgoing, likeness));
        self.mark_woken(old);
    }

    /// Has a bus that nobody has reached yet hear all that its machines have done, so that what they
    /// said before it was built is not sent to its first controller.
    pub fn catch_up_bus(&mut self, line: Time, id: BusId) {
        self.with_bus(line, id, |bus| {
            (0..bus.slots.len()).for_each(|slot| bus.handle_change(slot, false))
        });
    }

    /// Gives each part its name back, after those that took it have been removed.
    pub fn index_names(&mut self) {
        let machines = self.machines.iter().map(|(id, it)| (Arc::clone(&it.member.name), id));
        self.machine_names = machines.collect();
        self.bus_names = self.buses.iter().map(|(id, bus)| (Arc::clone(&bus.name), id)).collect();
    }

    /// Takes the rest of another profile, whose parts it has been given, and notes that.
    pub fn end_reload(
        &mut self,
        line: Time,
        clock: ClockKeys,
        journal_entries: usize,
        note: String,
    ) {
        self.reloads += 1;
        self.clock.reconfigure(line, clock);
        self.journal.resize(journal_entries);
        let now = self.now(line);
        self.journal.note(Stamp { now, ..Stamp::default() }, note);
    }

    /// How often it has been given another profile.
    pub fn reloads(&self) -> u64 {
        self.reloads
    }

    /// Its machines.
    pub fn machines(&self) -> &SlotMap<MachineId, RackedMachine> {
        &self.machines
    }

    /// Its buses.
    pub fn buses(&self) -> &SlotMap<BusId, Bus> {
        &self.buses
    }

    /// The machine called `name`.
    pub fn find_machine(&self, name: &str) -> Result<MachineId, Problem> {
        let names = self.machines.values().map(|racked| &*racked.member.name);
        let found = self.machine_names.get(name).copied();
        found.ok_or_else(|| Problem::unknown("machine", name, names))
    }

    /// The bus called `name`.
    pub fn find_bus(&self, name: &str) -> Result<BusId, Problem> {
        let names = self.buses.values().map(|bus| &*bus.name);
        self.bus_names.get(name).copied().ok_or_else(|| Problem::unknown("bus", name, names))
    }

    /// As [`Self::find_machine`], with no search for a suggestion.
    pub fn machine_called(&self, name: &str) -> Option<MachineId> {
        self.machine_names.get(name).copied()
    }

    /// As [`Self::find_bus`], with no search for a suggestion.
    pub fn bus_called(&self, name: &str) -> Option<BusId> {
        self.bus_names.get(name).copied()
    }

    /// Its journal.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Its machines' clock.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// How often it has been reset.
    pub fn resets(&self) -> u64 {
        self.resets
    }

    /// Works on a machine. Its buses have heard of any change by the time this returns.
    pub fn with_machine<T>(
        &mut self,
        line: Time,
        id: MachineId,
        work: impl FnOnce(&mut Machine) -> T,
    ) -> Result<T, Failure> {
        let now = self.now(line);
        let result = self.open(now.machine, id, work);
        self.tell_changes();
        result
    }

    /// Works on a machine unless it has failed. A panic puts it out of service.
    pub(crate) fn open<T>(
        &mut self,
        now: Time,
        id: MachineId,
        work: impl FnOnce(&mut Machine) -> T,
    ) -> Result<T, Failure> {
        let racked = &mut self.machines[id];
        if let Some(failure) = &racked.failure {
            return Err(Failure::clone(failure));
        }
        guard(|| work(&mut racked.member.machine.at(now))).inspect_err(|failure| {
            failure.log(format_args!("machine {}", racked.member.name));
            racked.failure = Some(Box::new(failure.clone()));
            self.agenda.schedule(Task::Machine(id), &mut racked.deadline, None);
            self.journal.notify();
        })
    }

    /// Works on a bus, if it is still there. Other buses have heard of what that did to their
    /// machines by the time this returns.
    pub fn with_bus<T>(
        &mut self,
        line: Time,
        id: BusId,
        work: impl FnOnce(&mut BusHandle<'_>) -> T,
    ) -> Option<T> {
        let now = self.now(line);
        let mut bus = self.handle(now, id)?;
        let result = work(&mut bus);
        self.line = bus.rack.now.line;
        self.tell_changes();
        Some(result)
    }

    pub(crate) fn handle(&mut self, now: Now, id: BusId) -> Option<BusHandle<'_>> {
        let (journal, agenda) = (&mut self.journal, &mut self.agenda);
        Some(BusHandle {
            bus: self.buses.get_mut(id)?,
            rack: Surroundings { id, now, journal, agenda },
        })
    }

    /// Works on a bus for a cause other than its own lines, which then need looking at.
    pub(crate) fn wake_bus(&mut self, now: Now, id: BusId, work: impl FnOnce(&mut BusHandle<'_>)) {
        let Some(mut handle) = self.handle(now, id) else { return };
        let deadline = handle.bus.line_deadline();
        work(&mut handle);
        if handle.bus.needs_service() || handle.bus.line_deadline() != deadline {
            self.mark_woken(id);
        }
    }

    pub(crate) fn mark_woken(&mut self, id: BusId) {
        if self.buses.get_mut(id).is_some_and(|bus| !std::mem::replace(&mut bus.is_woken, true)) {
            self.woken.push(id);
        }
    }

    /// A bus that has gone, or has something to send or a new deadline for a cause other than its
    /// own lines.
    pub fn poll_woken(&mut self) -> Option<BusId> {
        let id = self.woken.pop()?;
        self.buses.get_mut(id).into_iter().for_each(|bus| bus.is_woken = false);
        Some(id)
    }

    /// Replaces a bus's faults. Problems' paths start at the list.
    pub fn set_faults(&mut self, id: BusId, plans: &[FaultPlan]) -> Result<(), Problem> {
        let faults = self.buses[id].compile_faults(&self.machines, plans)?;
        self.buses[id].set_faults(faults);
        self.mark_woken(id);
        self.journal.notify();
        Ok(())
    }

    /// Returns to the start. Connections stay, and so does data in files.
    pub fn reset(&mut self, line: Time) {
        let now = self.now(line);
        self.clock.reset(now.line);
        self.backlog = Backlog::default();
        self.journal.reset();
        self.resets += 1;
        for id in self.machines.keys().collect::<Vec<_>>() {
            // A failure is kept in the machine, for `/v1/ready`.
            let _ = self.open(now.machine, id, Machine::reset);
        }
        for id in self.buses.keys().collect::<Vec<_>>() {
            let bus = &self.buses[id];
            // They were compiled once already, when the bus was built.
            let faults = bus.compile_faults(&self.machines, &bus.config.faults).unwrap_or_default();
            self.wake_bus(now, id, |bus| bus.reset(faults));
            // Its port may have been refusing connections.
            self.mark_woken(id);
        }
        self.tell_changes();
    }

    /// Returns one machine to its start, with the protocol state of the buses that it has to
    /// itself. A face of several machines restarts one alone only for a power cycle, so it gets one.
    pub fn reset_machine(&mut self, line: Time, id: MachineId) -> Result<(), Failure> {
        let buses = self.machines[id].slots.iter().map(|(bus, _)| *bus);
        let (own, shared): (Vec<_>, Vec<_>) =
            buses.partition(|bus| self.buses[*bus].slots.len() == 1);
        if !shared.is_empty() {
            self.with_machine(line, id, |machine| {
                machine.set_power(false);
                machine.reset();
                if machine.is_powered() {
                    machine.set_power(false);
                    machine.set_power(true);
                }
            })?;
        }
        let now = self.now(line);
        self.open(now.machine, id, Machine::reset)?;
        own.into_iter().for_each(|bus| self.wake_bus(now, bus, |bus| bus.reset_face()));
        self.tell_changes();
        Ok(())
    }

    /// Has every bus queue its last words and stop.
    pub fn shut_down(&mut self, line: Time) {
        let now = self.now(line);
        for id in self.buses.keys().collect::<Vec<_>>() {
            self.wake_bus(now, id, |bus| bus.shut_down());
        }
    }
}

/// Frees a name, unless another part has taken it.
fn forget<Id: PartialEq>(names: &mut HashMap<Arc<str>, Id>, name: &str, id: Id) {
    if names.get(name) == Some(&id) {
        names.remove(name);
    }
}
