//! The face of a bus whose machines, and gateway, are tributaries.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use face::{Context, Direction, Face, Moves, Narrator, Peer, To};
use line::{Now, Offence, Symbol, Time, earliest};
use machines::{Command, Origin};

use super::occupants::{Occupants, Status};
use super::station::Station;
use crate::config::LineConfig;
use crate::narrator::{EsbusNarrator, GatewayNarrator, Roster};
use crate::wire::{
    Address, Audience, Character, Duty, Element, Gateway, Incoming, ServiceKeyword, Tributaries,
    frame,
};

/// A text command on its way in, in ESC mode.
#[derive(Default)]
struct EscapedLine {
    text: Vec<u8>,
    damaged: bool,
}

pub(super) struct EsbusFace {
    config: LineConfig,
    supervisory: Tributaries,
    occupants: Occupants,
    /// The address of each slot.
    addresses: Vec<Address>,
    roster: Arc<Roster>,
    line: EscapedLine,
}

impl EsbusFace {
    pub(super) fn new(
        config: LineConfig,
        origin: Origin,
        stations: BTreeMap<Address, Station>,
        gateway: Option<Gateway>,
    ) -> Self {
        let units = stations
            .iter()
            .flat_map(|(address, station)| station.units().iter().map(|unit| (*address, unit)));
        let mut slots: Vec<_> = units.clone().map(|(address, unit)| (unit.slot, address)).collect();
        slots.sort_unstable();
        let roster = units.map(|(address, unit)| (address, unit.number, Arc::clone(&unit.config)));
        let roster = Arc::new(roster.collect());
        let (occupants, addresses) = Occupants::new(origin, stations, gateway);
        let mut face = Self {
            config,
            supervisory: Tributaries::new(addresses.into_iter(), config.breaks(), config.timing),
            occupants,
            addresses: slots.into_iter().map(|(_, address)| address).collect(),
            roster,
            line: EscapedLine::default(),
        };
        face.restart(Now::default());
        face.supervisory.join_line(config.already_live);
        face
    }

    /// Those of all its tributaries, in order.
    pub(super) fn addresses(&self) -> impl Iterator<Item = Address> {
        self.supervisory.addresses()
    }

    pub(super) fn holds(&self, address: Address) -> bool {
        self.supervisory.find(address).is_some()
    }

    /// The machine that speaks at `address`, if one does.
    pub(super) fn slot_at(&self, address: Address) -> Option<usize> {
        self.occupants.slot(self.supervisory.find(address)?)
    }

    /// A decoder for a line on which the controller's traffic goes `from_controller`.
    pub(super) fn narrator_for(&self, from_controller: Direction) -> Box<dyn Narrator> {
        Box::new(EsbusNarrator::new(self.config, Arc::clone(&self.roster), from_controller))
    }

    pub(super) fn restart(&mut self, now: Now) {
        self.occupants.restart(now, |index, is_on| self.supervisory.set_power(index, is_on));
        self.supervisory.restart();
    }

    /// Takes the bus controller's symbols. What that gives the gateway to send has to wait for
    /// [`Self::run_gateway`].
    pub(super) fn listen(&mut self, cx: &mut Context, to: To, input: &[Symbol]) {
        let mut was_sending = cx.is_sending();
        for &symbol in input {
            let element = self.supervisory.frame(cx.now().line, symbol);
            // Addresses that come in one piece were not held apart by any BREAK or time-out.
            let is_break = match element {
                Some(Element::Break { implied }) => !implied || was_sending,
                _ => self.supervisory.may_be_break(),
            };
            // RP 113 8.4
            if is_break {
                cx.withdraw(None, "BREAK came first");
            }
            if is_break && std::mem::take(&mut was_sending) {
                self.supervisory.cut_short();
            }
            if let Some(element) = element {
                self.hear(cx, to, element);
                self.report_violations(cx);
            }
        }
    }

    pub(super) fn run_time_outs(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        self.supervisory.handle_timeout(now, cx.sent_at().unwrap_or(now));
        self.report_violations(cx);
        self.occupants.gateway.iter_mut().for_each(|gateway| gateway.handle_timeout(now));
    }

    /// Sends what the gateway has for its link.
    pub(super) fn run_gateway(&mut self, cx: &mut Context) {
        let Some(gateway) = &mut self.occupants.gateway else { return };
        while let Some(frame) = gateway.poll_transmit(cx.now().line) {
            cx.begin_unasked(To::Far, None);
            cx.send(frame.emit());
        }
        gateway.take_notices().into_iter().for_each(|notice| cx.notice(notice));
    }

