//! Who is connected to a bus, who has the line, and what waits to be sent to each.

use std::net::IpAddr;
use std::time::Duration;

use face::{Peer, To};
use line::{LineSettings, ModemLines, Outbox, Time};

use super::requests::RequestReader;

/// The most connections that one bus keeps.
pub(super) const MOST_CONNECTIONS: usize = 128;
/// By then a ring's controller has given its frame up, and would be confused to get it.
const LONGEST_DIAL: Duration = Duration::from_secs(3);
/// A dial that has lasted this long has failed at least once.
const PROMPT_DIAL: Duration = Duration::from_millis(50);

/// Which of a bus's lines something is on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Side {
    /// The bus's `transport`, where its controllers are.
    #[default]
    Near,
    /// Its [`face::FarLine`].
    Far,
}

/// How a connection stands to its line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Connected to a line that another has.
    Waiting,
    /// On the line.
    Active,
    /// Has stopped sending, and hears what the face makes of that.
    Parting,
    /// Is no longer heard, and still gets what was queued for it.
    Draining,
    /// To be closed.
    Cut,
    /// Not there yet: it stands for the far line while that is dialled.
    Dialling,
}

/// One connection, as its bus knows it.
#[derive(Debug)]
pub struct Connection {
    /// How it stands.
    pub standing: Standing,
    /// What waits to be sent.
    pub outbox: Outbox,
    pub(super) peer: Peer,
    pub(super) side: Side,
    pub(super) address: Option<IpAddr>,
    pub(super) has_spoken: bool,
    /// What its controller drives.
    pub(super) modem_lines: ModemLines,
    /// When output last left, or for one that is dialled, was last queued.
    pub(super) sent_at: Time,
    pub(super) requests: Option<Box<RequestReader>>,
}

impl Connection {
    /// Whether it should be closed, once what it has been given is written.
    pub fn is_finished(&self) -> bool {
        self.standing == Standing::Cut
            || (self.standing == Standing::Draining && self.outbox.is_empty())
    }

    pub(super) fn new(peer: Peer, side: Side, pace: Option<LineSettings>) -> Self {
        let (address, has_spoken, sent_at) = Default::default();
        let outbox = Outbox::new(pace);
        Self {
            standing: Standing::Waiting,
            outbox,
            peer,
            side,
            address,
            has_spoken,
            modem_lines: ModemLines::OFF,
            sent_at,
            requests: None,
        }
    }
}

/// The oldest is first.
#[derive(Debug, Default)]
pub(super) struct Connections(Vec<Connection>);

impl Connections {
    /// Adds a connection, in the place of the oldest silent one if there is no room.
    pub(super) fn add(&mut self, mut new: Connection) -> Option<()> {
        let dialled = |one: &Connection| one.standing == Standing::Dialling && one.side == new.side;
        if let Some(index) = self.0.iter().position(dialled) {
            new.outbox = self.0.remove(index).outbox;
        }
        let counts = |one: &&Connection| one.side == new.side && one.standing != Standing::Cut;
        if self.0.iter().filter(counts).count() >= MOST_CONNECTIONS {
            let is_idle = |one: &&mut Connection| {
                one.side == new.side
                    && matches!(one.standing, Standing::Waiting | Standing::Draining)
            };
            self.0.iter_mut().find(is_idle)?.standing = Standing::Cut;
        }
        self.0.reserve_exact(1);
        self.0.push(new);
        Some(())
    }

    pub(super) fn remove(&mut self, peer: Peer) {
        self.0.retain(|one| one.peer != peer);
    }

    pub(super) fn get(&mut self, peer: Peer) -> Option<&mut Connection> {
        self.0.iter_mut().find(|one| one.peer == peer)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Connection> {
        self.0.iter()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Connection> {
        self.0.iter_mut()
    }

    pub(super) fn active(&self, side: Side) -> impl Iterator<Item = &Connection> {
        self.0.iter().filter(move |one| one.side == side && one.standing == Standing::Active)
    }

    pub(super) fn newest_waiting(&self, side: Side) -> Option<Peer> {
        let waits = |one: &&Connection| one.side == side && one.standing == Standing::Waiting;
        self.0.iter().rev().find(waits).map(|one| one.peer)
    }

    /// Those on the line whom `to` means.
    pub(super) fn hearers(&mut self, to: To) -> impl Iterator<Item = &mut Connection> {
        self.0.iter_mut().filter(move |one| {
            matches!(one.standing, Standing::Active | Standing::Parting | Standing::Dialling)
                && match to {
                    To::Peer(peer) => one.peer == peer,
                    To::All => one.side == Side::Near,
                    To::Far => one.side == Side::Far,
                }
        })
    }

    /// Forgets what waits to be sent, and says whether there was any.
    pub(super) fn clear_output(&mut self) -> bool {
        let had_output = self.0.iter().any(|one| !one.outbox.is_empty());
        self.0.retain(|one| one.standing != Standing::Dialling);
        self.0.iter_mut().for_each(|one| one.outbox.clear());
        had_output
    }

    /// Gives a ring's frame somewhere to wait, if the next node is not connected.
    pub(super) fn dial(&mut self, now: Time, pace: Option<LineSettings>) {
        const STAND_IN: Peer = Peer(u32::MAX);
        // A new frame means that the controller has given up the one that could not be sent.
        if self.dialling_since().is_some_and(|since| now >= since + PROMPT_DIAL) {
            self.remove(STAND_IN);
        }
        if self.hearers(To::Far).next().is_none() {
            let new = Connection::new(STAND_IN, Side::Far, pace);
            self.0.push(Connection { standing: Standing::Dialling, sent_at: now, ..new });
        }
    }

    pub(super) fn dialling_since(&self) -> Option<Time> {
        self.0.iter().find(|one| one.standing == Standing::Dialling).map(|one| one.sent_at)
    }

    pub(super) fn dialling_deadline(&self) -> Option<Time> {
        self.dialling_since().map(|since| since + LONGEST_DIAL)
    }

    /// Gives up a dial whose time is over, and says whether there was one.
    pub(super) fn stop_dialling(&mut self, now: Time) -> bool {
        let is_over = self.dialling_deadline().is_some_and(|due| due <= now);
        self.0.retain(|one| !is_over || one.standing != Standing::Dialling);
        is_over
    }
}
