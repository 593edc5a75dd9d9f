//! The faces of `protocol = "smdp"` (SMPTE 273M).
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod narrator;
#[cfg(test)]
mod tests;
pub mod wire;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem};

use ::face::AddressSpace;
use ::face::{BusPlan, Client, Face, Registration, SendOptions, Wiring};
use ::face::{NoKeys, Protocol};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Smdp;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL, esbus::PROTOCOL]);

const SUBADDRESSES: AddressSpace = AddressSpace {
    what: "an SMDP sub-address",
    range: "0x1 to 0xFFFF",
    hex: true,
    first: None,
    last: 0xFFFF,
    is_valid: |address| address != 0,
};

struct Smdp;

#[derive(Deserialize, JsonSchema)]
struct SmdpBusKeys {
    /// Whether a machine sends `*ATN` when a condition arises, as it does by default.
    attention: Option<bool>,
}

impl Protocol for Smdp {
    const NAME: &'static str = "smdp";
    const LINE: LineSettings = LineSettings::new(19_200, 7, Parity::Odd);
    const LINE_RULE: &'static str = "SMPTE 273M 11";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: false, nak: true, busy: true };

    type DeviceKeys = config::SmdpKeys;
    type DeviceConfig = config::DeviceConfig;
    type BusKeys = SmdpBusKeys;
    type AttachKeys = NoKeys;

    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem> {
        config::DeviceConfig::read(keys, device, files)
    }

    fn face(
        plan: BusPlan<SmdpBusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let subaddresses = SUBADDRESSES.assign(&plan.attach, |_| 1)?;
        if subaddresses.len() > 1
            && let Some(index) = plan.attach.iter().position(|entry| entry.address.is_none())
        {
            return Err(Problem::new("machines that share an SMDP bus each need a sub-address")
                .help("add `address = 1`, or set `each = true` for a bus each")
                .at(index)
                .at("attach"));
        }
        let stations = plan.members().cloned().zip(subaddresses);
        let stations =
            stations.map(|(member, at)| self::face::station::Station::new(member, at)).collect();
        let attention = plan.keys.attention.unwrap_or(true);
        let link =
            self::face::processor::Processor::new(stations, plan.line, plan.origin(), attention);
        Ok((Box::new(self::face::SmdpFace::new(link)), Wiring::default()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::SmdpClient::new(options)?))
    }
}
