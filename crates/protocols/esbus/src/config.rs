//! The keys of ESbus: in a device, on a bus, and in an `attach` entry.

use std::sync::Arc;

use face::{AddressSpace, Line, Wiring};
use line::Medium;
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem, Span, Within};

use crate::language::{CodeTable, Codes, Dialect, Entries, Field};
use crate::wire::{Address, Breaks, Timing};

/// The protocol's name in profiles and rules.
pub(crate) const NAME: &str = "esbus";

/// Addresses of tributaries and of groups.
pub(crate) const ADDRESSES: AddressSpace = AddressSpace {
    what: "an ESbus select address",
    range: "an even address from 0x8280 to 0xFFFE whose low byte is 0x80 or more",
    hex: true,
    first: Some(0x8280),
    last: 0xFFFE,
    is_valid: |address| address & 0x8081 == 0x8080,
};

/// An address that [`ADDRESSES`] has passed.
pub(crate) fn checked(address: u32) -> Address {
    Address::new(address as u16).unwrap_or(Address::FIRST)
}

/// Checks an address from a profile, which may be a group's.
pub(crate) fn resolve(address: face::Address) -> Result<Address, Problem> {
    ADDRESSES.resolve(address).map(checked)
}

/// Checks an address from a profile that a tributary is to have.
pub(crate) fn resolve_tributary(address: face::Address) -> Result<Address, Problem> {
    Some(resolve(address)?).filter(|address| *address != Address::ALL_CALL).ok_or_else(|| {
        Problem::new("0x8080 is the all-call address").help(format!("use {}", ADDRESSES.range))
    })
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct DeviceKeys {
    /// Files of codes, laid over the shipped ones in order.
    codes: Vec<String>,
    /// Keyword codes by name, laid over those of the files.
    keywords: Entries,
    /// Field codes by name.
    fields: Entries,
    /// The codes of error reasons by name.
    reasons: Entries,
    /// Machine type codes by name.
    machine_types: Entries,
    /// Whether it sends the startup response at power-on too, and not only after a common reset.
    startup_at_power_on: bool,
    /// How many bytes of messages may wait to be fetched before they overflow.
    output_buffer: Option<usize>,
    /// Whether waiting messages share a block, and waiting field values share one response.
    joins_responses: bool,
    /// The fields that PRESET takes; by default, all that can be set.
    presets: Option<Vec<String>>,
}

pub(crate) struct DeviceConfig {
    dialect: Dialect,
    /// Only if they are not the shipped ones.
    codes: Option<Arc<Codes>>,
    pub(crate) startup_at_power_on: bool,
    pub(crate) output_buffer: Option<usize>,
    pub(crate) joins_responses: bool,
    presets: Option<Vec<Field>>,
}

impl DeviceConfig {
    pub(crate) fn read(
        keys: DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self, Problem> {
        let DeviceKeys { codes, keywords, fields, reasons, machine_types, presets, .. } = keys;
        let mut changes = CodeTable::read_all(&codes, files)?;
        changes.push(CodeTable { keywords, fields, reasons, machine_types, file: None });
        let (dialect, changed) = (Dialect::of(device), !changes.iter().all(CodeTable::is_empty));
        let field = |(index, name): (usize, &String)| {
            let known = Field::ALL.iter().copied();
            let found = known.clone().find(|field| settings::same_name(field.name(), name));
            found.ok_or_else(|| Problem::unknown("field", name, known.map(Field::name)).at(index))
        };
        let presets = presets.map(|names| names.iter().enumerate().map(field).collect());
        Ok(Self {
            dialect,
            codes: changed.then(|| Codes::new(dialect, &changes).map(Arc::new)).transpose()?,
            startup_at_power_on: keys.startup_at_power_on,
            output_buffer: keys.output_buffer,
            joins_responses: keys.joins_responses,
            presets: presets.transpose().within("presets")?,
        })
    }

    pub(crate) fn codes(&self) -> &Arc<Codes> {
        self.codes.as_ref().unwrap_or_else(|| self.dialect.codes())
    }

    pub(crate) fn can_preset(&self, field: Field) -> bool {
        self.presets.as_ref().is_none_or(|presets| presets.contains(&field))
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct BusKeys {
    /// ESbus: how BREAK crosses the transport; by default native if it can, else inferred.
    pub(crate) r#break: Option<BreakMode>,
    /// ESbus: what the rack is on the bus.
    pub(crate) role: Role,
    /// ESbus: a gateway to another network.
    pub(crate) gateway: Option<GatewayKeys>,
    /// ESbus controller: the select addresses to poll, in order. One given twice is polled twice.
    pub(crate) poll: Vec<face::Address>,
    /// ESbus controller: the time from the start of one poll cycle to the next; 20 ms by default.
    pub(crate) poll_interval: Option<Span>,
    /// ESbus controller: how long a tributary may take to answer; by default, the time-out.
    pub(crate) response_timeout: Option<Span>,
    /// ESbus controller: the linkage directory.
    pub(crate) links: Vec<CircuitKeys>,
    /// ESbus controller or gateway: files of codes, laid over the shipped ones in order.
    pub(crate) codes: Vec<String>,
}

/// What the rack is on the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Its machines answer somebody else's bus controller.
    #[default]
    Tributary,
    /// It is the bus controller.
    Controller,
}

/// A virtual circuit, and by default its reverse.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CircuitKeys {
    /// The source's select address.
    pub(crate) from: face::Address,
    /// The virtual machine there.
    #[serde(default)]
    pub(crate) from_machine: u8,
    /// The destination's select address, or a group's.
    pub(crate) to: face::Address,
    /// The virtual machine or virtual group there.
    #[serde(default)]
    pub(crate) to_machine: u8,
    /// Leaves out the reverse circuit, which carries responses.
    #[serde(default)]
    pub(crate) one_way: bool,
}

/// A gateway to another network.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct GatewayKeys {
    /// The transport that leads to the other gateway.
    pub(crate) link: String,
    /// Its linkage directory.
    pub(crate) tributaries: Vec<VirtualTributaryKeys>,
    /// Which end of the LAPB link it is. By default it takes whichever the other end leaves.
    pub(crate) side: Option<LapbSide>,
    /// T1: how long a frame may go unacknowledged; 200 ms by default.
    pub(crate) timeout: Option<Span>,
    /// N2: how many times it asks again before the link counts as lost; 10 by default.
    pub(crate) retries: Option<u8>,
    /// k: how many frames may be unacknowledged, from 1 to 7; 3 by default.
    pub(crate) window: Option<u8>,
}

/// A tributary that stands for one on the other network.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VirtualTributaryKeys {
    /// The select address that the gateway answers here.
    pub(crate) address: face::Address,
    /// The address at which the other gateway offers its messages.
    pub(crate) remote: face::Address,
}

