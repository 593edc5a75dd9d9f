//! The `[buses]` of a profile.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use face::Address;
use rack::BusConfig;
use settings::{Problem, Section, Value, Within, same_name};
use transport::{Endpoint, PortKeys};

use super::keys::{AttachKeys, BusKeys, LineKeys};
use super::role::RoleKeys;
use super::{Digest, MachineGroup, check_name};

const MOST_BUSES: usize = 20_000;
/// Machines on buses, over the whole rack.
const MOST_ATTACHMENTS: usize = 200_000;

/// One entry of an `attach` list.
#[derive(Clone)]
pub(crate) struct AttachEntry {
    /// Places among all the rack's machines.
    pub(crate) machines: Range<usize>,
    pub(crate) address: Option<Address>,
    pub(crate) reply_delay: Option<Duration>,
    pub(crate) keys: Arc<Section>,
    /// Of all its keys but `machine`.
    pub(super) digest: Digest,
}

/// One bus.
pub(crate) struct BusEntry {
    pub(crate) name: Arc<str>,
    pub(crate) config: Arc<BusConfig>,
    /// Of all its keys but `attach` and `faults`.
    pub(super) digest: Digest,
    pub(crate) port_keys: PortKeys,
    pub(crate) endpoint: Endpoint,
    /// The file to record it to.
    pub(crate) record: Option<String>,
    pub(crate) attach: Vec<AttachEntry>,
}

type Directory<'a> = BTreeMap<&'a str, Range<usize>>;

pub(super) fn read(
    tables: BTreeMap<String, Section>,
    groups: &[MachineGroup],
) -> Result<Vec<BusEntry>, Problem> {
    let directory = directory(groups);
    let mut buses = Vec::new();
    let mut room = MOST_ATTACHMENTS;
    for (key, table) in tables {
        buses.extend(read_table(&key, table, &directory, &mut room).within(key.as_str())?);
        if buses.len() > MOST_BUSES {
            let problem = Problem::new(format!("a rack has {MOST_BUSES} buses at most"));
            return Err(problem.help("run several racks").at(key.as_str()));
        }
    }
    check_distinct(&buses)?;
    Ok(buses)
}

fn directory(groups: &[MachineGroup]) -> Directory<'_> {
    let mut directory = Directory::new();
    let mut start = 0;
    for group in groups {
        directory.insert(&*group.key, start..start + group.names.len());
        directory.extend(
            (start..).zip(&group.names).map(|(index, name)| (name.as_ref(), index..index + 1)),
        );
        start += group.names.len();
    }
    directory
}

fn read_table(
    key: &str,
    mut table: Section,
    directory: &Directory<'_>,
    room: &mut usize,
) -> Result<Vec<BusEntry>, Problem> {
    check_name(key)?;
    let digest = digest_without(&table, &["attach", "faults"]);
    let keys: BusKeys = table.take()?;
    let protocol = crate::PROTOCOLS.find(&keys.protocol).within("protocol")?;
    let endpoint = keys.transport.parse::<Endpoint>().within("transport")?.as_served();
    let line = table.take::<LineKeys>()?.line(protocol.line_settings(), endpoint.medium())?;
    let port_keys: PortKeys = table.take()?;
    let role_keys: RoleKeys = table.take()?;
    if role_keys.far()?.is_none_or(|far| port_keys.check(&far).is_err()) {
        port_keys.check(&endpoint)?;
    }
    let entries: Vec<Value> = table.take_key("attach")?.unwrap_or_default();
    let attach = entries
        .into_iter()
        .enumerate()
        .map(|(index, entry)| read_attach(entry, directory, room).within(index));
    let attach: Vec<AttachEntry> = attach.collect::<Result<_, _>>().within("attach")?;
    let config = Arc::new(BusConfig {
        role: role_keys.role(&endpoint, !attach.is_empty())?,
        key: key.to_owned(),
        protocol,
        line,
        pace: keys.pace,
        reply_delay: keys.reply_delay.map(|span| span.0),
        faults: keys.faults,
        each: keys.each,
        keys: table,
    });
    if !keys.each {
        return Ok(vec![BusEntry {
            name: key.into(),
            config,
            digest,
            port_keys,
            endpoint,
            record: role_keys.record,
            attach,
        }]);
    }
    if role_keys.record.is_some() {
        let problem = Problem::new("a recording is of one bus, and `each` makes many");
        return Err(problem
            .help("give the machine that you want recorded a bus of its own")
            .at("record"));
    }
    if attach.is_empty() {
        return Err(Problem::new("`each` makes a bus for each machine, and there is none")
            .help("add `attach`")
            .at("each"));
    }
    let singles = attach.iter().flat_map(|entry| {
        entry
            .machines
            .clone()
            .map(|index| AttachEntry { machines: index..index + 1, ..entry.clone() })
    });
    let bus = |(index, single): (usize, AttachEntry)| {
        let endpoint = endpoint.nth(index).within("transport")?;
        Ok(BusEntry {
            name: format!("{key}-{}", index + 1).into(),
            config: Arc::clone(&config),
            digest,
            port_keys: port_keys.clone(),
            endpoint,
            record: None,
            attach: vec![single],
        })
    };
    singles.enumerate().map(bus).collect()
}

/// Reads `{ machine = "deck", ... }`, or just `"deck"`.
fn read_attach(
    entry: Value,
    directory: &Directory<'_>,
    room: &mut usize,
) -> Result<AttachEntry, Problem> {
    let mut table = Section::new(if entry.is_string() {
        serde_json::json!({"machine": entry})
    } else {
        entry
    })?;
    let digest = digest_without(&table, &["machine"]);
    let keys: AttachKeys = table.take()?;
    let unknown = || Problem::unknown("machine", &keys.machine, directory.keys()).at("machine");
    let machines = directory.get(keys.machine.trim()).cloned().ok_or_else(unknown)?;
    let too_many = || {
        Problem::new(format!("a rack has {MOST_ATTACHMENTS} attachments at most"))
            .help("run several racks")
    };
    *room = room.checked_sub(machines.len()).ok_or_else(too_many)?;
    Ok(AttachEntry {
        machines,
        address: keys.address,
        reply_delay: keys.reply_delay.map(|span| span.0),
        keys: Arc::new(table),
        digest,
    })
}

fn digest_without(table: &Section, keys: &[&str]) -> Digest {
    let others = table.table().iter().filter(|(key, _)| !keys.iter().any(|it| same_name(it, key)));
    Digest::of(others.collect::<BTreeMap<_, _>>())
}

fn check_distinct(buses: &[BusEntry]) -> Result<(), Problem> {
    let mut names = HashMap::new();
    let mut endpoints = HashMap::new();
    for bus in buses {
        let key = bus.config.key.as_str();
        if let Some(other) = names.insert(&bus.name, key) {
            let message = format!("`{other}` makes a bus called `{}` too", bus.name);
            return Err(Problem::new(message).help("rename one of them").at(key));
        }
        if bus.endpoint.is_exclusive()
            && let Some(other) = endpoints.insert(&bus.endpoint, &bus.name)
        {
            let message = format!("{} is already in use by bus `{other}`", bus.endpoint);
            return Err(Problem::new(message)
                .help("give each bus its own port or path")
                .at("transport")
                .at(key));
        }
    }
    Ok(())
}