    /// Takes in what has happened to the machines. Gives whether they have just been switched on.
    fn check(&mut self, now: Time, index: usize) -> bool {
        let mid_message = self.supervisory.is_in_block() || !self.line.text.is_empty();
        let switched = self.occupants.check(now, index, mid_message);
        switched.inspect(|on| self.supervisory.set_power(index, *on)) == Some(true)
    }

    fn catch_up(&mut self, now: Time, index: usize) {
        self.check(now, index);
        self.occupants.catch_up(now, index);
    }

    fn hear(&mut self, cx: &mut Context, to: To, element: Element) {
        // News of a change may still be on its way to us, behind the request that follows it.
        if let Element::Poll(address) | Element::Select(address) = element
            && let Some(index) = self.supervisory.find(address)
        {
            self.slot(Audience::One(index)).into_iter().for_each(|slot| cx.concerns(slot));
            if self.check(cx.now().machine, index) {
                self.supervisory.wake(index);
            }
        }
        if matches!(element, Element::Break { .. }) {
            self.line = EscapedLine::default();
        }
        if let Some(duty) = self.supervisory.handle_element(cx.now().line, element) {
            self.perform(cx, to, duty);
        }
    }

    fn perform(&mut self, cx: &mut Context, to: To, duty: Duty) {
        match duty {
            Duty::Poll(index) => {
                let faults = cx.begin_reply(to, self.slot(Audience::One(index)));
                cx.send([match (faults.nak, faults.busy) {
                    (true, _) => Character::Nak,
                    (_, true) => Character::Bsy,
                    _ => self.answer_poll(index),
                }]);
            }
            Duty::Receive(audience)
                if !self.occupants.have_room(self.supervisory.members(audience)) =>
            {
                self.refuse(cx, to, audience);
                self.supervisory.refuse();
            }
            Duty::Receive(audience) if self.acknowledge(cx, to, audience) => {
                self.receive(cx, audience)
            }
            Duty::Assign(index, byte) if self.acknowledge(cx, to, Audience::One(index)) => {
                self.supervisory.assign(index, byte);
            }
            Duty::Escape(audience) => _ = self.acknowledge(cx, to, audience),
            Duty::Receive(_) | Duty::Assign(..) => {}
            Duty::Refuse(audience) => self.refuse(cx, to, audience),
            Duty::Transmit(index) => {
                let spoilt = cx.begin_reply(to, self.slot(Audience::One(index))).bad_checksum;
                let nothing = [self.occupants.codes(index).code(ServiceKeyword::NoOperation)];
                let data = self.occupants.offer(cx.now().line, index).unwrap_or(&nothing);
                cx.send(frame(data, spoilt));
            }
            Duty::Delivered(index) => self.occupants.delivered(index),
            Duty::Escaped(audience, Symbol::Byte(b'\r' | b'\n')) => self.run_line(cx, to, audience),
            Duty::Escaped(_, Symbol::Byte(_)) if self.line.text.len() > Command::LONGEST => {}
            Duty::Escaped(_, Symbol::Byte(byte)) => self.line.text.push(byte),
            Duty::Escaped(..) => self.line.damaged = true,
        }
    }

    fn answer_poll(&mut self, index: usize) -> Character {
        let Status { was_reset, busy, has_message } = self.occupants.poll(index);
        if was_reset {
            self.supervisory.set_power(index, true);
            self.supervisory.wake(index);
        }
        self.supervisory.answer_poll(index, busy, has_message)
    }

    /// The machine that speaks for `audience`, if one does.
    fn slot(&self, audience: Audience) -> Option<usize> {
        match audience {
            Audience::One(index) => self.occupants.slot(index),
            Audience::Group(_) => None,
        }
    }

    /// Sends NAK. One stands for those of a whole group, which would collide.
    fn refuse(&mut self, cx: &mut Context, to: To, audience: Audience) {
        cx.begin_reply(to, self.slot(audience));
        cx.send([Character::Nak]);
        // A controller may give a message up when one of its segments fails.
        for index in self.supervisory.members(audience) {
            self.occupants.incoming(index).into_iter().for_each(Incoming::excuse);
        }
    }

    /// Sends ACK, unless to a group. Gives `false` if a fault refuses the request instead.
    fn acknowledge(&mut self, cx: &mut Context, to: To, audience: Audience) -> bool {
        if matches!(audience, Audience::Group(_)) {
            return true;
        }
        let faults = cx.begin_reply(to, self.slot(audience));
        // Only a poll can be answered BSY.
        let refused = faults.nak || faults.busy;
        if refused {
            self.supervisory.refuse();
        }
        cx.send([if refused { Character::Nak } else { Character::Ack }]);
        !refused
    }

