//! The faces of `protocol = "esbus"`.
//!
//! [`tributaries`] joins the supervisory level to a [`station`] for each address, which passes
//! messages in the [`language`] to its virtual [`machine`]s.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod face;
mod language;
mod machine;
mod narrator;
#[cfg(test)]
mod tests;
pub mod wire;

use std::sync::Arc;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::{Device, Origin};
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem};

use self::language::{CodeTable, Codes, Dialect, Entries};
use ::face::Pipe;
use ::face::Protocol;
use ::face::{BusPlan, Client, Face, Member, Registration, SendOptions, Wiring};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Esbus;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

/// The machine's virtual machine level, for another protocol to carry. It opens the machine.
pub fn open_pipe(member: &Member, origin: Origin) -> Box<dyn Pipe> {
    Box::new(face::pipe::MessagePipe::new(member, origin))
}

struct Esbus;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct DeviceKeys {
    /// Files of codes, laid over the shipped ones in order.
    codes: Vec<String>,
    /// Keyword codes by name, laid over those of the files.
    keywords: Entries,
    /// Field codes by name.
    fields: Entries,
    /// The codes of error reasons by name.
    reasons: Entries,
    /// Machine type codes by name.
    machine_types: Entries,
    /// Whether it sends the startup response at power-on too, and not only after a common reset.
    startup_at_power_on: bool,
}

struct DeviceConfig {
    dialect: Dialect,
    /// Only if they are not the shipped ones.
    codes: Option<Arc<Codes>>,
    startup_at_power_on: bool,
}

impl DeviceConfig {
    fn codes(&self) -> &Arc<Codes> {
        self.codes.as_ref().unwrap_or_else(|| self.dialect.codes())
    }
}

impl Protocol for Esbus {
    const NAME: &'static str = "esbus";
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::Even);
    const LINE_RULE: &'static str = "EBU Tech 3245 chapter 5, 1.4";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = face::plan::BusKeys;
    type AttachKeys = face::plan::AttachKeys;

    fn device_config(
        keys: DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        let DeviceKeys { codes, keywords, fields, reasons, machine_types, startup_at_power_on } =
            keys;
        let mut changes = CodeTable::read_all(&codes, files)?;
        changes.push(CodeTable { keywords, fields, reasons, machine_types, file: None });
        let (dialect, changed) = (Dialect::of(device), !changes.iter().all(CodeTable::is_empty));
        let codes = changed.then(|| Codes::new(dialect, &changes).map(Arc::new)).transpose()?;
        Ok(DeviceConfig { dialect, codes, startup_at_power_on })
    }

    fn face(
        plan: BusPlan<Self::BusKeys, Self::AttachKeys>,
        files: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        face::plan::build(plan, files)
    }

    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        client::build(options, files)
    }
}
