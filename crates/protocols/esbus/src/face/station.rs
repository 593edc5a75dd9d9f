//! One tributary's system service level (Tech 3245 chapter 4), and the machines behind it.

use std::sync::Arc;

use crate::wire::{Fault, Outgoing, Reason, Reassembly, ServiceKeyword, ServiceMessage};
use line::{Time, Violation};
use machines::{Cursor, Event, Origin, Refusal, Shared};

use crate::language::{Codes, Keyword, Message, Value};
use crate::machine::{Memory, VirtualMachine, enqueue};
use crate::{DeviceConfig, Esbus};
use face::Member;
use face::Protocol;

/// Numbers from here up select a virtual group.
pub(crate) const FIRST_GROUP: u8 = 0xF0;

/// One virtual machine.
pub(crate) struct Unit {
    pub(crate) slot: usize,
    pub(crate) number: u8,
    pub(crate) config: Arc<DeviceConfig>,
    pub(crate) machine: Shared,
    cursor: Cursor,
    powered: bool,
    /// A bit for each virtual group.
    groups: u16,
    memory: Option<Box<Memory>>,
}

impl Unit {
    pub(crate) fn new(slot: usize, number: u8, member: &Member) -> Self {
        let (config, machine) =
            (Arc::clone(member.model.config::<Esbus>()), member.machine.clone());
        Self {
            slot,
            number,
            config,
            machine,
            cursor: Cursor::default(),
            powered: false,
            groups: 0,
            memory: None,
        }
    }

    fn answers_to(&self, selection: u8) -> bool {
        self.number == selection || self.groups & group_bit(selection) != 0
    }

    fn open<T>(
        &mut self,
        now: Time,
        origin: &Origin,
        outgoing: &mut Outgoing,
        work: impl FnOnce(&mut VirtualMachine<'_>) -> T,
    ) -> T {
        let (machine, memory) = (&mut self.machine.at(now), self.memory.get_or_insert_default());
        work(&mut VirtualMachine::new(
            machine,
            memory,
            self.config.codes(),
            origin,
            (outgoing, self.number),
        ))
    }

    fn send(&self, service: &mut Option<Box<Service>>, message: Vec<u8>) {
        enqueue(
            &mut service.get_or_insert_default().outgoing,
            self.config.codes(),
            Some(self.number),
            message,
        );
    }

    fn announce_startup(&self, service: &mut Option<Box<Service>>) {
        if self.powered && self.config.startup_at_power_on {
            self.send(
                service,
                Message::new(Keyword::StartupResponse, []).emit(self.config.codes()),
            );
        }
    }
}

fn group_bit(selection: u8) -> u16 {
    selection.checked_sub(FIRST_GROUP).map_or(0, |group| 1 << group)
}

#[derive(Default)]
struct Service {
    selected: u8,
    reassembly: Reassembly,
    outgoing: Outgoing,
    /// Whether the last block sent came from the queue.
    offered: bool,
}

/// What the supervisory level needs to know of the machines.
pub(crate) struct Health {
    /// The tributary has just been switched on or off.
    pub(crate) switched: Option<bool>,
    pub(crate) busy: bool,
}

/// All that stands behind one address. It has power while any of its machines has.
pub(crate) struct Station {
    /// Never empty, and in the order of their numbers.
    units: Box<[Unit]>,
    service: Option<Box<Service>>,
}

impl Station {
    pub(crate) fn new(units: Vec<Unit>) -> Self {
        Self { units: units.into(), service: None }
    }

    pub(crate) fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The machine selected, or else the first.
    pub(crate) fn speaker(&self) -> &Unit {
        let selected = self.service.as_ref().map_or(0, |service| service.selected);
        self.units.iter().find(|unit| unit.answers_to(selected)).unwrap_or(&self.units[0])
    }

    /// The system service level speaks with the codes of the first machine.
    pub(crate) fn codes(&self) -> &Arc<Codes> {
        self.units[0].config.codes()
    }

    /// Returns to the start, and gives whether it has power.
    pub(crate) fn restart(&mut self, now: Time) -> bool {
        self.service = None;
        for unit in &mut self.units {
            let machine = unit.machine.at(now);
            (unit.cursor, unit.powered) = (machine.cursor(), machine.is_powered());
            (unit.groups, unit.memory) = (0, None);
            unit.announce_startup(&mut self.service);
        }
        self.is_powered()
    }

