//! Builds a rack from its profile.

use std::sync::Arc;

use machines::Store;
use rack::{AttachSpec, BusId, BusSpec, MachineId, Rack};
use settings::{Files, Problem, Within, read_within};
use transport::{Endpoint, Options, PortKeys};

use super::Profile;
use super::buses::BusEntry;

/// A rack, with the ports that are still to be opened for it.
pub(crate) struct Assembly {
    pub(crate) rack: Rack,
    pub(crate) ports: Vec<(BusId, PortSpec)>,
}

/// Where a bus's lines lead.
pub(crate) struct PortSpec {
    pub(crate) endpoint: Endpoint,
    pub(crate) options: Options,
    pub(crate) far: Option<Box<(Endpoint, Options)>>,
}

impl Profile {
    /// Builds machines and faces. No transport is opened, and no file but through `store`.
    pub(crate) fn assemble(
        self,
        files: &dyn Files,
        store: &dyn Store,
    ) -> Result<Assembly, Problem> {
        let mut rack = Rack::new(self.clock, self.journal_entries);
        rack.reserve(self.machines.iter().map(|group| group.names.len()).sum(), self.buses.len());
        let mut machines = Vec::new();
        for group in self.machines {
            let key: Arc<str> = group.key.as_str().into();
            for name in group.names {
                let added =
                    rack.add_machine(name, Arc::clone(&key), Arc::clone(&group.model), store);
                machines.push(added.within(&*key).within("machines")?);
            }
        }
        let ports = self.buses.into_iter().map(|entry| {
            let config = Arc::clone(&entry.config);
            read_within("buses", files, |files| {
                read_within(config.key.as_str(), files, |files| {
                    add_bus(&mut rack, entry, &machines, files)
                })
            })
        });
        Ok(Assembly { ports: ports.collect::<Result<_, _>>()?, rack })
    }
}

fn add_bus(
    rack: &mut Rack,
    entry: BusEntry,
    machines: &[MachineId],
    files: &dyn Files,
) -> Result<(BusId, PortSpec), Problem> {
    let BusEntry { name, config, endpoint, port_keys, attach } = entry;
    let attach = attach.into_iter().map(|entry| AttachSpec {
        machines: machines[entry.machines].to_vec(),
        address: entry.address,
        reply_delay: entry.reply_delay,
        keys: (*entry.keys).clone(),
    });
    let line = config.line.settings;
    let id = rack.add_bus(BusSpec { name, config, attach: attach.collect() }, files)?;
    let wiring = &rack.buses()[id].wiring;
    let far = wiring.far.as_ref().map(|far| {
        let place = |problem| far.key.iter().rev().fold(problem, |it: Problem, step| it.at(*step));
        let options = Options { line, marked: false, keys: PortKeys::default() };
        far.endpoint.parse().map(|endpoint| Box::new((endpoint, options))).map_err(place)
    });
    let options = Options { line, marked: wiring.marked, keys: port_keys };
    Ok((id, PortSpec { endpoint, options, far: far.transpose()? }))
}
