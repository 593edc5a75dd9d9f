//! Who is connected to a bus, who has the line, and what waits to be sent to each.

use face::{Peer, To};
use line::{LineSettings, Outbox, Time};

/// The most connections that one bus keeps.
pub(super) const MOST_CONNECTIONS: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// Connected to a line that another has.
    Waiting,
    /// On the line.
    Active,
    /// Has said its last, and still gets what was queued for it.
    Draining,
    /// To be closed.
    Cut,
}

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) peer: Peer,
    pub(super) standing: Standing,
    pub(super) has_spoken: bool,
    pub(super) outbox: Outbox,
}

/// The oldest is first.
#[derive(Debug, Default)]
pub(super) struct Connections {
    all: Vec<Connection>,
    last_peer: u32,
    /// What waits for the next node of a ring.
    pub(super) onward: Option<Box<Outbox>>,
}

impl Connections {
    /// Adds a waiting connection, in the place of the oldest silent one if there is no room.
    pub(super) fn add(&mut self, pace: Option<LineSettings>) -> Option<Peer> {
        if self.all.iter().filter(|one| one.standing != Standing::Cut).count() >= MOST_CONNECTIONS {
            let is_idle = |one: &&mut Connection| {
                matches!(one.standing, Standing::Waiting | Standing::Draining)
            };
            self.all.iter_mut().find(is_idle)?.standing = Standing::Cut;
        }
        self.last_peer = self.last_peer.wrapping_add(1);
        let peer = Peer(self.last_peer);
        self.all.reserve_exact(1);
        self.all.push(Connection {
            peer,
            standing: Standing::Waiting,
            has_spoken: false,
            outbox: Outbox::new(pace),
        });
        Some(peer)
    }

    pub(super) fn remove(&mut self, peer: Peer) {
        self.all.retain(|one| one.peer != peer);
    }

    pub(super) fn get(&mut self, peer: Peer) -> Option<&mut Connection> {
        self.all.iter_mut().find(|one| one.peer == peer)
    }

    pub(super) fn active(&self) -> impl Iterator<Item = &Connection> {
        self.all.iter().filter(|one| one.standing == Standing::Active)
    }

    pub(super) fn newest_waiting(&self) -> Option<Peer> {
        self.all.iter().rev().find(|one| one.standing == Standing::Waiting).map(|one| one.peer)
    }

    /// Those on the line whom `to` means.
    pub(super) fn hearers(&mut self, to: To) -> impl Iterator<Item = &mut Connection> {
        let is_meant = move |peer: Peer| to == To::All || to == To::Peer(peer);
        self.all
            .iter_mut()
            .filter(move |one| one.standing == Standing::Active && is_meant(one.peer))
    }

    pub(super) fn outboxes(&mut self) -> impl Iterator<Item = &mut Outbox> {
        self.all.iter_mut().map(|one| &mut one.outbox).chain(self.onward.as_deref_mut())
    }

    /// Whether the bus's task has anything to send or to close, now or later.
    pub(super) fn need_service(&mut self) -> bool {
        self.all.iter().any(|one| one.standing == Standing::Cut) || self.next_due().is_some()
    }

    fn next_due(&mut self) -> Option<Time> {
        self.outboxes().filter_map(|outbox| outbox.next_due()).min()
    }
}
