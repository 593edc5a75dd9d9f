//! The faces of `protocol = "custom"`: devices that are only their frames and their rules.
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

use ::face::{
    BusPlan, Client, Face, Line, Monitor, NoKeys, Protocol, Registration, SendOptions, Wiring,
};
use line::{LineSettings, Parity, ProtocolFaults};
use machines::{Device, Sketch};
use settings::{Files, Problem};

use self::client::CustomClient;
use self::config::{BusKeys, DeviceConfig, DeviceKeys};
use self::face::CustomFace;
use self::monitor::CustomMonitor;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Custom;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Custom;

impl Protocol for Custom {
    const NAME: &'static str = rules::CUSTOM;
    const LINE: LineSettings = LineSettings::new(9600, 8, Parity::None);
    const LINE_RULE: &'static str = wire::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = NoKeys;

    fn device_config(keys: DeviceKeys, _: &Device, _: &dyn Files) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys)
    }

    fn check_message(config: &DeviceConfig, message: &Sketch) -> Result<(), Problem> {
        config.check_message(message)
    }

    fn face(
        plan: BusPlan<BusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let BusPlan { name, line, keys, attach } = plan;
        keys.refuse_beside_machines()?;
        let face = CustomFace::new(&BusPlan { name, line, keys: NoKeys {}, attach })?;
        let wiring = face.wiring();
        Ok((Box::new(face), wiring))
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(CustomClient::new(options, files)?))
    }

    fn monitor(line: Line, keys: BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(CustomMonitor::new(line, keys)?))
    }
}
