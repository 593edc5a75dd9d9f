use std::any::Any;
use std::sync::Arc;

use machines::{Device, Shared};
use settings::{Files, Problem, Section, read_within};

use crate::{Protocol, Protocols, Registration};

/// A device with what each protocol needs to know of it.
pub struct Model {
    /// The part that knows no protocol.
    pub device: Arc<Device>,
    config: Vec<(&'static str, Box<dyn Any + Send + Sync>)>,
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
        device.load(files)?;
        let mut names: Vec<&str> = protocols.iter().map(|protocol| protocol.name()).collect();
        names.push(machines::TEXT_PROTOCOL);
        device.rules = rules::read(&mut section, &device, &names)?;
        let mut config = Vec::new();
        for protocol in protocols.iter() {
            let table = section.take_key(protocol.name())?.unwrap_or_default();
            let read = |files: &dyn Files| protocol.read_config(table, &device, files);
            let own = read_within(protocol.name(), files, read)?;
            check_messages(protocol, own.as_ref(), &device, files)?;
            config.push((protocol.name(), own));
        }
        section.finish()?;
        Ok(Self { device: Arc::new(device), config })
    }

    /// What the protocol `P` made of its table.
    pub fn config<P: Protocol>(&self) -> &Arc<P::DeviceConfig> {
        let mine = self.config.iter().find(|(name, _)| *name == P::NAME);
        mine.and_then(|(_, config)| config.downcast_ref())
            .expect("every registered protocol has config")
    }
}

/// A rule whose message cannot be sent harms no other, so a rack runs with it, and warns.
fn check_messages(
    protocol: &dyn Registration,
    config: &dyn Any,
    device: &Device,
    files: &dyn Files,
) -> Result<(), Problem> {
    for message in device.rules.iter().flat_map(|rules| rules.sketches(protocol.name())) {
        let checked = protocol.check_message(config, &message);
        match checked.map_err(|problem| problem.at(&*message.key).at(message.rule).at("rules")) {
            Err(problem) if !files.is_strict() => files.warn(problem),
            checked => checked?,
        }
    }
    Ok(())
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
