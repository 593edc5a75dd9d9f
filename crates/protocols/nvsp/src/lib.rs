//! `protocol = "nvsp"` (NVISION NP0009): devices, and a controller for `ghostrack send`.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod dialect;
mod face;
mod monitor;
mod narrator;
mod roster;
#[cfg(test)]
mod tests;
mod wire;

use ::face::{BusPlan, Client, Face, Line, Monitor, Protocol, Registration, SendOptions, Wiring};
use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use settings::{Files, Problem};

use self::config::{AttachKeys, BusKeys, DeviceConfig, DeviceKeys};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Nvsp;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Nvsp;

impl Protocol for Nvsp {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::None);
    const LINE_RULE: &'static str = "NVISION NP0009 4.0";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = AttachKeys;

    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem> {
        DeviceConfig::read(keys, device, files)
    }

    fn face(
        plan: BusPlan<BusKeys, AttachKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let roster = roster::Roster::new(&plan.attach, |member| member.model.config::<Self>())?;
        let face = face::NvspFace::new(&plan, roster);
        Ok((Box::new(face), Wiring { many_peers: true, ..Wiring::default() }))
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::NvspClient::new(options, files)?))
    }

    fn monitor(line: Line, _: BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(monitor::NvspMonitor::new(line.allowance)))
    }
}
