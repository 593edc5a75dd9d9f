use std::any::Any;
use std::sync::Arc;

use machines::{Device, Shared};
use settings::{Files, Problem, Section, Within};

use crate::{Protocol, Protocols};

/// A device with what each protocol needs to know of it.
pub struct Model {
    /// The part that knows no protocol.
    pub device: Arc<Device>,
    traits: Vec<(&'static str, Box<dyn Any + Send + Sync>)>,
}

impl Model {
    /// Reads a whole definition: the machine's keys, a table for each protocol, and rules.
    pub fn read(
        name: &str,
        mut section: Section,
        protocols: Protocols,
        files: &dyn Files,
    ) -> Result<Self, Problem> {
        let mut device = Device::read(name, &mut section)?;
        let mut names: Vec<&str> = protocols.iter().map(|protocol| protocol.name()).collect();
        names.push(machines::TEXT_PROTOCOL);
        device.rules = rules::read(&mut section, &device, &names)?;
        let mut traits = Vec::new();
        for protocol in protocols.iter() {
            let table = section.take_key(protocol.name())?.unwrap_or_default();
            traits.push((
                protocol.name(),
                protocol.read_traits(table, &device, files).within(protocol.name())?,
            ));
        }
        section.finish()?;
        Ok(Self { device: Arc::new(device), traits })
    }

    /// What the protocol `P` made of its table.
    pub fn traits<P: Protocol>(&self) -> &Arc<P::Traits> {
        let mine = self.traits.iter().find(|(name, _)| *name == P::NAME);
        mine.and_then(|(_, traits)| traits.downcast_ref())
            .expect("every registered protocol has traits")
    }
}

/// A machine, as a bus is given it.
#[derive(Clone)]
pub struct Member {
    /// Its name in the profile.
    pub name: Arc<str>,
    /// Its definition.
    pub model: Arc<Model>,
    /// The machine.
    pub machine: Shared,
}
