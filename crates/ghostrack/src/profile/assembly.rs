//! Builds what a profile describes and a rack does not have yet.
//!
//! A new rack has nothing. A running one keeps each part whose settings and files are as they were,
//! and the other parts are built beside those that they succeed. Nothing is taken out here, so a
//! [`Draft`] that fails can be discarded and leave no trace.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;

use machines::{InMemory, Store};
use rack::{AttachSpec, BusId, BusSpec, Likeness, MachineId, Rack};
use settings::{Files, Problem, Within, read_within};
use slotmap::SecondaryMap;
use transport::{Endpoint, Framing, Options, PortKeys};

use super::buses::BusEntry;
use super::{Digest, Library, MachineGroup, Profile};

/// A rack of which nothing is open, with where its buses would be.
pub(crate) struct Assembly {
    pub(crate) rack: Rack,
    pub(crate) ports: Vec<(BusId, PortSpec)>,
}

/// Where a bus's lines lead.
pub(crate) struct PortSpec {
    pub(crate) endpoint: Endpoint,
    pub(crate) options: Options,
    pub(crate) far: Option<Box<(Endpoint, Options)>>,
    /// The file that its traffic is recorded to.
    pub(crate) recording: Option<Box<Path>>,
}

/// What a rack's parts were built from.
#[derive(Default)]
pub(crate) struct Inventory {
    /// For each `[machines.NAME]`.
    pub(crate) models: HashMap<Arc<str>, Digest>,
    pub(crate) buses: SecondaryMap<BusId, BusRecord>,
}

/// What a bus was built from.
pub(crate) struct BusRecord {
    /// Its keys but for `attach` and `faults`.
    keys: Digest,
    attach: Digest,
    /// The files that its keys name, if there are any.
    files: Option<Digest>,
    pub(crate) port: PortSpec,
}

/// The parts that have been built in a rack, and those that they leave no place for.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) models: HashMap<Arc<str>, Digest>,
    pub(crate) machines: Vec<MachineId>,
    pub(crate) buses: Vec<DraftBus>,
    pub(crate) old_machines: Vec<MachineId>,
    /// Those whose ports are not taken over.
    pub(crate) old_buses: Vec<BusId>,
}

pub(crate) struct DraftBus {
    pub(crate) id: BusId,
    pub(crate) record: BusRecord,
    /// The bus whose ports and connections it is to have.
    pub(crate) succeeds: Option<(BusId, Likeness)>,
}

/// Builds a [`Draft`]. It calls `pause` after each part.
pub(crate) struct Assembler<'a, P> {
    pub(crate) rack: &'a mut Rack,
    pub(crate) inventory: &'a Inventory,
    pub(crate) library: &'a Library,
    pub(crate) store: &'a dyn Store,
    pub(crate) draft: &'a mut Draft,
    pub(crate) pause: P,
}

impl Profile {
    /// Builds machines and faces, to see whether they can be. No port or machine's file is opened.
    pub(crate) fn assemble(self, library: &Library) -> Result<Assembly, Problem> {
        self.assemble_with(library, &InMemory)
    }

    /// As [`Self::assemble`], with the machines' files from `store`.
    pub(crate) fn assemble_with(
        self,
        library: &Library,
        store: &dyn Store,
    ) -> Result<Assembly, Problem> {
        let (mut rack, mut draft) = (Rack::new(self.clock, 1), Draft::default());
        let (inventory, pause) = (&Inventory::default(), async || ());
        let assembler =
            Assembler { rack: &mut rack, inventory, library, store, draft: &mut draft, pause };
        pollster::block_on(assembler.build(self))?;
        let ports = draft.buses.into_iter().map(|bus| (bus.id, bus.record.port));
        Ok(Assembly { rack, ports: ports.collect() })
    }
}

