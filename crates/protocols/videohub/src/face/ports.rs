//! The ports of one router, as tables that can be read and changed.
//!
//! Inputs and outputs are the machine's sources and destinations, which every protocol shares.
//! The rest exist only in this protocol, so they are kept here.

use std::collections::BTreeMap;
use std::sync::Arc;

use machines::router::{Axis, Hold, HoldKind, Router, Take};
use machines::{Origin, Reason, Refusal};

use crate::config::{DeviceConfig, LockedPort};
use crate::wire::{Column, Entry, Lock, Ports, SerialDirection, Table, Value};

pub(super) struct PortTables {
    config: Arc<DeviceConfig>,
    /// The one level that is routed; `None` is all.
    level: Option<u16>,
    /// What clients have set that the machine has no place for.
    values: BTreeMap<(Table, u16), Value<'static>>,
    /// The locks on ports that the machine does not have.
    locks: BTreeMap<(Ports, u16), Origin>,
}

impl PortTables {
    pub(super) fn new(config: Arc<DeviceConfig>, level: Option<u16>) -> Self {
        Self { config, level, values: BTreeMap::new(), locks: BTreeMap::new() }
    }

    pub(super) fn reset(&mut self) {
        self.values.clear();
        self.locks.clear();
    }

    /// The level whose routes clients are told.
    pub(super) fn shown_level(&self) -> u16 {
        self.level.unwrap_or(0)
    }

    pub(super) fn count(&self, router: &Router, ports: Ports) -> u16 {
        let extra = || self.config.extra_ports.iter().find(|(sort, _)| *sort == ports);
        axis_of(ports).map_or_else(|| extra().map_or(0, |it| it.1), |axis| router.size(axis))
    }

    /// One line of a table, as the client at `viewer` is to see it.
    pub(super) fn entry<'a>(
        &'a self,
        router: &'a Router,
        table: Table,
        port: u16,
        viewer: &Origin,
    ) -> Entry<'a> {
        let Table(ports, column) = table;
        let value = match (column, axis_of(ports)) {
            (Column::Locks, _) => Value::Lock(self.lock(router, ports, port, viewer)),
            (Column::Labels, Some(axis)) => Value::Text(router.name(axis, port)),
            (Column::Routing, Some(_)) => {
                let source = router.route(port, self.shown_level()).ok().flatten();
                Value::Route(source.map(u32::from).or(self.config.no_source))
            }
            _ => (self.values.get(&(table, port)).cloned())
                .unwrap_or_else(|| self.initial(table, port)),
        };
        Entry { port: port.into(), value }
    }

    fn initial(&self, Table(ports, column): Table, port: u16) -> Value<'static> {
        let label = |word| Value::Text(format!("{word} {}", port + 1).into());
        match (column, ports) {
            (Column::Labels, Ports::Serial) => label("Remote"),
            (Column::Labels, Ports::FrameBuffers) => label("Frame"),
            (Column::Labels, _) => label("Monitor"),
            (Column::Locks, _) => Value::Lock(Lock::Unlocked),
            (Column::Routing, _) => Value::Route((ports != Ports::Serial).then_some(0)),
            (Column::Directions, _) => Value::Direction(SerialDirection::Auto),
            (Column::Status, Ports::Serial) => Value::Text("RS422".into()),
            (Column::Status, _) => Value::Text("BNC".into()),
            (Column::TakeMode, _) => Value::Switch(self.config.take_mode),
        }
    }

    /// A Videohub's lock lets its owner route, so it is what other protocols call a protect.
    fn lock(&self, router: &Router, ports: Ports, port: u16, viewer: &Origin) -> Lock {
        let of = |is_own| if is_own { Lock::Owned } else { Lock::Locked };
        if ports != Ports::Outputs {
            return self.locks.get(&(ports, port)).map_or(Lock::Unlocked, |it| of(it == viewer));
        }
        let levels = self.level.map_or(0..router.size(Axis::Level), |level| level..level + 1);
        let holds = levels.filter_map(|level| router.hold(port, level));
        let are_own = holds.map(|hold| hold.kind == HoldKind::Protect && hold.owner == *viewer);
        are_own.reduce(|all, one| all && one).map_or(Lock::Unlocked, of)
    }

    /// Carries out the lines of a block, all or none. Gives the ports whose change the machine's
    /// own events will not tell of.
    pub(super) fn change(
        &mut self,
        router: &mut Router,
        table: Table,
        entries: Vec<Entry<'static>>,
        origin: &Origin,
    ) -> Result<Vec<u16>, Refusal> {
        let mut changes = Vec::with_capacity(entries.len());
        for entry in entries {
            match self.check(router, table, &entry, origin) {
                Ok(port) => changes.push((port, entry.value)),
                Err(Refusal { reason: Reason::Held, .. })
                    if self.config.locked_port == LockedPort::Ack => {}
                Err(refusal) => return Err(refusal),
            }
        }
        let mut untold = Vec::new();
        for (port, value) in changes {
            match (axis_of(table.0), value) {
                (Some(axis), Value::Text(label)) => router.set_name(axis, port, &label)?,
                (Some(_), Value::Route(source)) => {
                    let source = source.map(|source| source as u16);
                    router.take(Take { source, destination: port, level: self.level }, origin)?;
                }
                (Some(_), Value::Lock(Lock::Owned)) => {
                    let hold = Hold { kind: HoldKind::Protect, owner: origin.clone() };
                    router.set_hold(port, self.level, hold)?;
                }
                (Some(_), Value::Lock(_)) => router.release(port, self.level, origin, true)?,
                (_, value) => {
                    self.keep(table, port, value, origin);
                    untold.push(port);
                }
            }
        }
        Ok(untold)
    }

    fn keep(&mut self, table: Table, port: u16, value: Value<'static>, origin: &Origin) {
        match value {
            Value::Lock(Lock::Owned) => drop(self.locks.insert((table.0, port), origin.clone())),
            Value::Lock(_) => drop(self.locks.remove(&(table.0, port))),
            value => drop(self.values.insert((table, port), value)),
        }
    }

    /// The port of a line that `origin` may send.
    fn check(
        &self,
        router: &Router,
        Table(ports, _): Table,
        entry: &Entry<'_>,
        origin: &Origin,
    ) -> Result<u16, Refusal> {
        let port = self.require(router, ports, entry.port)?;
        match &entry.value {
            Value::Text(label) => return Router::check_name(label).map(|()| port),
            Value::Lock(Lock::Forced) | Value::Switch(_) => return Ok(port),
            Value::Route(Some(source)) => drop(self.require(router, ports.sources(), *source)?),
            Value::Route(None) if ports != Ports::Serial => {
                return Err(Refusal::bad_parameter("only a serial port can have no source"));
            }
            _ => {}
        }
        if self.lock(router, ports, port, origin) == Lock::Locked {
            let detail = format!("{ports} {} is locked by someone else", port + 1);
            return Err(Refusal::new(Reason::Held, detail));
        }
        Ok(port)
    }

    fn require(&self, router: &Router, ports: Ports, port: u32) -> Result<u16, Refusal> {
        let count = self.count(router, ports);
        u16::try_from(port).ok().filter(|port| *port < count).ok_or_else(|| {
            let last = count.saturating_sub(1);
            Refusal::bad_parameter(format!(
                "there is no {ports} {port}: on the wire they are 0 to {last}"
            ))
        })
    }
}

fn axis_of(ports: Ports) -> Option<Axis> {
    match ports {
        Ports::Inputs => Some(Axis::Source),
        Ports::Outputs => Some(Axis::Destination),
        _ => None,
    }
}
