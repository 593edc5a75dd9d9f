//! `protocol = "smdp"` (SMPTE 273M): virtual machines, and a supervisor for `ghostrack send`.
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
use machines::Device;
use settings::{Files, Problem};

use self::config::{BusKeys, DeviceConfig, DeviceKeys};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Smdp;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL, esbus::PROTOCOL]);

struct Smdp;

impl Protocol for Smdp {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = LineSettings::new(19_200, 7, Parity::Odd);
    const LINE_RULE: &'static str = "SMPTE 273M 11";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: false, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = NoKeys;

    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem> {
        DeviceConfig::read(keys, device, files)
    }

    fn face(
        plan: BusPlan<BusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let face = face::SmdpFace::new(&plan, |member| member.model.config::<Self>())?;
        Ok((Box::new(face), Wiring::default()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::SmdpClient::new(options)?))
    }

    fn monitor(_: Line, _: BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(monitor::SmdpMonitor))
    }
}
