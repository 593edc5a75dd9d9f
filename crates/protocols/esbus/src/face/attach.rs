//! Gathers a bus's machines behind their addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use face::{Attachment, Member};
use settings::Problem;

use super::station::{Station, Unit};
use crate::config::{ADDRESSES, AttachKeys, DeviceConfig, checked, resolve_tributary};
use crate::wire::{Address, FIRST_GROUP};

/// Finds what the protocol made of a machine's device.
pub(crate) type ConfigOf = fn(&Member) -> &Arc<DeviceConfig>;

pub(super) fn stations(
    attach: &[Attachment<AttachKeys>],
    config_of: ConfigOf,
) -> Result<BTreeMap<Address, Station>, Problem> {
    let place = |index: usize, key: &str, problem: Problem| problem.at(key).at(index).at("attach");
    let given = attach.iter().enumerate().map(|(index, entry)| {
        let address = entry.address.map(resolve_tributary).transpose();
        address.map_err(|problem| place(index, "address", problem))
    });
    let given = given.collect::<Result<Vec<_>, _>>()?;

    // Of the entries that share an address, one claims it, and with one machine only.
    let is_shared = |index: &usize| attach[*index].keys.virtual_machine.is_some();
    let mut claimed: BTreeSet<Address> =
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
    let mut assigned = ADDRESSES.assign(&claims, |_| 1)?.into_iter().flatten().map(checked);

    let mut units: BTreeMap<(Address, u8), Unit> = BTreeMap::new();
    for (index, (entry, claim)) in attach.iter().zip(&claims).enumerate() {
        let mut address = given[index];
        for (copy, member) in entry.members.iter().enumerate() {
            if copy < claim.members.len() {
                address = assigned.next();
            }
            let number = entry.keys.virtual_machine.map_or(0, |first| usize::from(first) + copy);
            let key = (address.unwrap_or(Address::FIRST), number as u8);
            let unit = Unit::new(units.len(), key.1, member, config_of(member));
            let problem = if number >= FIRST_GROUP.into() {
                Problem::new(format!("`{}` would be virtual machine {number}", member.name))
                    .help("use 0 to 239")
            } else if units.insert(key, unit).is_some() {
                Problem::new(format!("{} has a virtual machine {number} already", key.0.literal()))
                    .help("give each its own number")
            } else {
                continue;
            };
            return Err(place(index, "virtual_machine", problem));
        }
    }
    let mut stations: BTreeMap<Address, Vec<Unit>> = BTreeMap::new();
    for ((address, _), unit) in units {
        stations.entry(address).or_insert_with(|| Vec::with_capacity(1)).push(unit);
    }
    Ok(stations.into_iter().map(|(address, units)| (address, Station::new(units))).collect())
}
