//! The faces of `protocol = "hpil"`: the machines of a bus are a run of devices on one loop.

mod client;
mod face;
mod link;
mod narrator;
mod personality;
mod plan;
mod station;
#[cfg(test)]
mod tests;
mod traits;

use line::{LineSettings, Parity, ProtocolFaults};
use machines::Device;
use settings::{Files, Problem};

use crate::protocol::Protocol;
use crate::{Client, Errand, Face, Registration, Wiring};

pub(crate) const PROTOCOL: &dyn Registration = &Hpil;

struct Hpil;

impl Protocol for Hpil {
    const NAME: &'static str = "hpil";
    const LINE: LineSettings = LineSettings::new(115_200, 8, Parity::None);
    const LINE_RULE: &'static str = "PIL-Box serial line";
    const FAULTS: ProtocolFaults = ProtocolFaults { bad_checksum: false, nak: true, busy: true };

    type DeviceKeys = traits::DeviceKeys;
    type Traits = traits::Traits;
    type BusKeys = plan::BusKeys;
    type AttachKeys = plan::AttachKeys;

    fn traits(
        keys: Self::DeviceKeys,
        device: &Device,
        _: &dyn Files,
    ) -> Result<Self::Traits, Problem> {
        traits::Traits::new(keys, device)
    }

    fn face(plan: plan::Plan, _: &dyn Files) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let wiring = plan::wiring(&plan)?;
        Ok((Box::new(face::LoopFace::new(&plan)?), wiring))
    }

    fn client(errand: Errand, _: &dyn Files) -> Result<Box<dyn Client>, Problem> {
        Ok(Box::new(client::LoopClient::new(errand)?))
    }
}