impl<P: AsyncFnMut()> Assembler<'_, P> {
    pub(crate) async fn build(mut self, profile: Profile) -> Result<(), Problem> {
        let mut old_buses: HashSet<BusId> = self.rack.buses().keys().collect();
        let machines = self.add_machines(&profile).await?;
        for entry in profile.buses {
            let config = Arc::clone(&entry.config);
            let continued = read_within("buses", self.library, |files| {
                read_within(config.key.as_str(), files, |files| {
                    self.add_bus(entry, &machines, files)
                })
            });
            continued?.inspect(|old| _ = old_buses.remove(old));
            (self.pause)().await;
        }
        self.draft.old_buses = old_buses.into_iter().collect();
        Ok(())
    }

    /// Gives all the profile's machines, old and new, in its order.
    async fn add_machines(&mut self, profile: &Profile) -> Result<Vec<MachineId>, Problem> {
        let names = || {
            profile
                .machines
                .iter()
                .flat_map(|group| group.names.iter().map(move |name| (name, group)))
        };
        let kept: Vec<_> = names().map(|(name, group)| self.unchanged(name, group)).collect();
        let staying: HashSet<MachineId> = kept.iter().flatten().copied().collect();
        self.draft.old_machines =
            self.rack.machines().keys().filter(|id| !staying.contains(id)).collect();
        let new_buses = profile.buses.len().saturating_sub(self.rack.buses().len());
        self.rack.reserve(kept.len() - staying.len(), new_buses);
        for &id in &self.draft.old_machines {
            // Its successor may want them. It opens them again if it stays after all.
            self.rack.release_files(id);
        }
        let mut machines = Vec::with_capacity(kept.len());
        for ((name, group), kept) in names().zip(kept) {
            machines.push(match kept {
                Some(id) => id,
                None => self.add_machine(name, group).within(&*group.key).within("machines")?,
            });
            (self.pause)().await;
        }
        let models = profile.machines.iter().map(|group| (Arc::clone(&group.key), group.digest));
        self.draft.models = models.collect();
        Ok(machines)
    }

    fn unchanged(&self, name: &str, group: &MachineGroup) -> Option<MachineId> {
        self.inventory.models.get(&group.key).filter(|digest| **digest == group.digest)?;
        self.rack.machine_called(name).filter(|id| {
            let racked = &self.rack.machines()[*id];
            racked.group == group.key && racked.failure.is_none()
        })
    }

    fn add_machine(&mut self, name: &Arc<str>, group: &MachineGroup) -> Result<MachineId, Problem> {
        let (key, model) = (Arc::clone(&group.key), Arc::clone(&group.model));
        let id = self.rack.add_machine(Arc::clone(name), key, model, self.store)?;
        self.draft.machines.push(id);
        Ok(id)
    }

    /// Builds a bus unless the rack has it already. Gives the old one, if its ports stay.
    fn add_bus(
        &mut self,
        entry: BusEntry,
        machines: &[MachineId],
        files: &dyn Files,
    ) -> Result<Option<BusId>, Problem> {
        let BusEntry { name, config, digest: keys, endpoint, port_keys, record, attach } = entry;
        let recording =
            record.map(|name| self.library.place_for(&name)).transpose().within("record")?;
        let recording = recording.map(Box::from);
        endpoint.doubt().into_iter().for_each(|doubt| files.warn(doubt.at("transport")));
        let specs = attach.iter().map(|entry| AttachSpec {
            machines: machines[entry.machines.clone()].to_vec(),
            address: entry.address,
            reply_delay: entry.reply_delay,
            keys: (*entry.keys).clone(),
        });
        let members = attach.iter().map(|entry| (&machines[entry.machines.clone()], entry.digest));
        let attach = Digest::of(members.collect::<Vec<_>>());

        let old = self.rack.bus_called(&name).filter(|id| !self.rack.buses()[*id].is_over());
        let old = old.and_then(|id| Some((id, self.inventory.buses.get(id)?)));
        let alike = old.filter(|(id, record)| {
            (record.keys, record.attach) == (keys, attach)
                && self.rack.buses()[*id].config.faults == config.faults
        });
        // Only building a bus tells what its files hold.
        if let Some((id, _)) = alike.filter(|(_, record)| record.files.is_none()) {
            return Ok(Some(id));
        }
        let line = config.line.settings;
        let spec = BusSpec { name, config, attach: specs.collect() };
        let (id, read) = self.library.digest(|| self.rack.add_bus(spec, files));
        let id = id?;
        if let Some((old, _)) = alike.filter(|(_, record)| record.files == read) {
            self.rack.remove_bus(id);
            return Ok(Some(old));
        }

        let (wiring, is_tap) = (&self.rack.buses()[id].wiring, self.rack.buses()[id].tap.is_some());
        let options = Options { line, marked: wiring.marked, keys: port_keys };
        let far = wiring.far.as_ref().map(|far| {
            let place =
                |problem| far.key.iter().rev().fold(problem, |it: Problem, step| it.at(*step));
            let endpoint = far.endpoint.parse::<Endpoint>().map_err(place)?;
            endpoint.doubt().into_iter().for_each(|doubt| files.warn(place(doubt)));
            // A tap's port keys are for whichever of its ports can have them.
            let keys =
                Some(options.keys.clone()).filter(|keys| is_tap && keys.check(&endpoint).is_ok());
            let marked = is_tap && options.marked && !endpoint.medium().carries_break();
            Ok::<_, Problem>(Box::new((
                endpoint,
                Options { line, marked, keys: keys.unwrap_or_default() },
            )))
        });
        let far = far.transpose().inspect_err(|_| self.rack.remove_bus(id))?;
        let options = match options.keys.check(&endpoint) {
            Ok(()) => options,
            Err(_) => Options { keys: PortKeys::default(), ..options },
        };
        let record = BusRecord {
            keys,
            attach,
            files: read,
            port: PortSpec { endpoint, options, far, recording },
        };
        let buses = self.rack.buses();
        let old = old.filter(|(old_id, old)| {
            old.port.serves_as(&record.port) && buses[*old_id].tap == buses[id].tap
        });
        let likeness =
            |old: &BusRecord| match ((old.keys, old.files) == (keys, read), old.attach == attach) {
                (true, true) => Likeness::Members,
                (true, false) => Likeness::Keys,
                (false, _) => Likeness::Ports,
            };
        let succeeds = old.map(|(id, old)| (id, likeness(old)));
        self.draft.buses.push(DraftBus { id, record, succeeds });
        Ok(old.map(|(id, _)| id))
    }
}

