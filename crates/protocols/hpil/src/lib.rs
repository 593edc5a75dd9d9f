//! The faces of `protocol = "hpil"`: the machines of a bus are a run of devices on one loop.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod monitor;
mod narrator;
mod notation;
#[cfg(test)]
mod tests;
mod wire;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use settings::{Files, Problem};

use ::face::Protocol;
use ::face::{Client, Face, Line, Monitor, Registration, SendOptions, Wiring};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Hpil;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Hpil;

impl Protocol for Hpil {
    const NAME: &'static str = "hpil";
    const LINE: LineSettings = LineSettings::new(115_200, 8, Parity::None);
    const LINE_RULE: &'static str = "PIL-Box serial line";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: false, nak: true, busy: true };

    type DeviceKeys = config::DeviceKeys;
    type DeviceConfig = config::DeviceConfig;
    type BusKeys = config::BusKeys;
    type AttachKeys = config::AttachKeys;

    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem> {
        config::DeviceConfig::new(keys, device)
    }

    fn face(plan: config::Plan, _: &dyn Files) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let wiring = config::wiring(&plan)?;
        Ok((Box::new(self::face::HpilFace::new(&plan)?), wiring))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::HpilClient::new(options)?))
    }

    fn monitor(line: Line, keys: Self::BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(monitor::HpilMonitor(wire::Framing::choose(keys.link, line.medium))))
    }
}
