//! `protocol = "videohub"`: one router as a Blackmagic Videohub, for many clients at once.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod monitor;
mod narrator;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use ::face::{
    BusPlan, Client, Face, Line, Member, Monitor, NoKeys, PointToPoint, Protocol, Registration,
    SendOptions, Wiring,
};
use line::{LineSettings, Parity, ProtocolFaults, Time};
use machines::Device;
use machines::router::{Axis, Router};
use settings::{Files, Problem, Within};

use self::client::VideohubClient;
use self::config::{AttachKeys, DeviceConfig, DeviceKeys};
use self::face::VideohubFace;
use self::monitor::VideohubMonitor;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Videohub;

const BUS: PointToPoint =
    PointToPoint { title: "Videohub", noun: "router", kinds: &["router"], example: "videohub" };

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
        let member = BUS.member(&plan)?;
        let level = level_of(member, &plan.attach[0].keys).within(0).within("attach")?;
        let config = Arc::clone(member.model.config::<Self>());
        let face = VideohubFace::new(member.machine.clone(), config, level, Arc::clone(&plan.name));
        Ok((Box::new(face), VideohubMonitor.wiring()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        BUS.refuse(options.address.as_ref())?;
        Ok(Box::new(VideohubClient::new(options)?))
    }

    fn monitor(_: Line, _: NoKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(VideohubMonitor))
    }
}

/// The level, from 0, that the bus is limited to.
fn level_of(member: &Member, keys: &AttachKeys) -> Result<Option<u16>, Problem> {
    let machine = member.machine.at(Time::ZERO);
    let levels = machine.mechanism().map_or(0, |router: &Router| router.size(Axis::Level));
    if let Some(level) = keys.level.filter(|level| !(1..=levels).contains(level)) {
        let problem = Problem::new(format!("there is no level {level}"));
        return Err(problem.help(format!("use 1 to {levels}")).at("level"));
    }
    Ok(keys.level.map(|level| level - 1))
}
