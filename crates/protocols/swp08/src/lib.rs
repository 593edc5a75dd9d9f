//! The face of `protocol = "swp08"`: routers by matrix number, for several controllers at once.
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
    BusPlan, Client, Face, Line, Member, Monitor, NoKeys, Protocol, Registration, SendOptions,
    Wiring,
};
use line::{LineSettings, Parity, ProtocolFaults, Time};
use machines::Device;
use machines::router::Router;
use settings::{Files, Problem};

use self::client::Swp08Client;
use self::config::{DeviceConfig, DeviceKeys, MATRICES};
use self::face::{Matrix, Swp08Face};
use self::monitor::Swp08Monitor;

/// The protocol, for the list of them all.
pub const PROTOCOL: &dyn Registration = &Swp08;
#[cfg(test)]
const PROTOCOLS: ::face::Protocols = ::face::Protocols(&[PROTOCOL]);

struct Swp08;

impl Protocol for Swp08 {
    const NAME: &'static str = config::NAME;
    const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::None);
    const LINE_RULE: &'static str = wire::referee::LINE_RULE;
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: true, nak: true, busy: false };

    type DeviceKeys = DeviceKeys;
    type DeviceConfig = DeviceConfig;
    type BusKeys = NoKeys;
    type AttachKeys = NoKeys;

    fn device_config(keys: DeviceKeys, _: &Device, _: &dyn Files) -> Result<DeviceConfig, Problem> {
        DeviceConfig::new(keys)
    }

    fn face(
        plan: BusPlan<NoKeys, NoKeys>,
        _: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        for (index, entry) in plan.attach.iter().enumerate() {
            let place = |problem: Problem| problem.at("machine").at(index).at("attach");
            entry.members.first().map_or(Ok(()), require_router).map_err(place)?;
        }
        let numbers = MATRICES.assign(&plan.attach, |_| 1)?.into_iter().flatten();
        let matrices = plan.members().zip(numbers).map(|(member, number)| {
            Matrix::new(
                member.machine.clone(),
                Arc::clone(member.model.config::<Self>()),
                number as u8,
            )
        });
        let face = Swp08Face::new(matrices.collect(), plan.origin(), plan.line.allowance);
        Ok((Box::new(face), Wiring { many_peers: true, ..Wiring::default() }))
    }

    fn client(options: SendOptions, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(Swp08Client::new(options)?))
    }

    fn monitor(line: Line, _: NoKeys) -> Result<Box<dyn Monitor>, Problem> {
        Ok(Box::new(Swp08Monitor { allowance: line.allowance }))
    }
}

fn require_router(member: &Member) -> Result<(), Problem> {
    if member.machine.at(Time::ZERO).mechanism::<Router>().is_some() {
        return Ok(());
    }
    let kind = member.model.device.kind.name;
    let message = format!("`{}` is a {kind}, and SW-P-08 controls routers", member.name);
    Err(Problem::new(message).help("attach a machine with `device = \"router\"`"))
}
