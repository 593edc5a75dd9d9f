//! A bus's keys, and the face that they describe.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use crate::wire::{Breaks, BusController, Circuit, Master, Port, Timing};
use line::Medium;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem, Span, Within};

use super::controller::ControllerFace;
use super::station::{FIRST_GROUP, Station, Unit};
use super::tributaries::{TributaryFace, Wire};
use crate::language::{CodeTable, Codes, Dialect};
use face::AddressSpace;
use face::{Address, Attachment, BusPlan, Face, Line, Wiring};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const SHORTEST_POLL_INTERVAL: Duration = Duration::from_millis(1);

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
pub(crate) fn checked(address: u32) -> crate::wire::Address {
    crate::wire::Address::new(address as u16).unwrap_or(crate::wire::Address::FIRST)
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

/// How `line` behaves with `mode`, and what that needs of the transport.
pub(crate) fn wire(line: Line, mode: Option<BreakMode>) -> Result<(Wire, Wiring), Problem> {
    let carries_break = line.medium.carries_break();
    let mode = mode.unwrap_or(if carries_break { BreakMode::Native } else { BreakMode::Inferred });
    if mode == BreakMode::Native && !carries_break {
        return Err(Problem::new("a pty or raw TCP cannot carry a true BREAK")
            .help("use \"inferred\" or \"marked\", or an rfc2217:// transport")
            .at("break"));
    }
    let wire = Wire {
        breaks: if mode == BreakMode::Inferred { Breaks::Inferred } else { Breaks::Explicit },
        timing: Timing { line: line.settings, allowance: line.allowance },
        already_live: line.medium == Medium::Uart,
    };
    Ok((wire, Wiring { marked: mode == BreakMode::Marked, ..Wiring::default() }))
}

/// What the rack is on the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Role {
    /// Its machines answer somebody else's bus controller.
    #[default]
    Tributary,
    /// It is the bus controller.
    Controller,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct BusKeys {
    /// ESbus: how BREAK crosses the transport; by default native if it can, else inferred.
    r#break: Option<BreakMode>,
    /// ESbus: what the rack is on the bus.
    role: Role,
    /// ESbus controller: the select addresses to poll, in order. One given twice is polled twice.
    poll: Vec<Address>,
    /// ESbus controller: the time from the start of one poll cycle to the next; 20 ms by default.
    poll_interval: Option<Span>,
    /// ESbus controller: how long a tributary may take to answer; by default, the time-out.
    response_timeout: Option<Span>,
    /// ESbus controller: the linkage directory.
    links: Vec<Link>,
    /// ESbus controller: files of codes, laid over the shipped ones in order.
    codes: Vec<String>,
}

/// A virtual circuit, and by default its reverse.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Link {
    /// The source's select address.
    from: Address,
    /// The virtual machine there.
    #[serde(default)]
    from_machine: u8,
    /// The destination's select address, or a group's.
    to: Address,
    /// The virtual machine or virtual group there.
    #[serde(default)]
    to_machine: u8,
    /// Leaves out the reverse circuit, which carries responses.
    #[serde(default)]
    one_way: bool,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AttachKeys {
    /// ESbus: its number behind an address that it shares, 0 to 239. Copies take those that follow.
    virtual_machine: Option<u8>,
}

pub(crate) fn build(
    plan: BusPlan<BusKeys, AttachKeys>,
    files: &dyn Files,
) -> Result<(Box<dyn Face>, Wiring), Problem> {
    let (wire, mut wiring) = wire(plan.line, plan.keys.r#break)?;
    let stations = stations(&plan.attach)?;
    let addresses: Vec<crate::wire::Address> =
        stations.iter().map(|(address, _)| *address).collect();
    wiring.warnings.extend(addresses.iter().filter_map(|address| {
        let group = address.group()?;
        Some(format!("{address} is reserved for group {group} (SMPTE RP 113 3.3); here it is a tributary instead"))
    }));
    if plan.keys.role == Role::Tributary {
        plan.keys.refuse_controller_keys()?;
        return Ok((Box::new(TributaryFace::new(wire, plan.origin(), stations)), wiring));
    }
    let local = TributaryFace::new(wire, plan.origin(), stations);
    Ok((Box::new(plan.keys.controller(wire.timing, &addresses, local, files)?), wiring))
}

/// Gathers the machines behind their addresses.
fn stations(
    attach: &[Attachment<AttachKeys>],
) -> Result<Vec<(crate::wire::Address, Station)>, Problem> {
    let place = |index: usize, key: &str, problem: Problem| problem.at(key).at(index).at("attach");
    let mut given = Vec::new();
    for (index, entry) in attach.iter().enumerate() {
        let address = entry.address.map(|address| ADDRESSES.resolve(address)).transpose();
        let address = address.map_err(|problem| place(index, "address", problem))?;
        if address == Some(0x8080) {
            let problem = Problem::new("0x8080 is the all-call address")
                .help(format!("use {}", ADDRESSES.range));
            return Err(place(index, "address", problem));
        }
        given.push(address);
    }
    // Of the entries that share an address, one claims it, and with one machine only.
    let is_shared = |index: &usize| attach[*index].keys.virtual_machine.is_some();
    let mut claimed: BTreeSet<u32> =
        (0..attach.len()).filter(|at| !is_shared(at)).filter_map(|at| given[at]).collect();
    let claims = attach.iter().enumerate().map(|(index, entry)| {
        let joins =
            is_shared(&index) && given[index].is_some_and(|address| !claimed.insert(address));
        let count = if is_shared(&index) { usize::from(!joins) } else { usize::MAX };
        Attachment {
            members: entry.members.iter().take(count).cloned().collect(),
            address: entry.address,
            keys: (),
        }
    });
    let claims: Vec<Attachment<()>> = claims.collect();
    let mut assigned = ADDRESSES.assign(&claims, |_| 1)?.into_iter().flatten();

    let mut units: BTreeMap<(crate::wire::Address, u8), Unit> = BTreeMap::new();
    for (index, (entry, claim)) in attach.iter().zip(&claims).enumerate() {
        let mut address = given[index];
        for (copy, member) in entry.members.iter().enumerate() {
            if copy < claim.members.len() {
                address = assigned.next();
            }
            let number = entry.keys.virtual_machine.map_or(0, |first| usize::from(first) + copy);
            let key = (checked(address.unwrap_or_default()), number as u8);
            let problem = if number >= FIRST_GROUP.into() {
                Problem::new(format!("`{}` would be virtual machine {number}", member.name))
                    .help("use 0 to 239")
            } else if units.insert(key, Unit::new(units.len(), key.1, member)).is_some() {
                Problem::new(format!("{} has a virtual machine {number} already", key.0))
                    .help("give each its own number")
            } else {
                continue;
            };
            return Err(place(index, "virtual_machine", problem));
        }
    }
    let mut stations: BTreeMap<crate::wire::Address, Vec<Unit>> = BTreeMap::new();
    for ((address, _), unit) in units {
        stations.entry(address).or_insert_with(|| Vec::with_capacity(1)).push(unit);
    }
    Ok(stations.into_iter().map(|(address, units)| (address, Station::new(units))).collect())
}

impl BusKeys {
    fn refuse_controller_keys(&self) -> Result<(), Problem> {
        let given = [
            ("poll", !self.poll.is_empty()),
            ("poll_interval", self.poll_interval.is_some()),
            ("response_timeout", self.response_timeout.is_some()),
            ("links", !self.links.is_empty()),
            ("codes", !self.codes.is_empty()),
        ];
        given.into_iter().find(|(_, given)| *given).map_or(Ok(()), |(key, _)| {
            Err(Problem::new(format!("`{key}` is for a bus controller"))
                .help("add `role = \"controller\"`")
                .at(key))
        })
    }

    fn controller(
        &self,
        timing: Timing,
        attached: &[crate::wire::Address],
        local: TributaryFace,
        files: &dyn Files,
    ) -> Result<ControllerFace, Problem> {
        let resolve = |address: Address| ADDRESSES.resolve(address).map(checked);
        let listed =
            self.poll.iter().enumerate().map(|(index, address)| resolve(*address).within(index));
        let mut sequence = listed.collect::<Result<Vec<_>, _>>().within("poll")?;
        let links = self.links.iter().enumerate().map(|(index, link)| {
            let from = Port {
                address: resolve(link.from).within("from").within(index)?,
                machine: link.from_machine,
            };
            let to = Port {
                address: resolve(link.to).within("to").within(index)?,
                machine: link.to_machine,
            };
            Ok(Circuit { from, to })
        });
        let links = links.collect::<Result<Vec<_>, Problem>>().within("links")?;

        // A destination in the group range is a group, unless something shows it to be a tributary.
        let sources = links.iter().map(|link| link.from.address);
        let destinations =
            links.iter().map(|link| link.to.address).filter(|address| address.group().is_none());
        let mut polled: BTreeSet<_> = sequence.iter().copied().collect();
        sequence.extend(
            attached
                .iter()
                .copied()
                .chain(sources)
                .chain(destinations)
                .filter(|at| polled.insert(*at)),
        );
        if sequence.is_empty() {
            return Err(Problem::new("the bus controller has nobody to poll")
                .help("add `poll = [0x8280]`")
                .at("role"));
        }
        let interval = self.poll_interval.map_or(POLL_INTERVAL, |span| span.0);
        if interval < SHORTEST_POLL_INTERVAL {
            return Err(Problem::new("the interval is too short")
                .help("use \"1ms\" or more")
                .at("poll_interval"));
        }
        let patience = self.response_timeout.map_or(timing.time_out(), |span| span.0);
        let codes = Codes::new(Dialect::Other, &CodeTable::read_all(&self.codes, files)?)?.service;
        let blank = move || {
            BusController::new(Master::new(timing, patience), codes, sequence.clone(), interval)
        };

        let (mut trial, mut circuits) = (blank(), Vec::new());
        for (index, (link, Circuit { from, to })) in self.links.iter().zip(links).enumerate() {
            let answers = !link.one_way && polled.contains(&to.address);
            for circuit in [Circuit { from, to }]
                .into_iter()
                .chain(answers.then_some(Circuit { from: to, to: from }))
            {
                trial.link(circuit).map_err(|forbidden| {
                    Problem::new(forbidden.to_string()).at(index).at("links")
                })?;
                circuits.push(circuit);
            }
        }
        Ok(ControllerFace::new(blank, circuits, local))
    }
}
