//! The face of `protocol = "sony9pin"`: one VTR or telecine, point to point.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod narrator;
mod orders;
mod remote;
mod senses;
mod status;
#[cfg(test)]
mod tests;
mod vocabulary;
pub mod wire;

use std::sync::Arc;

use crate::wire::{Nak, TimeData};
use line::{LineSettings, Parity, ProtocolFaults, Time};
use machines::deck::Deck;
use machines::{Device, Timecode};
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem};

use self::config::{DeviceConfig, Sony9PinKeys};
use ::face::{BusPlan, Client, Face, Member, Registration, SendOptions, Wiring};
use ::face::{NoKeys, Protocol};

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Sony9Pin;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Sony9Pin;

#[derive(Deserialize, JsonSchema)]
struct Sony9PinBusKeys {
    /// The reason that the `nak` fault gives; by default, `checksum`.
    #[serde(default)]
    nak_reason: NakReason,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum NakReason {
    Undefined,
    SoftwareOverrun,
    #[default]
    Checksum,
    Parity,
    Overrun,
    Framing,
    Timeout,
}

impl From<NakReason> for Nak {
    fn from(reason: NakReason) -> Self {
        match reason {
            NakReason::Undefined => Self::UNDEFINED,
            NakReason::SoftwareOverrun => Self::SOFTWARE_OVERRUN,
            NakReason::Checksum => Self::CHECKSUM,
            NakReason::Parity => Self::PARITY,
            NakReason::Overrun => Self::OVERRUN,
            NakReason::Framing => Self::FRAMING,
            NakReason::Timeout => Self::TIMEOUT,
        }
    }
}

impl Protocol for Sony9Pin {
    const NAME: &'static str = "sony9pin";
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::Odd);
    const LINE_RULE: &'static str = "Sony 9-pin, line";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = Sony9PinKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = Sony9PinBusKeys;
    type AttachKeys = NoKeys;

    fn device_config(
        keys: Sony9PinKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys, device)
    }

    fn face(
        plan: BusPlan<Sony9PinBusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let member = only_deck(&plan).map_err(|problem| problem.at("attach"))?;
        let remote = remote::Remote::new(Arc::clone(member.model.config::<Self>()), plan.origin());
        let machine = member.machine.clone();
        let face =
            self::face::DeckFace::new(machine, remote, plan.line, plan.keys.nak_reason.into());
        Ok((Box::new(face), Wiring::default()))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::Controller::new(options)?))
    }
}

fn only_deck(plan: &BusPlan<Sony9PinBusKeys, NoKeys>) -> Result<&Member, Problem> {
    let mut members = plan.members();
    let (Some(member), None) = (members.next(), members.next()) else {
        let message = format!("a 9-pin line has one deck, not {}", plan.members().count());
        return Err(Problem::new(message).help("attach one, or set `each = true` for a line each"));
    };
    if plan.attach[0].address.is_some() {
        return Err(no_addresses().at(0));
    }
    if member.machine.at(Time::ZERO).mechanism::<Deck>().is_none() {
        let message = format!(
            "`{}` is a {}, and Sony 9-pin controls decks",
            member.name, member.model.device.kind.name
        );
        return Err(Problem::new(message).help("attach a VTR or a telecine").at("machine").at(0));
    }
    Ok(member)
}

fn no_addresses() -> Problem {
    Problem::new("Sony 9-pin has no addresses").help("leave the address out").at("address")
}

fn timecode(time: TimeData) -> Timecode {
    let [hours, minutes, seconds, frames] = time.fields;
    Timecode { hours, minutes, seconds, frames, drop_frame: time.drop_frame }
}

fn time_data(Timecode { hours, minutes, seconds, frames, drop_frame }: Timecode) -> TimeData {
    TimeData { fields: [hours, minutes, seconds, frames], drop_frame, colour_frame: false }
}
