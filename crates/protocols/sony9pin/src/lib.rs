//! The face of `protocol = "sony9pin"`: one deck, point to point.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod client;
mod config;
mod face;
mod narrator;
mod terms;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use ::face::{BusPlan, Client, Face, Member, NoKeys, Protocol, Registration, SendOptions, Wiring};
use line::{LineSettings, ProtocolFaults, Time};
use machines::Device;
use machines::deck::Deck;
use settings::{Files, Problem};

use self::client::Sony9PinClient;
use self::config::{BusKeys, DeviceConfig, DeviceKeys};
use self::face::Sony9PinFace;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Sony9Pin;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Sony9Pin;

impl Protocol for Sony9Pin {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = wire::LINE;
    const LINE_RULE: &'static str = wire::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: true };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = BusKeys;
    type AttachKeys = NoKeys;

    fn device_config(
        keys: DeviceKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<DeviceConfig, Problem> {
        DeviceConfig::read(keys, device)
    }

    fn face(
        plan: BusPlan<BusKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let member = only_deck(&plan).map_err(|problem| problem.at("attach"))?;
        let config = Arc::clone(member.model.config::<Self>());
        let face = Sony9PinFace::new(member.machine.clone(), config, &plan);
        Ok((Box::new(face), Wiring { reply_limit: Some(wire::REPLY_TIME), ..Wiring::default() }))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        options.address.as_ref().map_or(Ok(()), |_| Err(no_addresses()))?;
        Ok(Box::new(Sony9PinClient::new(options)?))
    }
}

fn only_deck(plan: &BusPlan<BusKeys, NoKeys>) -> Result<&Member, Problem> {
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
        return Err(Problem::new(message)
            .help("attach a VTR, a telecine or a disc recorder")
            .at("machine")
            .at(0));
    }
    Ok(member)
}

fn no_addresses() -> Problem {
    Problem::new("Sony 9-pin has no addresses").help("leave the address out").at("address")
}