impl PortSpec {
    fn lines(&self) -> impl Iterator<Item = (&Endpoint, &Options)> {
        let far = self.far.as_deref().map(|(endpoint, options)| (endpoint, options));
        [(&self.endpoint, &self.options)].into_iter().chain(far)
    }

    /// Whether ports that were opened for this one would do for `other`.
    fn serves_as(&self, other: &Self) -> bool {
        let is_alike =
            |((endpoint, ours), theirs): ((&Endpoint, &Options), (&Endpoint, &Options))| {
                let has_no_speed = matches!(
                    endpoint,
                    Endpoint::Pty(_) | Endpoint::Listen(Framing::Raw | Framing::Datagram, _)
                );
                let line = if has_no_speed { theirs.1.line } else { ours.line };
                (endpoint, &Options { line, ..ours.clone() }) == theirs
            };
        self.recording == other.recording
            && self.far.is_some() == other.far.is_some()
            && self.lines().zip(other.lines()).all(is_alike)
    }

    /// Whether it may be impossible to open `other` while this one is open.
    pub(crate) fn obstructs(&self, other: &Self) -> bool {
        let clash = |ours: &Endpoint, theirs: &Endpoint| match (ours, theirs) {
            (Endpoint::Listen(_, ours), Endpoint::Listen(_, theirs)) => {
                let one_address =
                    |host: &str| host.parse().ok().filter(|ip: &IpAddr| !ip.is_unspecified());
                let addresses = one_address(&ours.host).zip(one_address(&theirs.host));
                ours.port == theirs.port && addresses.is_none_or(|(ours, theirs)| ours == theirs)
            }
            _ => ours == theirs,
        };
        let mut held = self.lines().filter(|(endpoint, _)| endpoint.is_exclusive());
        held.any(|(ours, _)| other.lines().any(|(theirs, _)| clash(ours, theirs)))
    }
}
