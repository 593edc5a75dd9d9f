//! The faces of `protocol = "nvsp"` (NVISION NP0009).
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod dialect;
mod face;
mod narrator;
mod roster;
#[cfg(test)]
mod tests;
pub mod wire;

use std::sync::Arc;
use std::time::Duration;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem};

use ::face::AddressSpace;
use ::face::Protocol;
use ::face::{BusPlan, Client, Face, Line, Registration, SendOptions, Wiring};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Nvsp;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

const ADDRESSES: AddressSpace = AddressSpace {
    what: "an NVSP address",
    range: "0 to 255",
    hex: false,
    first: Some(1),
    last: 0xFF,
    is_valid: |_| true,
};

struct Nvsp;

#[derive(Deserialize, JsonSchema)]
struct NvspBusKeys {
    /// Whether conditions are volunteered to every controller (`true`) or none (`false`).
    /// By default they go to a controller that has used direct addressing.
    volunteer: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
struct NvspAttachKeys {
    /// Its card address; by default, its address.
    card: Option<u8>,
    /// Whether it answers direct addressing, as a machine that is alone on its bus does.
    direct: Option<bool>,
}

/// What `ghostrack send` must be told of a device whose codes are its own.
#[derive(Deserialize)]
struct SendKeys {
    #[serde(default)]
    codes: Vec<String>,
    #[serde(default)]
    messages: dialect::Table,
}

impl Protocol for Nvsp {
    const NAME: &'static str = "nvsp";
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::None);
    const LINE_RULE: &'static str = "NVISION NP0009 4.0";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = config::NvspKeys;
    type DeviceConfig = config::DeviceConfig;
    type BusKeys = NvspBusKeys;
    type AttachKeys = NvspAttachKeys;

    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem> {
        config::DeviceConfig::read(keys, device, files)
    }

    fn face(
        plan: BusPlan<NvspBusKeys, NvspAttachKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let roster = Arc::new(roster::Roster::new(&plan.attach)?);
        let members = plan.members().cloned().collect();
        let responder = self::face::responder::Responder { bus: plan.name, roster, members };
        let face = self::face::NvspFace::new(responder, plan.line, plan.keys.volunteer);
        Ok((Box::new(face), Wiring { many_peers: true, ..Wiring::default() }))
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        let SendKeys { codes, messages } = options.keys.clone().take_rest()?;
        let dialect = dialect::read(&codes, &messages, files)?;
        Ok(Box::new(client::NvspClient::new(options, dialect)?))
    }
}

/// How long a frame may pause on `line`.
fn gap(line: Line) -> Duration {
    crate::wire::Deframer::GAP + line.settings.word_times(1) + line.allowance
}
