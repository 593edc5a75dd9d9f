//! Custom devices on one line.
//!
//! Each connection has a receiver of its own. Inputs are numbered, and a machine takes no message
//! that began in an input from before it was last switched on.

mod answer;
mod attach;
mod controllers;

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use face::{BusPlan, Context, Face, Line, Member, Moves, Narrator, NoKeys, Peer, Wiring};
use line::{Symbol, Time};
use machines::{Cursor, Event, Extent, Machine, Offer, Origin, Shared};
use rules::CUSTOM;
use settings::Problem;

use self::answer::Answer;
use self::controllers::{Controllers, Speaker};
use crate::config::DeviceConfig;
use crate::narrator::CustomNarrator;
use crate::wire::{Arrival, Ending, Flaw};

pub(crate) struct CustomFace {
    config: Arc<DeviceConfig>,
    line: Line,
    origin: Origin,
    stations: Vec<Station>,
    /// On a point-to-point line, the one machine is at `None`.
    slots: HashMap<Option<u32>, usize>,
    controllers: Controllers,
    /// The number of the input at hand, or between inputs of the next.
    input: u64,
}

struct Station {
    machine: Shared,
    address: Option<u32>,
    cursor: Cursor,
    /// The first input since it was last switched on.
    hears_from: u64,
}

impl CustomFace {
    pub(crate) fn new(plan: &BusPlan<NoKeys, NoKeys>) -> Result<Self, Problem> {
        let config = attach::shared_config(plan)?;
        let addresses = attach::assign_addresses(plan, &config)?;
        let station = |(member, address): (&Member, &Option<u32>)| Station {
            machine: member.machine.clone(),
            address: *address,
            cursor: Cursor::default(),
            hears_from: 0,
        };
        let defaults = config.default_addresses.iter().map(|address| (Some(*address), 0));
        Ok(Self {
            line: plan.line,
            origin: plan.origin(),
            stations: plan.members().zip(&addresses).map(station).collect(),
            slots: defaults.chain(addresses.into_iter().zip(0..)).collect(),
            controllers: Controllers::new(Arc::clone(&config), Arc::clone(&plan.name), plan.line),
            input: 0,
            config,
        })
    }

    pub(crate) fn wiring(&self) -> Wiring {
        Wiring { many_peers: self.controllers.are_many, ..Wiring::default() }
    }

    /// Opens the machine in `slot` for `visit`, and sends what it has to say before and after.
    fn visit(
        &mut self,
        cx: &mut Context,
        slot: usize,
        visit: impl FnOnce(&mut Self, &mut Context, &mut Machine),
    ) {
        let shared = self.stations[slot].machine.clone();
        let mut machine = shared.at(cx.now().machine);
        self.follow_events(cx, slot, &mut machine);
        visit(self, cx, &mut machine);
        self.follow_events(cx, slot, &mut machine);
    }

    fn follow_events(&mut self, cx: &mut Context, slot: usize, machine: &mut Machine) {
        let speaker = Speaker { slot, address: self.stations[slot].address };
        for event in machine.events_for(CUSTOM, &mut self.stations[slot].cursor) {
            match event {
                Event::Announced(unasked) => {
                    self.controllers.announce(cx, speaker, &unasked.message, |_| true)
                }
                Event::Directed(directive) => self.controllers.follow(cx, speaker, &directive),
                Event::PoweredOn => self.switch_on(cx, slot),
                Event::Missed => cx.notice(format!(
                    "`{}` did too much at once, and may have lost unasked messages",
                    machine.name()
                )),
                _ => {}
            }
        }
    }

    fn switch_on(&mut self, cx: &mut Context, slot: usize) {
        self.stations[slot].hears_from = self.input;
        // The start of a line would spoil the next, whereas a counted frame is better seen out.
        let is_open_ended =
            matches!(self.config.request_frame().ending, Ending::Line | Ending::Terminator);
        if self.stations.len() == 1 && is_open_ended {
            self.forget_input(cx);
        }
    }

    fn forget_input(&mut self, cx: &mut Context) {
        for controller in self.controllers.all.values_mut() {
            if controller.receiver.is_waiting() {
                cx.excuse_remnant();
            }
            controller.receiver.clear();
        }
    }

    fn hear(&mut self, cx: &mut Context, peer: Peer, arrival: &Arrival) {
        let Some(controller) = self.controllers.open(peer) else { return };
        let address = arrival.envelope.address;
        let is_broadcast = address.is_some() && address == self.config.broadcast;
        let slot = self.slots.get(&address).copied().filter(|_| !is_broadcast);
        let is_foreign = slot.is_none() && !is_broadcast;
        match &arrival.message {
            Ok(message) if message.is_empty() => return,
            Ok(_) => {
                controller.envelope = arrival.envelope;
                controller.overhearing =
                    is_foreign && self.config.reply_frame() != self.config.request_frame();
            }
            Err(_) if is_foreign && (controller.overhearing || address.is_some()) => return,
            Err(flaw) => {
                cx.violation(flaw.violation(&arrival.bytes));
                if !matches!(flaw, Flaw::Checksum { .. } | Flaw::Damaged) {
                    return;
                }
            }
        }
        let slots =
            if is_broadcast { 0..self.stations.len() } else { slot.map_or(0..0, |it| it..it + 1) };
        for slot in slots {
            self.visit(cx, slot, |face, cx, machine| {
                let hears =
                    machine.is_powered() && arrival.first_input >= face.stations[slot].hears_from;
                match (hears, is_broadcast, &arrival.message) {
                    (true, false, _) => face.serve(cx, peer, slot, machine, arrival),
                    (false, false, _) => cx.concerns(slot),
                    (true, true, Ok(message)) => drop(face.obey(peer, machine, message)),
                    (_, true, _) => {}
                }
            });
        }
    }

