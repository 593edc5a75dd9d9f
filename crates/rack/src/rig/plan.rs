//! The TOML that describes a rig.

use std::sync::Arc;
use std::time::Duration;

use face::{Line, Model, Protocols};
use line::Medium;
use machines::{Store, shipped};
use settings::{Files, Problem, Section, Span, Within};

use crate::{AttachSpec, BusConfig, BusId, BusSpec, Rack};

/// A rig's bus and devices, read once for any number of rigs. Reading is most of a rig's cost.
pub struct RigPlan {
    config: Arc<BusConfig>,
    /// Each entry has no machines until it is added to a rack.
    attach: Vec<(Group, AttachSpec)>,
}

/// A machine, or the copies of a counted one.
struct Group {
    name: Arc<str>,
    copies: Vec<Arc<str>>,
    model: Arc<Model>,
}

impl RigPlan {
    /// Reads what [`Rig::new`](super::Rig::new) takes.
    pub fn read(protocols: Protocols, bus: &str, files: &dyn Files) -> Result<Self, Problem> {
        let mut keys = Section::from_toml(bus)?;
        let mut attach = Vec::new();
        for mut entry in keys.take_key::<Vec<Section>>("attach")?.unwrap_or_default() {
            let machine = entry.take_key("machine")?.unwrap_or_default();
            let group = Group::read(machine, protocols, files).within("machine")?;
            let (address, reply_delay) =
                (entry.take_key("address")?, span(&mut entry, "reply_delay")?);
            attach.push((
                group,
                AttachSpec { machines: Vec::new(), address, reply_delay, keys: entry },
            ));
        }
        Ok(Self { config: Arc::new(bus_config(protocols, keys)?), attach })
    }

    pub(super) fn add_to(
        &self,
        rack: &mut Rack,
        files: &dyn Files,
        store: &dyn Store,
    ) -> Result<BusId, Problem> {
        let mut attach = Vec::new();
        for (Group { name, copies, model }, entry) in &self.attach {
            let add = |copy| rack.add_machine(copy, Arc::clone(name), Arc::clone(model), store);
            let machines =
                copies.iter().cloned().map(add).collect::<Result<_, _>>().within("machine")?;
            attach.push(AttachSpec { machines, keys: entry.keys.clone(), ..*entry });
        }
        rack.add_bus(
            BusSpec { name: "rig".into(), config: Arc::clone(&self.config), attach },
            files,
        )
    }
}

impl Group {
    fn read(mut keys: Section, protocols: Protocols, files: &dyn Files) -> Result<Self, Problem> {
        let device: Option<String> = keys.take_key("device")?;
        let name =
            keys.take_key("name")?.or(device.clone()).unwrap_or_else(|| "machine".to_owned());
        let copies = match keys.take_key::<usize>("count")? {
            Some(count) => (1..=count).map(|number| format!("{name}-{number}").into()).collect(),
            None => vec![name.as_str().into()],
        };
        let mut definition =
            device.as_deref().map(shipped::definition).transpose()?.unwrap_or_default();
        definition.merge(keys);
        let model = Model::read(device.as_ref().unwrap_or(&name), definition, protocols, files)?;
        Ok(Self { name: name.into(), copies, model: Arc::new(model) })
    }
}

pub(super) fn span(keys: &mut Section, key: &'static str) -> Result<Option<Duration>, Problem> {
    Ok(keys.take_key::<Span>(key)?.map(|span| span.0))
}

fn bus_config(protocols: Protocols, mut keys: Section) -> Result<BusConfig, Problem> {
    let protocol = protocols.find(&keys.take_key::<String>("protocol")?.unwrap_or_default())?;
    let medium = match keys.take_key::<String>("medium")?.as_deref() {
        Some("uart") => Medium::Uart,
        Some("telnet") => Medium::Telnet,
        Some("datagram") => Medium::Datagram,
        _ => Medium::Stream,
    };
    let allowance = span(&mut keys, "allowance")?.unwrap_or_default();
    Ok(BusConfig {
        role: crate::Role::Machines,
        key: "rig".to_owned(),
        protocol,
        line: Line { settings: protocol.line_settings(), medium, allowance, finds_baud: false },
        pace: keys.take_key("pace")?.unwrap_or(false),
        reply_delay: span(&mut keys, "reply_delay")?,
        faults: Vec::new(),
        each: false,
        keys,
    })
}