    /// Gives the block to each who listens, in turn (Tech 3245 chapter 4, 4.2).
    fn receive(&mut self, cx: &mut Context, audience: Audience) {
        let mut broken = Vec::new();
        for index in self.supervisory.members(audience) {
            let mut violations = self.occupants.receive(cx.now(), index, self.supervisory.data());
            // A group does not acknowledge, so nothing showed that this one missed the start.
            let may_have_missed =
                audience != Audience::One(index) && self.supervisory.owes_rst(index);
            violations.retain(|one| !may_have_missed || one.offence == Offence::Malformed);
            if !violations.is_empty() {
                broken = violations;
            }
        }
        broken.into_iter().for_each(|violation| cx.violation(violation));
    }

    fn run_line(&mut self, cx: &mut Context, to: To, audience: Audience) {
        let EscapedLine { text, damaged } = std::mem::take(&mut self.line);
        let text = String::from_utf8_lossy(&text);
        let mut reply = damaged.then(|| "ERROR the line arrived damaged".to_owned());
        if !damaged && !text.trim().is_empty() {
            for index in self.supervisory.members(audience) {
                let answer = self.occupants.command(cx.now().machine, index, &text);
                reply = answer.unwrap_or_else(|refusal| Some(format!("ERROR {refusal}")));
            }
        }
        if let (Some(reply), Audience::One(_)) = (reply, audience) {
            cx.begin_reply(to, self.slot(audience));
            cx.send(reply.bytes().chain(*b"\r\n"));
        }
    }

    fn report_violations(&mut self, cx: &mut Context) {
        self.supervisory
            .take_violations()
            .into_iter()
            .for_each(|violation| cx.violation(violation));
    }
}

impl Face for EsbusFace {
    fn handle_connect(&mut self, cx: &mut Context, _: Peer) {
        self.supervisory.join_line(self.config.already_live);
        self.report_violations(cx);
        for index in 0..self.occupants.len() {
            self.occupants.incoming(index).into_iter().for_each(Incoming::change_sender);
        }
    }

    fn handle_disconnect(&mut self, cx: &mut Context, _: Peer) {
        if cx.is_sending() {
            self.supervisory.cut_short();
        }
        self.supervisory.join_line(self.config.already_live);
        self.report_violations(cx);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        self.listen(cx, To::Peer(peer), input);
        self.run_gateway(cx);
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        let index = self.addresses.get(slot).and_then(|address| self.supervisory.find(*address));
        if let Some(index) = index {
            self.catch_up(cx.now().machine, index);
        }
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.run_time_outs(cx);
        self.run_gateway(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().machine;
        self.occupants.due(now).into_iter().for_each(|index| self.catch_up(now, index));
    }

    fn handle_far_link(&mut self, cx: &mut Context, is_up: bool) {
        self.occupants
            .gateway
            .iter_mut()
            .for_each(|gateway| gateway.set_carrier(cx.now().line, is_up));
        self.run_gateway(cx);
    }

    fn handle_far_input(&mut self, cx: &mut Context, input: &[Symbol]) {
        self.occupants
            .gateway
            .iter_mut()
            .for_each(|gateway| gateway.handle_input(cx.now().line, input));
        self.run_gateway(cx);
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.restart(cx.now());
        self.run_gateway(cx);
    }

    fn handle_shutdown(&mut self, cx: &mut Context) {
        self.occupants.gateway.iter_mut().for_each(|gateway| gateway.disconnect(cx.now().line));
        self.run_gateway(cx);
    }

    fn take_over(&mut self, _: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        let mut stays = vec![false; self.occupants.len()];
        for (index, address) in self.supervisory.addresses().enumerate() {
            if let Some(from) = old.supervisory.find(address) {
                stays[index] = self.occupants.take_over(index, &mut old.occupants, from, moves);
            }
        }
        self.supervisory.take_over(&mut old.supervisory, &stays);
        self.occupants.gateway = old.occupants.gateway.take();
        self.line = std::mem::take(&mut old.line);
        true
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        let gateway = self.occupants.gateway.as_ref().and_then(|gateway| gateway.poll_timeout());
        earliest(self.supervisory.poll_timeout(), gateway)
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.occupants.deadline()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.addresses.get(slot).copied().map(Address::literal)
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        self.narrator_for(Direction::In)
    }

    fn far_narrator(&self) -> Box<dyn Narrator> {
        Box::<GatewayNarrator>::default()
    }
}