/// An end of a LAPB link.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LapbSide {
    /// Its commands have the address 01, as a gateway's have towards a bus coupler.
    Dte,
    /// Its commands have the address 03.
    Dce,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AttachKeys {
    /// ESbus: its number behind an address that it shares, 0 to 239. Copies take those that follow.
    pub(crate) virtual_machine: Option<u8>,
}

/// How BREAK crosses the transport.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BreakMode {
    /// Only a true BREAK counts.
    Native,
    /// An address outside a block implies one.
    Inferred,
    /// `FF 00 00` is BREAK, `FF 00 X` a damaged byte and `FF FF` a plain FF.
    Marked,
}

/// How a bus's line behaves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LineConfig {
    mode: BreakMode,
    pub(crate) timing: Timing,
    /// Whether it may have been in use before we were there to listen.
    pub(crate) already_live: bool,
}

impl LineConfig {
    pub(crate) fn new(line: Line, mode: Option<BreakMode>) -> Result<Self, Problem> {
        let carries_break = line.medium.carries_break();
        let mode =
            mode.unwrap_or(if carries_break { BreakMode::Native } else { BreakMode::Inferred });
        if mode == BreakMode::Native && !carries_break {
            return Err(Problem::new("a pty or raw TCP cannot carry a true BREAK")
                .help("use \"inferred\" or \"marked\", or an rfc2217:// transport")
                .at("break"));
        }
        let timing = Timing { line: line.settings, allowance: line.allowance };
        Ok(Self { mode, timing, already_live: line.medium == Medium::Uart })
    }

    pub(crate) fn breaks(self) -> Breaks {
        if self.mode == BreakMode::Inferred { Breaks::Inferred } else { Breaks::Explicit }
    }

    /// What it needs of the transport.
    pub(crate) fn wiring(self) -> Wiring {
        Wiring { marked: self.mode == BreakMode::Marked, ..Wiring::default() }
    }
}
