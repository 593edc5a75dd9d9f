//! The connections of an NVSP bus, and what its machines say unasked.

mod commands;
mod conditions;
mod responder;

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use face::{BusPlan, Context, Face, Moves, Narrator, Peer, To};
use line::{Symbol, Time};
use machines::{Class, Condition, Cursor, Event};

use self::responder::{Outlet, Responder};
use crate::config::{AttachKeys, BusKeys, NAME, gap};
use crate::dialect::SHIPPED;
use crate::narrator::NvspNarrator;
use crate::roster::Roster;
use crate::wire::{Deframer, Found, Header, Node, Response};

pub(crate) struct NvspFace {
    responder: Responder,
    gap: Duration,
    volunteer: Option<bool>,
    /// How far each machine's events have been read, by slot.
    cursors: Vec<Cursor>,
    connections: BTreeMap<Peer, Connection>,
    /// When each connection that is midway through something will have been quiet for too long.
    deadlines: Vec<(Time, Peer)>,
}

#[derive(Default)]
struct Connection {
    deframer: Deframer,
    /// It has used direct addressing, so it is on a diagnostic port (appendix 3).
    diagnostic: bool,
    /// How much had come when a machine, or with `None` the rack, last started in mid-frame.
    /// A frame that began before then is not heard.
    restarts: BTreeMap<Option<usize>, u64>,
}

impl Connection {
    fn drain(&mut self, cx: &mut Context, peer: Peer, responder: &Responder) {
        while let Some((start, found)) = self.deframer.poll_placed() {
            self.diagnostic |= matches!(found, Found::Frame(frame)
                if frame.header.to == Node::DIRECT && responder.roster.find(Node::DIRECT).is_some());
            let missed = |slot| self.restarts.get(&slot).is_some_and(|restart| start < *restart);
            let addressee = || responder.roster.find(found.header()?.to).map(|one| one.slot);
            if self.restarts.is_empty() || !missed(None) && !missed(addressee()) {
                responder.handle(cx, peer, found);
            }
        }
        if !self.deframer.is_midway() {
            self.restarts.clear();
        }
    }

    fn note_restart(&mut self, slot: Option<usize>) {
        if self.deframer.is_midway() {
            self.restarts.insert(slot, self.deframer.position());
        }
    }
}

impl NvspFace {
    pub(crate) fn new(plan: &BusPlan<BusKeys, AttachKeys>, roster: Roster) -> Self {
        let (bus, members) = (Arc::clone(&plan.name), plan.members().cloned().collect());
        let responder = Responder { bus, roster: Arc::new(roster), members };
        let (gap, volunteer) = (gap(plan.line), plan.keys.volunteer);
        let cursors = latest_events(&responder, Time::ZERO);
        Self {
            responder,
            gap,
            volunteer,
            cursors,
            connections: BTreeMap::new(),
            deadlines: Vec::new(),
        }
    }

    fn forget(&mut self, peer: Peer) {
        self.connections.remove(&peer);
        self.deadlines.retain(|(_, waiting)| *waiting != peer);
    }

    /// Who is told of conditions. On a line that others share, talking out of turn garbles their
    /// frames, so by default it is only those who have shown that theirs is a diagnostic port.
    fn listeners(&self) -> Vec<To> {
        match self.volunteer {
            Some(true) => vec![To::All],
            Some(false) => Vec::new(),
            None => {
                let diagnostic = self.connections.iter().filter(|(_, one)| one.diagnostic);
                diagnostic.map(|(peer, _)| To::Peer(*peer)).collect()
            }
        }
    }

    fn volunteer(&self, cx: &mut Context, slot: usize, outlet: Outlet, condition: &Condition) {
        if !condition.calls_for_attention() {
            return;
        }
        let unicode = self.responder.roster.all[slot].config.unicode;
        let text = Response::Text { text: condition.text.clone(), unicode };
        for to in self.listeners() {
            cx.begin_unasked(to, Some(slot));
            for response in [&text, &Response::ExtendedStatus(status_of(condition))] {
                outlet.respond(cx, self.responder.roster.dialect(slot), response);
            }
        }
    }
}

fn latest_events(responder: &Responder, now: Time) -> Vec<Cursor> {
    responder.members.iter().map(|one| one.machine.at(now).cursor()).collect()
}

