//! Makes a served rack what a profile describes, wholly or not at all.
//!
//! All that can fail comes first: new parts are built beside the old ones, and their ports are
//! opened. Only then is anything replaced. The rack takes no turn meanwhile, so no controller sees
//! half of it, but the worker's other racks take theirs.

use std::collections::BTreeSet;
use std::time::{Instant, SystemTime};

use line::Time;
use rack::{BusId, MachineId, Rack, Recorder};
use schemars::JsonSchema;
use serde::Serialize;
use settings::Problem;

use super::ServedRack;
use super::slices::Slices;
use crate::profile::{Assembler, Draft, Library, PortSpec, Profile};
use crate::recorder::FileRecorder;

/// What a profile did to a rack. The parts that are not named are as they were.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub(crate) struct Changes {
    machines: Names,
    buses: Names,
}

/// The names of machines or of buses, by what became of them.
#[derive(Debug, Default, Serialize, JsonSchema)]
#[serde(rename = "ChangedNames")]
struct Names {
    added: Vec<String>,
    changed: Vec<String>,
    removed: Vec<String>,
}

impl Changes {
    fn of(rack: &Rack, draft: &Draft) -> Self {
        let machine = |id: &_| &*rack.machines()[*id].member.name;
        let bus = |id: &BusId| &*rack.buses()[*id].name;
        let succeeded = draft.buses.iter().flat_map(|new| &new.succeeds).map(|(old, _)| old);
        Self {
            machines: Names::between(
                draft.old_machines.iter().map(machine).collect(),
                draft.machines.iter().map(machine).collect(),
            ),
            buses: Names::between(
                draft.old_buses.iter().chain(succeeded).map(bus).collect(),
                draft.buses.iter().map(|new| bus(&new.id)).collect(),
            ),
        }
    }
}

impl Names {
    fn between(old: BTreeSet<&str>, new: BTreeSet<&str>) -> Self {
        Self {
            added: new.difference(&old).map(ToString::to_string).collect(),
            changed: new.intersection(&old).map(ToString::to_string).collect(),
            removed: old.difference(&new).map(ToString::to_string).collect(),
        }
    }
}

impl std::fmt::Display for Changes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const MOST_SHOWN: usize = 8;
        let mut clauses = Vec::new();
        for (part, Names { added, changed, removed }) in
            [("machine", &self.machines), ("bus", &self.buses)]
        {
            for (verb, names) in [("added", added), ("changed", changed), ("removed", removed)] {
                let shown = names[..names.len().min(MOST_SHOWN)].join(", ");
                let more = if names.len() > MOST_SHOWN { ", ..." } else { "" };
                clauses.extend((!names.is_empty()).then(|| format!("{verb} {part} {shown}{more}")));
            }
        }
        if clauses.is_empty() {
            return f.write_str("no machine or bus changed");
        }
        f.write_str(&clauses.join("; "))
    }
}

impl ServedRack {
    /// Gives a new rack its parts. Its clocks start once they are ready.
    pub(super) async fn furnish(
        &mut self,
        profile: Profile,
        library: &Library,
    ) -> Result<(), Problem> {
        let draft = self.prepare(profile, library).await?;
        self.commit(draft).await;
        self.started = Instant::now();
        Ok(())
    }

    /// Applies a profile to a rack that is running.
    pub(super) async fn revise(
        &mut self,
        profile: Profile,
        library: &Library,
    ) -> Result<Changes, Problem> {
        let (clock, entries) = (profile.clock, profile.journal_entries());
        // New machines start at the present.
        self.rack.now(self.now());
        let draft = self.prepare(profile, library).await?;
        let changes = Changes::of(&self.rack, &draft);
        for id in &draft.old_buses {
            // Their machines may keep something for each connection.
            self.rack.with_bus(self.now(), *id, |bus| bus.disconnect_all());
        }
        for new in draft.buses.iter().filter(|new| new.succeeds.is_none()) {
            self.rack.catch_up_bus(self.now(), new.id);
        }
        self.commit(draft).await;
        self.rack.end_reload(self.now(), clock, entries, format!("reloaded: {changes}"));
        Ok(changes)
    }

    /// Builds what the rack lacks and opens its ports, or leaves the rack as it was.
    async fn prepare(&mut self, profile: Profile, library: &Library) -> Result<Draft, Problem> {
        let (mut draft, mut slices) = (Draft::default(), Slices::start());
        let assembler = Assembler {
            rack: &mut self.rack,
            inventory: &self.inventory,
            library,
            store: &*library.store(),
            draft: &mut draft,
            pause: async || slices.yield_if_due().await,
        };
        let mut closed = Vec::new();
        let outcome = match assembler.build(profile).await {
            Ok(()) => self.open_ports(&draft, &mut closed).await,
            failed => failed,
        };
        let Err(problem) = outcome else { return Ok(draft) };
        self.remove(draft.buses.into_iter().map(|bus| bus.id).collect(), draft.machines).await;
        self.rack.index_names();
        for id in closed {
            self.reopen(id).await;
        }
        Err(problem)
    }

