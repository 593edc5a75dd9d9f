//! The face of a bus whose machines are tributaries.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::wire::{
    Address, Audience, Breaks, Character, Duty, Element, ServiceKeyword, Timing, Tributaries, frame,
};
use line::{Symbol, Time};
use machines::{Command, Origin};

use super::station::Station;
use crate::narrator::{EsbusNarrator, Roster};
use face::{Context, Direction, Face, Narrator, Peer, To};

/// How a bus's line behaves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wire {
    pub(crate) breaks: Breaks,
    pub(crate) timing: Timing,
    /// Whether it may have been in use before we were there to listen.
    pub(crate) already_live: bool,
}

/// A text command on its way in, in ESC mode.
#[derive(Default)]
struct EscapedLine {
    text: Vec<u8>,
    damaged: bool,
}

pub(crate) struct TributaryFace {
    wire: Wire,
    origin: Origin,
    supervisory: Tributaries,
    /// In the order of their addresses, each with its entry in `deadlines`.
    stations: Vec<(Station, Option<Time>)>,
    deadlines: BTreeSet<(Time, usize)>,
    /// The address of each slot.
    addresses: Vec<Address>,
    roster: Arc<Roster>,
    line: EscapedLine,
    /// Whether the tributary last addressed was busy.
    busy: bool,
}

impl TributaryFace {
    /// `stations` are in the order of their addresses.
    pub(crate) fn new(wire: Wire, origin: Origin, stations: Vec<(Address, Station)>) -> Self {
        let units = stations
            .iter()
            .flat_map(|(address, station)| station.units().iter().map(|unit| (*address, unit)));
        let mut slots: Vec<(usize, Address)> =
            units.clone().map(|(address, unit)| (unit.slot, address)).collect();
        slots.sort_unstable();
        let mut face = Self {
            wire,
            origin,
            supervisory: Tributaries::new(
                stations.iter().map(|(address, _)| *address),
                wire.breaks,
                wire.timing,
            ),
            deadlines: BTreeSet::new(),
            addresses: slots.into_iter().map(|(_, address)| address).collect(),
            roster: Arc::new(
                units
                    .map(|(address, unit)| (address, unit.number, Arc::clone(&unit.config)))
                    .collect(),
            ),
            stations: stations.into_iter().map(|(_, station)| (station, None)).collect(),
            line: EscapedLine::default(),
            busy: false,
        };
        face.restart(Time::ZERO);
        face
    }

    pub(crate) fn holds(&self, address: Address) -> bool {
        self.supervisory.find(address).is_some()
    }

    /// A decoder for a line on which the controller's traffic goes `from_controller`.
    pub(crate) fn narrator_for(&self, from_controller: Direction) -> Box<dyn Narrator> {
        Box::new(EsbusNarrator::new(self.wire, Arc::clone(&self.roster), from_controller))
    }

    fn restart(&mut self, now: Time) {
        self.deadlines.clear();
        for (index, (station, deadline)) in self.stations.iter_mut().enumerate() {
            *deadline = None;
            self.supervisory.set_power(index, station.restart(now));
        }
        self.supervisory.join_line(self.wire.already_live);
        self.supervisory.take_violations();
    }

    /// Gives whether the tributary has just been switched on.
    fn check(&mut self, now: Time, index: usize) -> bool {
        let health = self.stations[index].0.check(now);
        self.busy = health.busy;
        if let Some(on) = health.switched {
            self.supervisory.set_power(index, on);
            self.reschedule(index);
        }
        health.switched == Some(true)
    }

    fn catch_up(&mut self, now: Time, index: usize) {
        self.check(now, index);
        self.stations[index].0.catch_up(now, &self.origin);
        self.reschedule(index);
    }

    fn reschedule(&mut self, index: usize) {
        let (station, deadline) = &mut self.stations[index];
        let before = std::mem::replace(deadline, station.deadline());
        if before != *deadline {
            before.inspect(|due| _ = self.deadlines.remove(&(*due, index)));
            self.deadlines.extend(deadline.map(|due| (due, index)));
        }
    }

    fn hear(&mut self, cx: &mut Context, to: To, element: Element) {
        // News of a change may still be on its way to us, behind the request that follows it.
        if let Element::Poll(address) | Element::Select(address) = element
            && let Some(index) = self.supervisory.find(address)
        {
            cx.concerns(self.stations[index].0.speaker().slot);
            if self.check(cx.now().machine, index) {
                self.supervisory.wake(index);
            }
        }
        if let Some(duty) = self.supervisory.handle_element(cx.now().line, element) {
            self.perform(cx, to, duty);
        }
    }

