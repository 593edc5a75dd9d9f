//! A bus that takes the place of another on the same line, while controllers stay connected.

use std::collections::HashMap;

use face::{Moves, Peer};

use super::{Bus, BusHandle, Standing};

/// How much a bus has in common with the one that it replaces, besides its ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// Nothing more, so its protocol starts afresh.
    Ports,
    /// Its keys, so the machines that are on both keep their protocol state.
    Keys,
    /// Its keys and its members, so only its faults differ.
    Members,
}

impl Bus {
    /// Takes over all that belongs to the line and not to its machines, but for the faults.
    pub(crate) fn inherit(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.connections, &mut old.connections);
        std::mem::swap(&mut self.recorder, &mut old.recorder);
        std::mem::swap(&mut self.lateness, &mut old.lateness);
        std::mem::swap(&mut self.context, &mut old.context);
        std::mem::swap(&mut self.context.faults, &mut old.context.faults);
        (self.deadline, self.is_woken) = (old.deadline, old.is_woken);
        self.power.outages = old.power.outages;
        (self.traffic, self.notices) = (old.traffic, old.notices);
    }

    /// Whether its connections can be those that were made to `old`.
    fn has_line_of(&self, old: &Self) -> bool {
        let line = |bus: &Self| {
            (
                bus.config.protocol.name(),
                bus.config.pace.then_some(bus.config.line.settings),
                bus.wiring.many_peers,
            )
        };
        line(self) == line(old)
    }
}

impl BusHandle<'_> {
    /// Carries on from `old`, whose connections it has inherited.
    pub(crate) fn succeed(&mut self, mut old: Bus, likeness: Likeness) {
        if likeness == Likeness::Members {
            self.bus.face = old.face;
            return self.call(|_, _| {});
        }
        if !self.has_line_of(&old) {
            self.bus.connections.clear_output();
            self.bus.connections.iter_mut().for_each(|one| one.standing = Standing::Cut);
            return self.call(|_, _| {});
        }
        let places: HashMap<_, _> = self.slots.iter().map(|slot| slot.machine).zip(0..).collect();
        let moves: Moves =
            old.slots.iter().map(|slot| places.get(&slot.machine).copied()).collect();
        let (now, mut is_cut_short) = (self.rack.now.line, false);
        for connection in self.bus.connections.iter_mut() {
            for gone in moves.gone() {
                is_cut_short |= connection.outbox.withdraw(now, Some(gone)) > 0;
            }
            connection.outbox.renumber(|slot| moves.of(slot));
        }
        if is_cut_short {
            self.bus.context.excuse_turns();
        }
        let mut has_taken_over = false;
        self.call(|face, cx| {
            has_taken_over =
                likeness == Likeness::Keys && face.take_over(cx, old.face.as_mut(), &moves);
        });
        if !has_taken_over {
            self.introduce_connections();
        }
    }

    /// Forgets every connection, as they have been closed under it.
    pub fn disconnect_all(&mut self) {
        self.peers().into_iter().rev().for_each(|peer| self.disconnect(peer));
    }

    /// Tells a face that starts afresh of those who are on the line already.
    fn introduce_connections(&mut self) {
        self.bus.context.excuse_turns();
        let active = self.connections.iter().filter(|one| one.standing == Standing::Active);
        let active: Vec<Peer> = active.map(|one| one.peer).collect();
        active.into_iter().for_each(|peer| self.activate(peer));
    }
}
