//! `protocol = "videohub"`: one router as a Blackmagic Videohub, for many clients at once.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod narrator;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use ::face::{BusPlan, Client, Face, Member, NoKeys, Protocol, Registration, SendOptions, Wiring};
use line::{LineSettings, Parity, ProtocolFaults, Time};
use machines::Device;
use machines::router::{Axis, Router};
use settings::{Files, Problem, Within};

use self::client::VideohubClient;
use self::config::{AttachKeys, DeviceConfig, DeviceKeys};
use self::face::VideohubFace;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Videohub;

struct Videohub;

impl Protocol for Videohub {
    const NAME: &'static str = config::NAME;
    /// A real one has only Ethernet.
    const LINE: LineSettings = LineSettings::new(115_200, 8, Parity::None);
    const LINE_RULE: &'static str = wire::referee::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { nak: true, ..ProtocolFaults::NONE };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = NoKeys;
    type AttachKeys = AttachKeys;

    fn device_config(
        keys: DeviceKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        DeviceConfig::new(keys, device)
    }

    fn face(
        plan: BusPlan<NoKeys, AttachKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let (member, level) = only_router(&plan).within("attach")?;
        let config = Arc::clone(member.model.config::<Self>());
        let face = VideohubFace::new(member.machine.clone(), config, level, Arc::clone(&plan.name));
        Ok((Box::new(face), Wiring { many_peers: true, ..Wiring::default() }))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(VideohubClient::new(options)?))
    }
}

/// The router of a bus, and the level from 0 that it is limited to.
fn only_router(plan: &BusPlan<NoKeys, AttachKeys>) -> Result<(&Member, Option<u16>), Problem> {
    let ([entry], &[member]) = (&plan.attach[..], &plan.members().collect::<Vec<_>>()[..]) else {
        return Err(Problem::new("a Videohub bus has exactly one router")
            .help("give each router a bus of its own, or set `each = true`"));
    };
    if entry.address.is_some() {
        return Err(Problem::new("a Videohub has no address")
            .help("leave it out")
            .at("address")
            .at(0));
    }
    let machine = member.machine.at(Time::ZERO);
    let Some(router) = machine.mechanism::<Router>() else {
        let (name, kind) = (&member.name, member.model.device.kind.name);
        let problem = Problem::new(format!("`{name}` is a {kind}, and a Videohub is a router"));
        return Err(problem
            .help("attach a machine with `device = \"videohub\"`")
            .at("machine")
            .at(0));
    };
    let levels = router.size(Axis::Level);
    if let Some(level) = entry.keys.level.filter(|level| !(1..=levels).contains(level)) {
        let problem = Problem::new(format!("there is no level {level}"));
        return Err(problem.help(format!("use 1 to {levels}")).at("level").at(0));
    }
    Ok((member, entry.keys.level.map(|level| level - 1)))
}