    /// Opens last the ports that an old bus holds, since that bus must be `closed` first.
    async fn open_ports(&mut self, draft: &Draft, closed: &mut Vec<BusId>) -> Result<(), Problem> {
        let (mut slices, mut obstructed) = (Slices::start(), Vec::new());
        for new in draft.buses.iter().filter(|new| new.succeeds.is_none()) {
            let holds = |old: &&BusId| {
                self.inventory
                    .buses
                    .get(**old)
                    .is_some_and(|old| old.port.obstructs(&new.record.port))
            };
            let holders: Vec<BusId> = draft.old_buses.iter().filter(holds).copied().collect();
            if holders.is_empty() {
                self.open_in_profile(new.id, &new.record.port).await?;
            } else {
                obstructed.push((new, holders));
            }
            slices.yield_if_due().await;
        }
        for (new, holders) in obstructed {
            closed.extend(holders.into_iter().filter(|old| self.close_bus(*old)));
            self.open_in_profile(new.id, &new.record.port).await?;
            slices.yield_if_due().await;
        }
        self.start_recordings(draft)
    }

    /// Comes last, and leaves no file if it fails, as that file would stop the next attempt.
    fn start_recordings(&mut self, draft: &Draft) -> Result<(), Problem> {
        let (mut started, zero) = (Vec::new(), SystemTime::now() - self.started.elapsed());
        for new in draft.buses.iter().filter(|new| new.succeeds.is_none()) {
            let Some(path) = &new.record.port.recording else { continue };
            let bus = &self.rack.buses()[new.id];
            match FileRecorder::create(path, bus, zero) {
                Ok(recorder) => started.push((new.id, recorder, path)),
                Err(problem) => {
                    started.iter().for_each(|(.., path)| drop(std::fs::remove_file(path)));
                    return Err(problem.at("record").at(bus.config.key.as_str()).at("buses"));
                }
            }
        }
        for (id, recorder, _) in started {
            // At no later time, since a new rack's clock has yet to start.
            self.rack.with_bus(Time::ZERO, id, |bus| bus.start_recording(Box::new(recorder)));
        }
        Ok(())
    }

    /// Takes every bus's recorder, to be finished away from the worker.
    pub(crate) fn stop_recordings(&mut self) -> Vec<Box<dyn Recorder>> {
        let (now, buses) = (self.now(), self.rack.buses().keys().collect::<Vec<_>>());
        buses
            .into_iter()
            .filter_map(|id| self.rack.with_bus(now, id, |bus| bus.stop_recording())?)
            .collect()
    }

    async fn open_in_profile(&mut self, id: BusId, port: &PortSpec) -> Result<(), Problem> {
        let opened = self.open_bus(id, port).await;
        opened.map_err(|problem| problem.at(self.rack.buses()[id].config.key.as_str()).at("buses"))
    }

    async fn reopen(&mut self, id: BusId) {
        self.rack.with_bus(self.now(), id, |bus| bus.disconnect_all());
        let Some(record) = self.inventory.buses.remove(id) else { return };
        match self.open_bus(id, &record.port).await {
            Ok(()) => _ = self.inventory.buses.insert(id, record),
            // With no record, the next revision builds it anew.
            Err(problem) => {
                self.rack.with_bus(self.now(), id, |bus| bus.notice(format!("closed: {problem}")));
            }
        }
    }

    /// Puts a prepared draft in the place of the old parts.
    async fn commit(&mut self, draft: Draft) {
        let mut slices = Slices::start();
        for new in draft.buses {
            let id = new.succeeds.map_or(new.id, |(old, likeness)| {
                self.rack.replace_bus(self.now(), old, new.id, likeness);
                old
            });
            self.inventory.buses.insert(id, new.record);
            slices.yield_if_due().await;
        }
        self.inventory.models = draft.models;
        self.remove(draft.old_buses, draft.old_machines).await;
        self.rack.index_names();
    }

    /// Takes out all that the rack has, so that dropping it is short.
    pub(super) async fn dismantle(&mut self) {
        self.remove(self.rack.buses().keys().collect(), self.rack.machines().keys().collect())
            .await;
    }

    async fn remove(&mut self, buses: Vec<BusId>, machines: Vec<MachineId>) {
        let mut slices = Slices::start();
        for id in buses {
            self.close_bus(id);
            self.inventory.buses.remove(id);
            self.rack.remove_bus(id);
            slices.yield_if_due().await;
        }
        for id in machines {
            self.rack.remove_machine(id);
            slices.yield_if_due().await;
        }
    }
}