    fn is_powered(&self) -> bool {
        self.units.iter().any(|unit| unit.powered)
    }

    /// Takes in what has happened to the machines.
    pub(crate) fn check(&mut self, now: Time) -> Health {
        let (mut switched, mut busy) = (None, true);
        for index in 0..self.units.len() {
            let unit = &mut self.units[index];
            let mut machine = unit.machine.at(now);
            let (events, powered) = (machine.events(&mut unit.cursor), machine.is_powered());
            busy &= machine.is_busy() || !powered;
            let device = (!events.is_empty()).then(|| Arc::clone(machine.device()));
            drop(machine);
            let Some(device) = device else { continue };
            for event in events {
                let unit = &self.units[index];
                let message = match event {
                    Event::PoweredOn | Event::PoweredOff => {
                        switched = self.switch(index, event == Event::PoweredOn).or(switched);
                        continue;
                    }
                    Event::Raised(at) if device.conditions[at].calls_for_attention() => {
                        let text = Value::text(&device.conditions[at].text);
                        Message::new(Keyword::Failure, [text]).emit(unit.config.codes())
                    }
                    Event::Announced(said) if said.protocol == Esbus::NAME => said.message.clone(),
                    _ => continue,
                };
                if unit.powered {
                    unit.send(&mut self.service, message);
                }
            }
            // The switching may be among events that were missed.
            if powered != self.units[index].powered {
                switched = self.switch(index, powered).or(switched);
            }
        }
        Health { switched, busy }
    }

    /// Gives the tributary's power, if that changes with this machine's.
    fn switch(&mut self, index: usize, on: bool) -> Option<bool> {
        self.units[index].powered = false;
        let alone = !self.is_powered();
        let unit = &mut self.units[index];
        (unit.powered, unit.groups, unit.memory) = (on, 0, None);
        self.service = self.service.take().filter(|_| !alone);
        self.service.iter_mut().for_each(|service| service.outgoing.discard(unit.number));
        unit.announce_startup(&mut self.service);
        alone.then_some(on)
    }

    /// Runs the events and reports that are due.
    pub(crate) fn catch_up(&mut self, now: Time, origin: &Origin) {
        for unit in self.units.iter_mut().filter(|unit| unit.memory.is_some()) {
            unit.open(now, origin, &mut self.service.get_or_insert_default().outgoing, |vm| {
                vm.catch_up()
            });
        }
    }

    /// When [`Self::catch_up`] next has work.
    pub(crate) fn deadline(&self) -> Option<Time> {
        self.units.iter().filter_map(|unit| unit.memory.as_ref()?.deadline()).min()
    }

    /// Takes the data of one block, and gives any rule that it broke.
    pub(crate) fn receive(&mut self, now: Time, origin: &Origin, data: &[u8]) -> Option<Violation> {
        let (reason, message) = self.interpret(now, origin, data, false).err()?;
        let codes = self.units[0].config.codes();
        let outgoing = &mut self.service.get_or_insert_default().outgoing;
        enqueue(outgoing, codes, None, codes.service.error(reason, &message));
        match codes.service.keyword(*message.first()?).filter(|_| reason == Reason::Parse)? {
            ServiceKeyword::Block => Some(Violation::malformed(
                "EBU Tech 3245 chapter 4, 3.2.1",
                "a BLOCK must hold whole messages, and as many bytes as its count says",
                message,
            )),
            ServiceKeyword::InitialSegment | ServiceKeyword::SubsequentSegment => {
                Some(Violation::out_of_turn(
                    "EBU Tech 3245 chapter 4, 3.1.1",
                    "segments must start with an initial one, and count down by one to 0",
                    message,
                ))
            }
            _ => None,
        }
    }

