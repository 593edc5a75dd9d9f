use std::any::Any;
use std::sync::Arc;

use line::{LineSettings, ProtocolFaults};
use machines::{Device, Origin, Owner, Sketch};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use settings::{Files, Problem, Section, Within};

use crate::{Address, Client, Face, Line, Member, Monitor, SendOptions, Wiring};

/// One entry of a bus's `attach` list.
#[derive(Clone)]
pub struct Attachment<Keys = Section> {
    /// One machine, or all the copies of a counted one.
    pub members: Vec<Member>,
    /// The address of the first.
    pub address: Option<Address>,
    /// The entry's other keys.
    pub keys: Keys,
}

/// A bus as the profile describes it. Problems' paths start at the bus's table.
#[derive(Clone)]
pub struct BusPlan<Keys = Section, AttachKeys = Section> {
    /// Its name.
    pub name: Arc<str>,
    /// Its line.
    pub line: Line,
    /// The protocol's own keys.
    pub keys: Keys,
    /// Its machines.
    pub attach: Vec<Attachment<AttachKeys>>,
}

impl<Keys, AttachKeys> BusPlan<Keys, AttachKeys> {
    /// Its machines, in the order of their slots.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.attach.iter().flat_map(|attachment| &attachment.members)
    }

    /// A controller on this bus, for protocols in which it has no address.
    pub fn origin(&self) -> Origin {
        Origin::Remote(Owner { bus: Arc::clone(&self.name), station: 0 })
    }
}

/// The keys of a table that has none.
#[derive(Debug, Clone, Copy, Default, serde::Deserialize, JsonSchema)]
pub struct NoKeys {}

