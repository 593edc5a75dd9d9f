//! One router as a Videohub: the blocks that it has, and what requests do to it.

use std::sync::Arc;

use line::printable;
use machines::router::Router;
use machines::{Machine, Origin, Reason, Refusal};

use super::ports::PortTables;
use crate::config::{DeviceConfig, Version};
use crate::wire::{Column, Header, Ports, Request, Setting, Table, write_block};

/// The conditions that, where a device has them, take its hardware away.
const NO_HARDWARE: &str = "no_hardware";
const NEEDS_UPDATE: &str = "needs_update";

/// What a client finds behind the port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Off,
    NoHardware,
    NeedsUpdate,
    Present,
}

impl Presence {
    pub(super) fn of(machine: &Machine) -> Self {
        match () {
            () if !machine.is_powered() => Self::Off,
            () if has_condition(machine, NO_HARDWARE) => Self::NoHardware,
            () if has_condition(machine, NEEDS_UPDATE) => Self::NeedsUpdate,
            () => Self::Present,
        }
    }
}

/// Something that has changed, of which every client is to be told.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Update {
    Ports(Table, Vec<u16>),
    FriendlyName,
    Whole(Header),
}

pub(super) struct Hub {
    pub(super) config: Arc<DeviceConfig>,
    pub(super) ports: PortTables,
    friendly_name: Option<String>,
    take_mode: bool,
}

impl Hub {
    pub(super) fn new(config: Arc<DeviceConfig>, level: Option<u16>) -> Self {
        let ports = PortTables::new(Arc::clone(&config), level);
        Self { ports, friendly_name: None, take_mode: config.take_mode, config }
    }

    pub(super) fn reset(&mut self) {
        self.ports.reset();
        (self.friendly_name, self.take_mode) = (None, self.config.take_mode);
    }

    /// Whether this model has a block now.
    fn has(&self, machine: &Machine, header: Header) -> bool {
        let config = &self.config;
        match header {
            Header::Preamble | Header::Device => true,
            _ if Presence::of(machine) != Presence::Present => false,
            Header::Network | Header::NetworkInterface => config.network,
            Header::Table(Table(_, Column::Status)) if !config.port_status => false,
            Header::Table(Table(_, Column::TakeMode)) => config.take_mode_per_output,
            Header::Table(Table(ports, _)) => self.ports.count(router_of(machine), ports) > 0,
            Header::Alarms => !config.alarms.is_empty(),
            Header::Configuration | Header::EndPrelude => config.version > Version::V2_3,
            Header::Ping => false,
        }
    }

    fn require(&self, machine: &Machine, header: Header) -> Result<(), Refusal> {
        let lacks = || format!("this router has no `{}`", header.text());
        let has = self.has(machine, header);
        has.then_some(()).ok_or_else(|| Refusal::new(Reason::Unsupported, lacks()))
    }

    /// Carries out a request. What only its sender is to hear goes to `out`. Gives the change, if
    /// the machine's own events will not tell of it.
    pub(super) fn obey(
        &mut self,
        machine: &mut Machine,
        request: Request,
        origin: &Origin,
        out: &mut String,
    ) -> Result<Option<Update>, Refusal> {
        Ok(match request {
            Request::Ping | Request::Status => None,
            Request::Query(header) => {
                self.require(machine, header)?;
                self.write_whole(machine, header, origin, out);
                None
            }
            Request::Change(table, entries) => {
                self.require(machine, Header::Table(table))?;
                let ports = self.ports.change(machine.operate(origin)?, table, entries, origin)?;
                (!ports.is_empty()).then_some(Update::Ports(table, ports))
            }
            Request::FriendlyName(name) => {
                // The two came with the same version.
                self.require(machine, Header::Configuration)?;
                machine.admit(origin).and(Router::check_name(&name))?;
                self.friendly_name = Some(name);
                Some(Update::FriendlyName)
            }
            Request::TakeMode(on) => {
                self.require(machine, Header::Configuration).and(machine.admit(origin))?;
                self.take_mode = on;
                Some(Update::Whole(Header::Configuration))
            }
        })
    }

    /// Writes the dump, from the block `first` on.
    pub(super) fn write_dump(
        &self,
        machine: &Machine,
        first: Header,
        viewer: &Origin,
        out: &mut String,
    ) {
        let headers = Header::all().skip_while(|header| *header != first);
        for header in headers.filter(|header| self.has(machine, *header)) {
            let is_take_mode = matches!(header, Header::Table(Table(_, Column::TakeMode)));
            if is_take_mode && !self.config.empty_line_before_take_mode {
                out.pop();
            }
            self.write_whole(machine, header, viewer, out);
        }
    }