    /// Answers a request, which may have been spoilt on the way.
    fn serve(
        &self,
        cx: &mut Context,
        peer: Peer,
        slot: usize,
        machine: &mut Machine,
        request: &Arrival,
    ) {
        let to = self.controllers.destination(peer);
        let faults = cx.begin_reply(to, Some(slot));
        let answer = match &request.message {
            Ok(_) if faults.busy && !faults.nak => Answer::fixed(&self.config.replies.busy),
            Ok(message) if !faults.nak => self.obey(peer, machine, message),
            _ => Answer::fixed(&self.config.replies.nak),
        };
        cx.delay(answer.delay);
        answer.notices.into_iter().for_each(|notice| cx.notice(notice));
        for (index, message) in answer.messages.iter().enumerate() {
            // On UDP, each is a datagram of its own.
            if index > 0 {
                cx.begin_unasked(to, Some(slot));
            }
            self.controllers.send(cx, request.envelope, message, faults.bad_checksum);
        }
    }

    fn obey(&self, peer: Peer, machine: &mut Machine, message: &[u8]) -> Answer<'_> {
        let (origin, connection) = (&self.origin, Some(&self.controllers.connection(peer)));
        let request =
            Offer { protocol: CUSTOM, message, extent: Extent::Whole, origin, connection };
        Answer::of(machine, request, &self.config)
    }
}

impl Face for CustomFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        let replaced = self.controllers.all.keys().copied();
        let replaced = replaced.filter(|old| *old == peer || !self.controllers.are_many);
        for old in replaced.collect::<Vec<_>>() {
            self.handle_disconnect(cx, old);
        }
        self.controllers.add(peer);
        let connection = self.controllers.connection(peer);
        for slot in 0..self.stations.len() {
            self.visit(cx, slot, |_, _, machine| machine.connect(&connection));
        }
    }

    /// A line that closes has gone quiet, which may be all that a frame was waiting for.
    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        let Some(controller) = self.controllers.all.get(&peer) else { return };
        for arrival in controller.receiver.foresee() {
            self.hear(cx, peer, &arrival);
        }
        self.controllers.all.remove(&peer);
        let connection = self.controllers.connection(peer);
        for slot in 0..self.stations.len() {
            self.visit(cx, slot, |_, _, machine| machine.disconnect(&connection));
        }
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let Some(controller) = self.controllers.open(peer) else { return };
        for arrival in controller.receiver.handle_input(cx.now().line, self.input, input) {
            self.hear(cx, peer, &arrival);
        }
        self.input += 1;
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.visit(cx, slot, |_, _, _| {});
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let (now, mut heard) = (cx.now().line, Vec::new());
        for (&peer, controller) in &mut self.controllers.all {
            if cx.has_unread(peer) {
                controller.receiver.wait_from(now);
            } else {
                heard.extend(
                    controller.receiver.handle_timeout(now).into_iter().map(|it| (peer, it)),
                );
            }
        }
        for (peer, arrival) in heard {
            self.hear(cx, peer, &arrival);
        }
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.forget_input(cx);
    }

    fn take_over(&mut self, cx: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        // All members frame alike, so the receivers are still right if one of them stays.
        let old = old.downcast_mut::<Self>().filter(|_| moves.staying().next().is_some());
        let Some(old) = old else { return false };
        (self.controllers.all, self.input) = (std::mem::take(&mut old.controllers.all), old.input);
        let mut is_new = vec![true; self.stations.len()];
        for (from, to) in moves.staying() {
            let (old, new) = (&mut old.stations[from], &mut self.stations[to]);
            (new.cursor, new.hears_from, is_new[to]) =
                (std::mem::take(&mut old.cursor), old.hears_from, false);
        }
        let connections: Vec<_> =
            self.controllers.all.keys().map(|peer| self.controllers.connection(*peer)).collect();
        for slot in (0..is_new.len()).filter(|slot| is_new[*slot]) {
            self.stations[slot].hears_from = self.input;
            self.visit(cx, slot, |_, _, machine| {
                connections.iter().for_each(|one| machine.connect(one))
            });
        }
        true
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.controllers.all.values().filter_map(|it| it.receiver.poll_timeout()).min()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.stations[slot].address.map(|address| address.to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(CustomNarrator::new(Arc::clone(&self.config), &self.line))
    }
}