    /// Figure 12. A fault comes with the bytes to echo, and ends the block.
    fn interpret(
        &mut self,
        now: Time,
        origin: &Origin,
        mut data: &[u8],
        nested: bool,
    ) -> Result<(), (Reason, Vec<u8>)> {
        use ServiceKeyword::{Block, InitialSegment, SubsequentSegment};
        while !data.is_empty() {
            let echo = |Fault { reason, length }| (reason, data[..length].to_vec());
            let length = match ServiceMessage::parse(&self.codes().service, data).map_err(echo)? {
                ServiceMessage::Control => self.pass_up(now, origin, data).map_err(echo)?,
                ServiceMessage::Service {
                    keyword: Block | InitialSegment | SubsequentSegment,
                    ..
                } if nested => {
                    return Err(echo(Fault { reason: Reason::Parse, length: 1 }));
                }
                ServiceMessage::Service { keyword, arguments } => {
                    let length = 1 + arguments.len();
                    match keyword {
                        Block => self.interpret(now, origin, &arguments[1..], true)?,
                        InitialSegment | SubsequentSegment => {
                            let reassembly = &mut self.service.get_or_insert_default().reassembly;
                            let whole = reassembly.push(keyword, arguments).map_err(echo)?;
                            self.interpret(now, origin, &whole.unwrap_or_default(), true)?;
                        }
                        _ => self
                            .obey(keyword, arguments)
                            .map_err(|reason| echo(Fault { reason, length }))?,
                    }
                    length
                }
            };
            data = &data[length..];
        }
        Ok(())
    }

    /// Gives control messages to the machines selected, and says how many bytes they took.
    fn pass_up(&mut self, now: Time, origin: &Origin, data: &[u8]) -> Result<usize, Fault> {
        let Service { selected, outgoing, .. } = &mut **self.service.get_or_insert_default();
        let listeners =
            self.units.iter_mut().filter(|unit| unit.powered && unit.answers_to(*selected));
        let taken = listeners.map(|unit| unit.open(now, origin, outgoing, |vm| vm.run(data))).max();
        taken.ok_or(Fault { reason: Reason::NotEquipped, length: 1 })
    }

    fn obey(&mut self, keyword: ServiceKeyword, arguments: &[u8]) -> Result<(), Reason> {
        use ServiceKeyword::*;
        let service = self.service.get_or_insert_default();
        let exists = |number: u8| self.units.iter().any(|unit| unit.number == number);
        match (keyword, arguments) {
            (NoOperation | Error | LinkageReport, _) => {}
            // 3.5
            (Reset, _) => {
                (service.selected, service.reassembly) = Default::default();
                service.outgoing.reset();
                self.units.iter_mut().for_each(|unit| unit.groups = 0);
            }
            // 3.4
            (Select, &[selection]) if selection >= FIRST_GROUP || exists(selection) => {
                service.selected = selection
            }
            // 3.7: of the selection and the argument, one is the group and the other its member.
            (Attach | Disconnect, &[named]) => {
                let (member, group) = (named.min(service.selected), named.max(service.selected));
                let unit = self
                    .units
                    .iter_mut()
                    .find(|unit| unit.number == member && group >= FIRST_GROUP);
                let groups = &mut unit.ok_or(Reason::BadArgument)?.groups;
                *groups = if keyword == Attach {
                    *groups | group_bit(group)
                } else {
                    *groups & !group_bit(group)
                };
            }
            (Select, _) => return Err(Reason::BadArgument),
            // The rest are for a bus controller.
            _ => return Err(Reason::NotEquipped),
        }
        Ok(())
    }

    /// Runs a text command on the machines selected, and gives the first one's answer.
    pub(crate) fn command(
        &mut self,
        now: Time,
        origin: &Origin,
        line: &str,
    ) -> Result<Option<String>, Refusal> {
        let selected = self.service.as_ref().map_or(0, |service| service.selected);
        let listeners = self.units.iter().filter(|unit| unit.answers_to(selected));
        let first = listeners
            .map(|unit| unit.machine.at(now).command(line, origin))
            .reduce(|first, _| first);
        first.unwrap_or_else(|| Err(Refusal::impossible("no virtual machine is selected")))
    }

    pub(crate) fn has_message(&self) -> bool {
        self.service.as_ref().is_some_and(|service| !service.outgoing.is_empty())
    }

    /// The data of the block to send, if a message waits.
    pub(crate) fn offer(&mut self) -> Option<&[u8]> {
        let service = self.service.as_mut()?;
        let block = service.outgoing.block(&self.units[0].config.codes().service);
        service.offered = block.is_some();
        block
    }

    pub(crate) fn delivered(&mut self) {
        if let Some(service) = self.service.as_mut().filter(|service| service.offered) {
            service.outgoing.delivered();
        }
    }

    /// Takes the next message whole, for a carrier with no blocks.
    pub(crate) fn take_message(&mut self) -> Option<Vec<u8>> {
        self.service.as_mut()?.outgoing.pop().map(|(_, message)| message)
    }
}