/// Provisional: the class in the top two bits, over the low 14 of the code.
fn status_of(condition: &Condition) -> u16 {
    let class = match condition.class {
        Class::Error => 0x8000,
        Class::Warning => 0x4000,
        Class::Status => 0x0000,
    };
    class | (condition.code & 0x3FFF) as u16
}

impl Face for NvspFace {
    fn handle_connect(&mut self, _: &mut Context, peer: Peer) {
        self.forget(peer);
    }

    fn handle_disconnect(&mut self, _: &mut Context, peer: Peer) {
        self.forget(peer);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let connection = self.connections.entry(peer).or_default();
        for &symbol in input {
            connection.deframer.push(symbol);
            connection.drain(cx, peer, &self.responder);
        }
        self.deadlines.retain(|(_, waiting)| *waiting != peer);
        if connection.deframer.is_midway() {
            self.deadlines.push((cx.now().line + self.gap, peer));
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        let (entry, cursor) = (&self.responder.roster.all[slot], &mut self.cursors[slot]);
        let mut machine = self.responder.members[slot].machine.at(cx.now().machine);
        // A big salvo's events are many, and of no use where nothing is volunteered.
        let volunteers = self.volunteer != Some(false) && machine.is_powered();
        let events = match volunteers || !self.deadlines.is_empty() {
            true => machine.events_for(NAME, cursor),
            false => return *cursor = machine.cursor(),
        };
        if events.contains(&Event::PoweredOn) {
            self.connections.values_mut().for_each(|one| one.note_restart(Some(slot)));
        }
        if !volunteers {
            return;
        }
        let from = Node { id: entry.config.device_id, address: entry.address };
        let outlet = Outlet { header: Header { to: Node::VOLUNTEER, from }, bad_checksum: false };
        let missed = events.first() == Some(&Event::Missed);
        let standing: Vec<Condition> = machine.conditions().filter(|_| missed).cloned().collect();
        drop(machine);

        standing.iter().for_each(|condition| self.volunteer(cx, slot, outlet, condition));
        let conditions = &self.responder.members[slot].model.device.conditions;
        for event in events {
            match event {
                Event::Raised(index) if !missed => {
                    self.volunteer(cx, slot, outlet, &conditions[index])
                }
                Event::Announced(announcement) => {
                    cx.begin_unasked(To::All, Some(slot));
                    outlet.send_ruled(cx, &announcement.message);
                }
                _ => {}
            }
        }
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        let due: Vec<_> = self.deadlines.extract_if(.., |(due, _)| *due <= now).collect();
        for (_, peer) in due {
            if cx.has_unread(peer) {
                self.deadlines.push((now + self.gap, peer));
            } else if let Some(connection) = self.connections.get_mut(&peer) {
                connection.deframer.expire();
                connection.drain(cx, peer, &self.responder);
            }
        }
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        for connection in self.connections.values_mut() {
            connection.diagnostic = false;
            connection.note_restart(None);
        }
        self.cursors = latest_events(&self.responder, cx.now().machine);
    }

    fn take_over(&mut self, _: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        (self.connections, self.deadlines) =
            (std::mem::take(&mut old.connections), std::mem::take(&mut old.deadlines));
        let mut is_new = vec![true; self.cursors.len()];
        moves.staying().for_each(|(_, to)| is_new[to] = false);
        for connection in self.connections.values_mut() {
            let moved = |(slot, at): (Option<usize>, u64)| match slot {
                Some(slot) => Some((Some(moves.of(slot)?), at)),
                None => Some((None, at)),
            };
            connection.restarts =
                std::mem::take(&mut connection.restarts).into_iter().filter_map(moved).collect();
            (0..is_new.len())
                .filter(|slot| is_new[*slot])
                .for_each(|slot| connection.note_restart(Some(slot)));
        }
        true
    }

    /// The gap is the same for all, so the deadlines are in order.
    fn poll_line_timeout(&self) -> Option<Time> {
        self.deadlines.first().map(|(due, _)| *due)
    }

    fn address(&self, slot: usize) -> Option<String> {
        Some(self.responder.roster.all.get(slot)?.address.to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        let roster = Arc::clone(&self.responder.roster);
        Box::new(NvspNarrator::new(roster, Arc::clone(&SHIPPED), self.gap))
    }
}
