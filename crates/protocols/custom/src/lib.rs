//! The faces of `protocol = "custom"`: devices that are only their frames and their rules.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod narrator;
#[cfg(test)]
mod tests;
mod wire;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use settings::{Files, Problem};

use crate::config::{DeviceConfig, DeviceKeys};
use ::face::{BusPlan, Client, Face, Registration, SendOptions, Wiring};
use ::face::{NoKeys, Protocol};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Custom;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Custom;

impl Protocol for Custom {
    const NAME: &'static str = rules::CUSTOM;
    const LINE: LineSettings = LineSettings::new(9600, 8, Parity::None);
    const LINE_RULE: &'static str = "the bus's line settings";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = NoKeys;
    type AttachKeys = NoKeys;

    fn device_config(keys: DeviceKeys, _: &Device, _: &dyn Files) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys)
    }

    fn face(
        plan: BusPlan<NoKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        Ok((Box::new(self::face::CustomFace::new(&plan)?), Wiring::default()))
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::CustomClient::new(options, files)?))
    }
}