    pub(super) fn write_update(
        &self,
        machine: &Machine,
        update: &Update,
        viewer: &Origin,
        out: &mut String,
    ) {
        match update {
            Update::Ports(table, ports) => {
                self.write_table(machine, *table, ports.iter().copied(), viewer, out);
            }
            Update::FriendlyName => write_block(out, Header::Device, [self.friendly_name(machine)]),
            Update::Whole(header) => self.write_whole(machine, *header, viewer, out),
        }
    }

    fn write_table(
        &self,
        machine: &Machine,
        table: Table,
        ports: impl Iterator<Item = u16>,
        viewer: &Origin,
        out: &mut String,
    ) {
        let router = router_of(machine);
        let entries = ports.map(|port| self.ports.entry(router, table, port, viewer));
        write_block(out, Header::Table(table), entries);
    }

    fn write_whole(&self, machine: &Machine, header: Header, viewer: &Origin, out: &mut String) {
        let lines = match header {
            Header::Table(table) => {
                let count = self.ports.count(router_of(machine), table.0);
                return self.write_table(machine, table, 0..count, viewer, out);
            }
            Header::Preamble => vec![line(Setting::VERSION, self.config.version.text())],
            Header::Device => self.device_lines(machine),
            Header::Network => vec![line("Interface Count", 1), line("Default Interface", 0)],
            Header::NetworkInterface => interface_lines(machine),
            Header::Alarms => (self.config.alarms.iter())
                .map(|alarm| {
                    let fails = alarm.fails_on.iter().any(|name| has_condition(machine, name));
                    line(&alarm.name, if fails { "fail" } else { "ok" })
                })
                .collect(),
            Header::Configuration => vec![line(Setting::TAKE_MODE, self.take_mode)],
            Header::EndPrelude | Header::Ping => Vec::new(),
        };
        write_block(out, header, lines);
    }

    fn friendly_name(&self, machine: &Machine) -> String {
        line(Setting::FRIENDLY_NAME, self.friendly_name.as_deref().unwrap_or(machine.device_id()))
    }

    fn device_lines(&self, machine: &Machine) -> Vec<String> {
        let mut lines = match Presence::of(machine) {
            Presence::NeedsUpdate => return vec![line(Setting::PRESENT, "needs_update")],
            Presence::Off | Presence::NoHardware => return vec![line(Setting::PRESENT, false)],
            Presence::Present => vec![line(Setting::PRESENT, true)],
        };
        let (version, device) = (self.config.version, machine.device());
        let model =
            Some(&device.identity.model).filter(|it| !it.is_empty()).unwrap_or(&device.name);
        lines.push(line(Setting::MODEL, model));
        if version > Version::V2_3 {
            let made_up = || match (version, fingerprint(machine)) {
                (Version::V2_8, number) => format!("{number:032X}"),
                (_, number) => format!("{:012x}", number & 0xFFFF_FFFF_FFFF),
            };
            let id = self.config.unique_id.clone().unwrap_or_else(made_up);
            lines.extend([self.friendly_name(machine), line("Unique ID", id)]);
        }
        for (key, ports) in [
            (Setting::INPUTS, Ports::Inputs),
            ("Video processing units", Ports::ProcessingUnits),
            (Setting::OUTPUTS, Ports::Outputs),
            ("Video monitoring outputs", Ports::Monitoring),
            ("Serial ports", Ports::Serial),
        ] {
            let count = self.ports.count(router_of(machine), ports);
            lines.extend((count > 0 || version < Version::V2_8).then(|| line(key, count)));
        }
        lines
    }
}

fn line(key: &str, value: impl std::fmt::Display) -> String {
    printable(Setting(key, value).to_string()).into_owned()
}

/// Addresses that belong to nobody: a local MAC address, and the range kept for examples.
fn interface_lines(machine: &Machine) -> Vec<String> {
    let [.., a, b, c, d, e] = fingerprint(machine).to_be_bytes();
    let (addresses, gateway) = ("192.0.2.10/255.255.255.0", "192.0.2.1");
    vec![
        line("Name", "1GbE"),
        line("Priority", 1),
        line("MAC Address", format_args!("02:{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}")),
        line("Dynamic IP", false),
        line("Current Addresses", addresses),
        line("Current Gateway", gateway),
        line("Static Addresses", addresses),
        line("Static Gateway", gateway),
    ]
}

/// A number that differs between machines and not between runs: the FNV-1a hash of its name.
fn fingerprint(machine: &Machine) -> u128 {
    const BASIS: u128 = 0x6C62_272E_07BB_0142_62B8_2175_6295_C58D;
    const PRIME: u128 = (1 << 88) + 0x13B;
    machine.name().bytes().fold(BASIS, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME))
}

fn has_condition(machine: &Machine, name: &str) -> bool {
    machine.conditions().any(|condition| condition.name == name)
}

fn router_of(machine: &Machine) -> &Router {
    machine.mechanism().expect("only a router is attached")
}
