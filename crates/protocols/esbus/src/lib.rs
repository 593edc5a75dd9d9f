//! `protocol = "esbus"` (SMPTE RP 113, EBU Tech 3245): tributaries, a bus controller and a gateway.
//!
//! `wire` has the two lower levels, which know no machine. `language` has the messages of the
//! virtual machine level, `machine` carries them out, and `face` joins all that to a bus.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod language;
mod machine;
mod monitor;
mod narrator;
#[cfg(test)]
mod tests;
mod wire;

use ::face::{
    BusPlan, Client, Face, Line, Member, Monitor, Pipe, Protocol, Registration, SendOptions, Wiring,
};
use line::{LineSettings, Parity, ProtocolFaults};
use machines::{Device, Origin};
use settings::{Files, Problem};

use self::config::{AttachKeys, BusKeys, DeviceConfig, DeviceKeys};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Esbus;

#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

/// The machine's virtual machine level, for another protocol to carry. It opens the machine.
pub fn open_pipe(member: &Member, origin: Origin) -> Box<dyn Pipe> {
    Box::new(face::EsbusPipe::new(member, member.model.config::<Esbus>(), origin))
}

struct Esbus;

impl Protocol for Esbus {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::Even);
    const LINE_RULE: &'static str = "EBU Tech 3245 chapter 5, 1.4";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = AttachKeys;

    fn device_config(
        keys: DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys, device, files)
    }

    fn face(
        plan: BusPlan<BusKeys, AttachKeys>,
        files: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        face::build(plan, |member| member.model.config::<Self>(), files)
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::EsbusClient::new(options, files)?))
    }

    fn monitor(line: Line, keys: BusKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(monitor::EsbusMonitor(config::LineConfig::new(line, keys.r#break)?)))
    }
}