    fn perform(&mut self, cx: &mut Context, to: To, duty: Duty) {
        match duty {
            Duty::Poll(index) => {
                let faults = cx.begin_reply(to, self.slot(index));
                cx.send([match (faults.nak, faults.busy) {
                    (true, _) => Character::Nak,
                    (_, true) => Character::Bsy,
                    _ => self.supervisory.answer_poll(
                        index,
                        self.busy,
                        self.stations[index].0.has_message(),
                    ),
                }]);
            }
            Duty::Receive(audience) if self.acknowledge(cx, to, audience) => {
                self.receive(cx, audience)
            }
            Duty::Assign(index, byte) if self.acknowledge(cx, to, Audience::One(index)) => {
                self.supervisory.assign(index, byte);
            }
            Duty::Escape(audience) if self.acknowledge(cx, to, audience) => {
                self.line = EscapedLine::default()
            }
            Duty::Receive(_) | Duty::Assign(..) | Duty::Escape(_) => {}
            // One NAK stands for those of a whole group, which would collide.
            Duty::Refuse(audience) => {
                cx.begin_reply(to, self.lone_slot(audience));
                cx.send([Character::Nak]);
            }
            Duty::Transmit(index) => {
                let spoil = u8::from(cx.begin_reply(to, self.slot(index)).bad_checksum);
                let station = &mut self.stations[index].0;
                let nothing = [station.codes().service.code(ServiceKeyword::NoOperation)];
                let data = station.offer().unwrap_or(&nothing);
                let last = data.len() + 2;
                cx.send(
                    frame(data)
                        .enumerate()
                        .map(|(at, byte)| if at == last { byte ^ spoil } else { byte }),
                );
            }
            Duty::Delivered(index) => self.stations[index].0.delivered(),
            Duty::Escaped(audience, Symbol::Byte(b'\r' | b'\n')) => self.run_line(cx, to, audience),
            Duty::Escaped(_, Symbol::Byte(_)) if self.line.text.len() > Command::LONGEST => {}
            Duty::Escaped(_, Symbol::Byte(byte)) => self.line.text.push(byte),
            Duty::Escaped(..) => self.line.damaged = true,
        }
    }

    fn slot(&self, index: usize) -> Option<usize> {
        Some(self.stations[index].0.speaker().slot)
    }

    fn lone_slot(&self, audience: Audience) -> Option<usize> {
        match audience {
            Audience::One(index) => self.slot(index),
            Audience::Group(_) => None,
        }
    }

    /// Sends ACK, unless to a group. Gives `false` if a fault refuses the request instead.
    fn acknowledge(&mut self, cx: &mut Context, to: To, audience: Audience) -> bool {
        let Some(slot) = self.lone_slot(audience) else { return true };
        let faults = cx.begin_reply(to, Some(slot));
        // Only a poll can be answered BSY.
        let refused = faults.nak || faults.busy;
        if refused {
            self.supervisory.refuse();
        }
        cx.send([if refused { Character::Nak } else { Character::Ack }]);
        !refused
    }

    fn receive(&mut self, cx: &mut Context, audience: Audience) {
        let (now, mut broken) = (cx.now().machine, None);
        for index in self.supervisory.members(audience).collect::<Vec<_>>() {
            broken = self.stations[index]
                .0
                .receive(now, &self.origin, self.supervisory.data())
                .or(broken);
            self.reschedule(index);
        }
        broken.into_iter().for_each(|violation| cx.violation(violation));
    }

    fn run_line(&mut self, cx: &mut Context, to: To, audience: Audience) {
        let EscapedLine { text, damaged } = std::mem::take(&mut self.line);
        let text = String::from_utf8_lossy(&text);
        let mut reply = damaged.then(|| "ERROR the line arrived damaged".to_owned());
        if !damaged && !text.trim().is_empty() {
            for index in self.supervisory.members(audience) {
                let answer = self.stations[index].0.command(cx.now().machine, &self.origin, &text);
                reply = answer.unwrap_or_else(|refusal| Some(format!("ERROR {refusal}")));
            }
        }
        if let Some((reply, slot)) = reply.zip(self.lone_slot(audience)) {
            cx.begin_reply(to, Some(slot));
            cx.send(reply.bytes().chain(*b"\r\n"));
        }
    }

    fn call_fouls(&mut self, cx: &mut Context) {
        self.supervisory
            .take_violations()
            .into_iter()
            .for_each(|violation| cx.violation(violation));
    }
}

impl Face for TributaryFace {
    fn handle_connect(&mut self, cx: &mut Context, _: Peer) {
        self.supervisory.join_line(self.wire.already_live);
        self.call_fouls(cx);
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        self.handle_connect(cx, peer);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        for &symbol in input {
            if let Some(element) = self.supervisory.frame(cx.now().line, symbol) {
                self.hear(cx, To::Peer(peer), element);
                self.call_fouls(cx);
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        if let Some(index) =
            self.addresses.get(slot).and_then(|address| self.supervisory.find(*address))
        {
            self.catch_up(cx.now().machine, index);
        }
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.supervisory.handle_timeout(cx.now().line);
        self.call_fouls(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        let now = cx.now();
        let due: Vec<usize> =
            self.deadlines.range(..=(now.machine, usize::MAX)).map(|(_, index)| *index).collect();
        due.into_iter().for_each(|index| self.catch_up(now.machine, index));
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.restart(cx.now().machine);
        // The controller cannot know that its last BREAK no longer counts.
        self.supervisory.join_line(true);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.supervisory.poll_timeout()
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.deadlines.first().map(|(due, _)| *due)
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.addresses.get(slot).map(Address::to_string)
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        self.narrator_for(Direction::In)
    }
}
