//! One tributary's system service level (Tech 3245 chapter 4), and the machines behind it.

use std::sync::Arc;

use face::{Member, Moves};
use line::{Time, Violation};
use machines::{Cursor, Event, Origin, Refusal, Shared};

use crate::config::{DeviceConfig, NAME};
use crate::language::{Codes, Keyword, Message, Value};
use crate::machine::{Memory, Outlet, VirtualMachine};
use crate::wire::{FIRST_GROUP, Incoming, Outgoing, Part, Reason, ServiceKeyword};

/// One virtual machine.
pub(super) struct Unit {
    pub(super) slot: usize,
    pub(super) number: u8,
    pub(super) config: Arc<DeviceConfig>,
    pub(super) machine: Shared,
    cursor: Cursor,
    powered: bool,
    /// It came on in the middle of the message under way, which is therefore not for it.
    missed_start: bool,
    /// A bit for each virtual group.
    groups: u16,
    memory: Option<Box<Memory>>,
}

impl Unit {
    pub(super) fn new(
        slot: usize,
        number: u8,
        member: &Member,
        config: &Arc<DeviceConfig>,
    ) -> Self {
        Self {
            slot,
            number,
            config: Arc::clone(config),
            machine: member.machine.clone(),
            cursor: Cursor::default(),
            powered: false,
            missed_start: false,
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
        let outlet = Outlet { outgoing, config: &self.config, machine: Some(self.number) };
        work(&mut VirtualMachine::new(machine, memory, origin, outlet))
    }

    fn send(&self, service: &mut Option<Box<Service>>, message: Vec<u8>) {
        let outgoing = &mut service.get_or_insert_default().outgoing;
        Outlet { outgoing, config: &self.config, machine: Some(self.number) }.send(message);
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
    incoming: Incoming,
    outgoing: Outgoing,
}

impl Service {
    fn restart(&mut self) {
        self.incoming.restart();
        self.outgoing = Outgoing::default();
    }
}

/// All that stands behind one address. It has power while any of its machines has.
pub(super) struct Station {
    /// Never empty, and in the order of their numbers.
    units: Box<[Unit]>,
    /// Made when it is first needed, as most of a large bus is only ever polled.
    service: Option<Box<Service>>,
    busy: bool,
}

impl Station {
    pub(super) fn new(units: Vec<Unit>) -> Self {
        Self { units: units.into(), service: None, busy: false }
    }

    pub(super) fn units(&self) -> &[Unit] {
        &self.units
    }

    /// Takes the state of the machines that stay at this address, and says whether any does.
    pub(super) fn take_over(&mut self, old: &mut Self, moves: &Moves) -> bool {
        let mut stays = false;
        for old in &mut old.units {
            let (slot, number) = (moves.of(old.slot), old.number);
            let is_same = |unit: &&mut Unit| (Some(unit.slot), unit.number) == (slot, number);
            if let Some(unit) = self.units.iter_mut().find(is_same) {
                (old.slot, stays) = (unit.slot, true);
                std::mem::swap(unit, old);
            }
        }
        if stays {
            (self.service, self.busy) = (old.service.take(), old.busy);
        }
        stays
    }

    fn selected(&self) -> u8 {
        self.service.as_ref().map_or(0, |service| service.incoming.selected())
    }

    pub(super) fn incoming(&mut self) -> Option<&mut Incoming> {
        self.service.as_mut().map(|service| &mut service.incoming)
    }

    /// Whether all the machines that are on were busy at the last [`Self::check`].
    pub(super) fn is_busy(&self) -> bool {
        self.busy
    }

    /// The machine selected, or else the first.
    pub(super) fn speaker(&self) -> &Unit {
        let selected = self.selected();
        self.units.iter().find(|unit| unit.answers_to(selected)).unwrap_or(&self.units[0])
    }

    /// The system service level speaks with the codes of the first machine.
    pub(super) fn codes(&self) -> &Arc<Codes> {
        self.units[0].config.codes()
    }

    /// Returns to the start, and gives whether it has power.
    pub(super) fn restart(&mut self, now: Time) -> bool {
        self.service.iter_mut().for_each(|service| service.restart());
        for unit in &mut self.units {
            let machine = unit.machine.at(now);
            (unit.cursor, unit.powered) = (machine.cursor(), machine.is_powered());
            (unit.missed_start, unit.groups, unit.memory) = (false, 0, None);
            unit.announce_startup(&mut self.service);
        }
        self.is_powered()
    }

    fn is_powered(&self) -> bool {
        self.units.iter().any(|unit| unit.powered)
    }

    /// Takes in what has happened to the machines, and gives the tributary's power if that has
    /// changed. `mid_message` is whether part of a block or a line has come.
    pub(super) fn check(&mut self, now: Time, mid_message: bool) -> Option<bool> {
        let mid_message = mid_message || self.incoming().is_some_and(|one| one.is_under_way());
        let (mut switched, mut busy) = (None, true);
        for index in 0..self.units.len() {
            let unit = &mut self.units[index];
            let mut machine = unit.machine.at(now);
            let (events, powered) =
                (machine.events_for(NAME, &mut unit.cursor), machine.is_powered());
            busy &= machine.is_busy() || !powered;
            let device = (!events.is_empty()).then(|| Arc::clone(machine.device()));
            drop(machine);
            let Some(device) = device else { continue };
            for event in events {
                let unit = &self.units[index];
                let message = match event {
                    Event::PoweredOn | Event::PoweredOff => {
                        switched =
                            self.switch(index, event == Event::PoweredOn, mid_message).or(switched);
                        continue;
                    }
                    Event::Raised(at) if device.conditions[at].calls_for_attention() => {
                        let text = Value::text(&device.conditions[at].text);
                        Message::new(Keyword::Failure, [text]).emit(unit.config.codes())
                    }
                    Event::Announced(said) => said.message.clone(),
                    _ => continue,
                };
                if unit.powered {
                    unit.send(&mut self.service, message);
                }
            }
            // The switching may be among events that were missed.
            if powered != self.units[index].powered {
                switched = self.switch(index, powered, mid_message).or(switched);
            }
        }
        self.busy = busy;
        switched
    }

    /// Gives the tributary's power, if that changes with this machine's.
    fn switch(&mut self, index: usize, on: bool, mid_message: bool) -> Option<bool> {
        self.units[index].powered = false;
        let alone = !self.is_powered();
        let unit = &mut self.units[index];
        (unit.powered, unit.groups, unit.memory) = (on, 0, None);
        // A tributary that comes on as a whole hears nothing until BREAK.
        unit.missed_start = mid_message && !alone;
        match &mut self.service {
            Some(service) if alone => service.restart(),
            Some(service) => service.outgoing.discard(unit.number),
            None => {}
        }
        unit.announce_startup(&mut self.service);
        alone.then_some(on)
    }

    /// Runs the events and reports that are due.
    pub(super) fn catch_up(&mut self, now: Time, origin: &Origin) {
        for unit in self.units.iter_mut().filter(|unit| unit.memory.is_some()) {
            unit.open(now, origin, &mut self.service.get_or_insert_default().outgoing, |vm| {
                vm.catch_up()
            });
        }
    }

    /// When [`Self::catch_up`] next has work.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.units.iter().filter_map(|unit| unit.memory.as_ref()?.deadline()).min()
    }

    /// Takes the data of one block, and gives the rules that it broke.
    pub(super) fn receive(&mut self, now: Time, origin: &Origin, data: &[u8]) -> Vec<Violation> {
        let Service { incoming, outgoing } = &mut **self.service.get_or_insert_default();
        let (units, mut violations) = (&mut self.units, Vec::new());
        let codes = units[0].config.codes().service;
        let receipt = incoming.receive(&codes, data, |selected, part| match part {
            Part::Control(data) => {
                let hears = |unit: &&mut Unit| {
                    unit.powered && !unit.missed_start && unit.answers_to(selected)
                };
                let runs = units
                    .iter_mut()
                    .filter(hears)
                    .map(|unit| unit.open(now, origin, outgoing, |vm| vm.run(data)));
                let (length, broken) =
                    runs.max_by_key(|(length, _)| *length).ok_or(Reason::NotEquipped)?;
                violations.extend(broken);
                Ok(length)
            }
            Part::Service(keyword, arguments) => {
                obey(units, outgoing, selected, keyword, arguments).map(|()| part.len())
            }
        });
        if let Some(error) = receipt.error {
            Outlet { outgoing, config: &units[0].config, machine: None }.send(error);
        }
        if !incoming.is_under_way() {
            units.iter_mut().for_each(|unit| unit.missed_start = false);
        }
        violations.extend(receipt.violations);
        violations
    }

    /// Runs a text command on the machines selected, and gives the first one's answer.
    pub(super) fn command(
        &mut self,
        now: Time,
        origin: &Origin,
        line: &str,
    ) -> Result<Option<String>, Refusal> {
        let selected = self.selected();
        let listeners = self.units.iter_mut().filter(|unit| unit.answers_to(selected));
        let run = |unit: &mut Unit| match std::mem::take(&mut unit.missed_start) {
            true => Err(Refusal::impossible("the machine was off when the line began")),
            false => unit.machine.at(now).command(line, origin),
        };
        let first = listeners.map(run).reduce(|first, _| first);
        first.unwrap_or_else(|| Err(Refusal::impossible("no virtual machine is selected")))
    }

    pub(super) fn has_message(&self) -> bool {
        self.service.as_ref().is_some_and(|service| !service.outgoing.is_empty())
    }

    /// The data of the block to send, if a message waits.
    pub(super) fn offer(&mut self) -> Option<&[u8]> {
        let (outgoing, config) = (&mut self.service.as_mut()?.outgoing, &self.units[0].config);
        if config.joins_responses {
            outgoing.join();
        }
        outgoing.block(&config.codes().service)
    }

    pub(super) fn delivered(&mut self) {
        self.service.iter_mut().for_each(|service| service.outgoing.delivered());
    }

    /// Takes the next message whole, for a carrier with no blocks.
    pub(super) fn take_message(&mut self) -> Option<Vec<u8>> {
        self.service.as_mut()?.outgoing.pop().map(|(_, message)| message)
    }
}

fn obey(
    units: &mut [Unit],
    outgoing: &mut Outgoing,
    selected: u8,
    keyword: ServiceKeyword,
    arguments: &[u8],
) -> Result<(), Reason> {
    use ServiceKeyword::*;
    match (keyword, arguments) {
        (NoOperation | Error | LinkageReport, _) => {}
        // 3.5
        (Reset, _) => {
            outgoing.reset();
            units.iter_mut().for_each(|unit| unit.groups = 0);
        }
        // 3.4. One that does not exist stays selected, lest another take its messages.
        (Select, _)
            if selected >= FIRST_GROUP || units.iter().any(|unit| unit.number == selected) => {}
        (Select, _) => return Err(Reason::BadArgument),
        // 3.7: of the selection and the argument, one is the group and the other its member.
        (Attach | Disconnect, &[named]) => {
            let (member, bit) = (named.min(selected), group_bit(named.max(selected)));
            let unit = units.iter_mut().find(|unit| unit.number == member && bit != 0);
            let groups = &mut unit.ok_or(Reason::BadArgument)?.groups;
            *groups = if keyword == Attach { *groups | bit } else { *groups & !bit };
        }
        // The rest are for a bus controller.
        _ => return Err(Reason::NotEquipped),
    }
    Ok(())
}
