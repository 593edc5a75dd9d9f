//! The face of `protocol = "sony9pin"`: one deck, point to point.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod monitor;
mod narrator;
mod terms;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use ::face::{
    BusPlan, Client, Face, Line, Monitor, NoKeys, PointToPoint, Protocol, Registration,
    SendOptions, Wiring,
};
use line::{LineSettings, ProtocolFaults};
use machines::{Device, Sketch};
use settings::{Files, Problem};

use self::client::Sony9PinClient;
use self::config::{BusKeys, DeviceConfig, DeviceKeys};
use self::face::Sony9PinFace;
use self::monitor::Sony9PinMonitor;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Sony9Pin;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

const BUS: PointToPoint = PointToPoint {
    title: "Sony 9-pin",
    noun: "deck",
    kinds: &["vtr", "telecine", "disc_recorder"],
    example: "bvw-75",
};

struct Sony9Pin;

impl Protocol for Sony9Pin {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = wire::LINE;
    const LINE_RULE: &'static str = wire::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = NoKeys;

    fn device_config(
        keys: DeviceKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys, device)
    }

    fn check_message(_: &DeviceConfig, message: &Sketch) -> Result<(), Problem> {
        let [literal] = &message.literals[..] else { return Ok(()) };
        wire::Block::from_message(literal).map(drop).map_err(|bad| Problem::new(bad.to_string()))
    }

    fn face(
        plan: BusPlan<BusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let member = BUS.member(&plan)?;
        let config = Arc::clone(member.model.config::<Self>());
        let face = Sony9PinFace::new(member.machine.clone(), config, &plan);
        Ok((Box::new(face), monitor::wiring()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        BUS.refuse(options.address.as_ref())?;
        Ok(Box::new(Sony9PinClient::new(options)?))
    }

    fn monitor(line: Line, _: BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(Sony9PinMonitor { allowance: line.allowance }))
    }
}