/// All that the rack needs to know of a protocol. Keys are structs with named fields, whose doc
/// comments become the profile's schema.
pub trait Protocol: Sync + 'static {
    /// Its name in a profile, and that of its table in a device definition.
    const NAME: &'static str;
    /// Its usual line.
    const LINE: LineSettings;
    /// The clause that gives that line, for the referee.
    const LINE_RULE: &'static str;
    /// Which of the protocol's own faults its face carries out.
    const FAULTS: ProtocolFaults;

    /// Its table in a device definition, which may be absent.
    type DeviceKeys: DeserializeOwned + JsonSchema;
    /// That table, checked.
    type DeviceConfig: Send + Sync + 'static;
    /// Its keys on a bus.
    type BusKeys: DeserializeOwned + JsonSchema;
    /// Its keys in an `attach` entry, beside `machine` and `address`.
    type AttachKeys: DeserializeOwned + JsonSchema;

    /// Checks the table. It runs for every device, attached or not, so it must not fail for an
    /// absent table, and must leave costly defaults until a bus needs them.
    fn device_config(
        keys: Self::DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self::DeviceConfig, Problem>;

    /// Fails for a rule's message that could never be sent.
    fn check_message(_config: &Self::DeviceConfig, _message: &Sketch) -> Result<(), Problem> {
        Ok(())
    }

    /// Builds the face of one bus.
    fn face(
        plan: BusPlan<Self::BusKeys, Self::AttachKeys>,
        files: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem>;

    /// Builds the controller for `ghostrack send`.
    fn client(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem>;

    /// Builds what an onlooker needs to follow a bus that has these keys.
    fn monitor(line: Line, keys: Self::BusKeys) -> Result<Box<dyn Monitor>, Problem>;
}

/// A protocol's keys, described.
#[derive(Debug)]
pub struct Schemas {
    /// Its table in a device definition.
    pub device: Schema,
    /// Its keys on a bus.
    pub bus: Schema,
    /// Its keys in an `attach` entry.
    pub attach: Schema,
}

/// A protocol, whichever it is.
pub trait Registration: Sync {
    /// Its name in a profile.
    fn name(&self) -> &'static str;
    /// Its usual line.
    fn line_settings(&self) -> LineSettings;
    /// The clause that gives that line.
    fn line_rule(&self) -> &'static str;
    /// Which of the protocol's own faults it can carry out.
    fn faults(&self) -> ProtocolFaults;
    /// Describes its keys.
    fn schemas(&self, generator: &mut SchemaGenerator) -> Schemas;
    /// Checks its table in a device definition.
    fn read_config(
        &self,
        table: Section,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Box<dyn Any + Send + Sync>, Problem>;
    /// Checks a rule's message against what [`Self::read_config`] gave.
    fn check_message(&self, config: &dyn Any, message: &Sketch) -> Result<(), Problem>;
    /// Builds the face of one bus, refusing any key that is not its own.
    fn build_face(
        &self,
        plan: BusPlan,
        files: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem>;
    /// Builds the controller for `ghostrack send`.
    fn build_client(
        &self,
        options: SendOptions,
        files: &dyn Files,
    ) -> Result<Box<dyn Client>, Problem>;
    /// Builds what an onlooker needs from its bus keys, refusing any key that is not its own.
    fn build_monitor(&self, line: Line, keys: Section) -> Result<Box<dyn Monitor>, Problem>;
}

impl<P: Protocol> Registration for P {
    fn name(&self) -> &'static str {
        P::NAME
    }

    fn line_settings(&self) -> LineSettings {
        P::LINE
    }

    fn line_rule(&self) -> &'static str {
        P::LINE_RULE
    }

    fn faults(&self) -> ProtocolFaults {
        P::FAULTS
    }

    fn schemas(&self, generator: &mut SchemaGenerator) -> Schemas {
        Schemas {
            device: P::DeviceKeys::json_schema(generator),
            bus: P::BusKeys::json_schema(generator),
            attach: P::AttachKeys::json_schema(generator),
        }
    }

    fn read_config(
        &self,
        table: Section,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Box<dyn Any + Send + Sync>, Problem> {
        Ok(Box::new(Arc::new(P::device_config(table.take_rest()?, device, files)?)))
    }

    fn check_message(&self, config: &dyn Any, message: &Sketch) -> Result<(), Problem> {
        let config = config.downcast_ref::<Arc<P::DeviceConfig>>();
        config.map_or(Ok(()), |config| P::check_message(config, message))
    }

    fn build_face(
        &self,
        plan: BusPlan,
        files: &dyn Files,
    ) -> Result<(Box<dyn Face>, Wiring), Problem> {
        let BusPlan { name, line, keys, attach } = plan;
        let keys = keys.take_rest()?;
        let attach =
            attach.into_iter().enumerate().map(|(index, Attachment { members, address, keys })| {
                Ok(Attachment { members, address, keys: keys.take_rest().within(index)? })
            });
        let attach = attach.collect::<Result<_, Problem>>().within("attach")?;
        let (face, wiring) = P::face(BusPlan { name, line, keys, attach }, files)?;
        line.check_baud(face.baud()).map(|()| (face, wiring))
    }

    fn build_client(
        &self,
        options: SendOptions,
        files: &dyn Files,
    ) -> Result<Box<dyn Client>, Problem> {
        let (line, client) = (options.line, P::client(options, files)?);
        line.check_baud(client.baud()).map(|()| client)
    }

    fn build_monitor(&self, line: Line, keys: Section) -> Result<Box<dyn Monitor>, Problem> {
        P::monitor(line, keys.take_rest()?)
    }
}

/// The protocols that a program knows.
#[derive(Clone, Copy)]
pub struct Protocols(pub &'static [&'static dyn Registration]);

impl Protocols {
    /// Each of them.
    pub fn iter(self) -> impl Iterator<Item = &'static dyn Registration> + Clone {
        self.0.iter().copied()
    }

    /// The one called `name`, in any letter case and with or without hyphens.
    pub fn find(self, name: &str) -> Result<&'static dyn Registration, Problem> {
        let found = self.iter().find(|protocol| settings::same_name(protocol.name(), name));
        found.ok_or_else(|| Problem::unknown("protocol", name, self.iter().map(|one| one.name())))
    }
}
