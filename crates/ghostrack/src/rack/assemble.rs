//! Builds a rack from its profile.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use face::{Attachment, BusPlan, Member, Peer};
use line::Now;
use machines::{Machine, Observer, Shared, Store};
use settings::{Files, Problem, Within, read_within};

use super::agenda::{Agenda, Owner};
use super::bus::Seat;
use super::clock::Clock;
use super::{Bus, Mounted, Rack, is_worth_logging};
use crate::journal::{Content, Journal, Stamp};
use crate::profile::{BusSpec, Profile};

/// Puts one machine's changes on the agenda, and its notices in the journal.
struct Watch {
    index: usize,
    agenda: Arc<Agenda>,
    journal: Arc<Journal>,
    clock: Arc<Clock>,
    notices: AtomicU64,
}

impl Observer for Watch {
    fn changed(&self, machine: &Machine, notices: Vec<String>) {
        self.agenda.schedule(Owner::Machine(self.index), machine.next_change());
        self.agenda.report(self.index, machine.now());
        for notice in notices {
            if is_worth_logging(self.notices.fetch_add(1, Ordering::Relaxed) + 1) {
                tracing::warn!(
                    "machine {}: {}",
                    machine.name(),
                    notice.replace(char::is_control, " ")
                );
            }
            let now = Now { line: self.clock.line_time(), machine: machine.now() };
            let stamp = Stamp { now, bus: None, machine: Some(self.index as u32), peer: Peer(0) };
            self.journal.record(stamp, Content::note(notice), &[]);
        }
    }
}

impl Rack {
    /// Builds machines and faces. No transport is opened, and no file but through `store`.
    pub(crate) fn assemble(
        profile: Profile,
        files: &dyn Files,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        let machine_count = profile.machines.iter().map(|group| group.names.len()).sum();
        let mut rack = Self {
            clock: Arc::new(Clock::new(profile.clock)),
            journal: Arc::new(Journal::new(profile.journal_entries)),
            machines: Vec::with_capacity(machine_count),
            buses: Vec::with_capacity(profile.buses.len()),
            machine_names: Default::default(),
            agenda: Arc::new(Agenda::new(machine_count, profile.buses.len())),
            turn: Default::default(),
            steering: Default::default(),
            resets: 0.into(),
            resets_waiting: 0.into(),
        };
        for group in profile.machines {
            let key: Arc<str> = group.key.as_str().into();
            for name in group.names {
                let machine = Machine::new(&name, Arc::clone(&group.model.device), store);
                let machine = rack.share(machine.within(group.key.as_str()).within("machines")?);
                rack.machine_names.insert(Arc::clone(&name), rack.machines.len());
                let member = Member { name, model: Arc::clone(&group.model), machine };
                rack.machines.push(Mounted {
                    member,
                    group: Arc::clone(&key),
                    seats: Vec::new(),
                    changes: 0.into(),
                });
            }
        }
        for spec in profile.buses {
            let wire = Arc::clone(&spec.wire);
            read_within("buses", files, |files| {
                read_within(wire.key.as_str(), files, |files| rack.add_bus(spec, files))
            })?;
        }
        Ok(rack)
    }

    fn share(&self, machine: Machine) -> Shared {
        let index = self.machines.len();
        self.agenda.schedule(Owner::Machine(index), machine.next_change());
        let (agenda, journal, clock) =
            (Arc::clone(&self.agenda), Arc::clone(&self.journal), Arc::clone(&self.clock));
        Shared::new(machine, Watch { index, agenda, journal, clock, notices: 0.into() })
    }

    fn add_bus(&mut self, spec: BusSpec, files: &dyn Files) -> Result<(), Problem> {
        let index = self.buses.len();
        let mut seats = Vec::new();
        let mut attach = Vec::new();
        for entry in &spec.attach {
            let mut members = Vec::new();
            for machine in entry.machines.clone() {
                let mounted = &mut self.machines[machine];
                mounted.seats.push((index, seats.len()));
                let reply_delay = entry
                    .reply_delay
                    .or(mounted.member.model.device.reply_delay)
                    .or(spec.wire.reply_delay);
                seats.push(Seat { machine, reply_delay: reply_delay.unwrap_or_default() });
                members.push(mounted.member.clone());
            }
            attach.push(Attachment {
                members,
                address: entry.address,
                keys: (*entry.keys).clone(),
            });
        }
        let plan = BusPlan {
            name: Arc::clone(&spec.name),
            line: spec.wire.line,
            keys: spec.wire.keys.clone(),
            attach,
        };
        let (face, wiring) = spec.wire.protocol.build_face(plan, files)?;
        let bus = Bus::new(index, spec, seats, face, wiring)?;
        bus.start(self).within("faults")?;
        self.buses.push(bus);
        Ok(())
    }
}
