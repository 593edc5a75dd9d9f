//! The face of `protocol = "hyperdeck"`: one disc recorder, and its clients on TCP.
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
    BusPlan, Client, Face, Line, Monitor, NoKeys, PointToPoint, Protocol, Registration,
    SendOptions, Wiring,
};
use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use settings::{Files, Problem};

use self::client::HyperDeckClient;
use self::config::{DeviceConfig, DeviceKeys};
use self::face::HyperDeckFace;
use self::monitor::HyperDeckMonitor;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &HyperDeck;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

const BUS: PointToPoint = PointToPoint {
    title: "HyperDeck",
    noun: "disc recorder",
    kinds: &["disc_recorder"],
    example: "hyperdeck",
};

struct HyperDeck;

impl Protocol for HyperDeck {
    const NAME: &'static str = config::NAME;
    /// A real deck has only TCP, so this is ours, for a bus that is put on a serial port.
    const LINE: LineSettings = LineSettings::new(115_200, 8, Parity::None);
    const LINE_RULE: &'static str = wire::referee::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: false, nak: true, busy: true };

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
        let member = BUS.member(&plan)?;
        let config = Arc::clone(member.model.config::<Self>());
        let face = HyperDeckFace::new(member.machine.clone(), config, plan.origin());
        Ok((Box::new(face), HyperDeckMonitor.wiring()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        BUS.refuse(options.address.as_ref())?;
        Ok(Box::new(HyperDeckClient::new(options)?))
    }

    fn monitor(_: Line, _: NoKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(HyperDeckMonitor))
    }
}
