//! What stands behind each address of a bus: machines, or a tributary of another network.

use std::collections::{BTreeMap, BTreeSet};

use face::Moves;
use line::{Now, Time, Violation};
use machines::{Origin, Refusal};

use super::station::Station;
use crate::wire::{Address, Gateway, Incoming, ServiceCodes};

enum Occupant {
    /// With its entry in `deadlines`.
    Machines(Station, Option<Time>),
    /// The gateway's virtual tributary with this index.
    Remote(usize),
}

/// An occupant, with all that it takes to use it.
enum Borrowed<'a> {
    Machines(&'a mut Station, &'a Origin),
    Remote(&'a mut Gateway, usize),
}

/// What a poll's answer depends on, above the supervisory level.
pub(super) struct Status {
    pub(super) was_reset: bool,
    pub(super) busy: bool,
    pub(super) has_message: bool,
}

/// The occupants, each known by the place of its address among them all.
pub(super) struct Occupants {
    all: Vec<Occupant>,
    origin: Origin,
    pub(super) gateway: Option<Box<Gateway>>,
    /// On the machines' clock.
    deadlines: BTreeSet<(Time, usize)>,
}

impl Occupants {
    /// Gives their addresses too.
    pub(super) fn new(
        origin: Origin,
        stations: BTreeMap<Address, Station>,
        gateway: Option<Gateway>,
    ) -> (Self, Vec<Address>) {
        let remote = gateway.iter().flat_map(Gateway::addresses).zip((0..).map(Occupant::Remote));
        let local =
            stations.into_iter().map(|(at, station)| (at, Occupant::Machines(station, None)));
        let (addresses, all) = local.chain(remote).collect::<BTreeMap<_, _>>().into_iter().unzip();
        (
            Self { all, origin, gateway: gateway.map(Box::new), deadlines: BTreeSet::new() },
            addresses,
        )
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    fn borrow(&mut self, index: usize) -> Borrowed<'_> {
        match (&mut self.all[index], &mut self.gateway) {
            (Occupant::Machines(station, _), _) => Borrowed::Machines(station, &self.origin),
            (Occupant::Remote(at), Some(gateway)) => Borrowed::Remote(gateway, *at),
            (Occupant::Remote(_), None) => unreachable!("only a gateway makes remote tributaries"),
        }
    }

    /// Returns all to the start, and tells `set_power` whether each is on.
    pub(super) fn restart(&mut self, now: Now, mut set_power: impl FnMut(usize, bool)) {
        self.gateway.iter_mut().for_each(|gateway| gateway.reset(now.line));
        for index in 0..self.len() {
            match self.borrow(index) {
                Borrowed::Machines(station, _) => set_power(index, station.restart(now.machine)),
                Borrowed::Remote(..) => set_power(index, true),
            }
            self.reschedule(index);
        }
    }

    /// Gives an address the state that it had at `from` in `old`. Says whether anything stays there.
    pub(super) fn take_over(
        &mut self,
        index: usize,
        old: &mut Self,
        from: usize,
        moves: &Moves,
    ) -> bool {
        let stays = match (&mut self.all[index], &mut old.all[from]) {
            (Occupant::Machines(station, _), Occupant::Machines(old, _)) => {
                station.take_over(old, moves)
            }
            (new, old) => matches!((new, old), (Occupant::Remote(_), Occupant::Remote(_))),
        };
        self.reschedule(index);
        stays
    }

    /// The machine that speaks at an address.
    pub(super) fn slot(&self, index: usize) -> Option<usize> {
        match &self.all[index] {
            Occupant::Machines(station, _) => Some(station.speaker().slot),
            Occupant::Remote(_) => None,
        }
    }

    /// See [`Station::check`].
    pub(super) fn check(&mut self, now: Time, index: usize, mid_message: bool) -> Option<bool> {
        let Borrowed::Machines(station, _) = self.borrow(index) else { return None };
        station.check(now, mid_message).inspect(|_| self.reschedule(index))
    }

    pub(super) fn catch_up(&mut self, now: Time, index: usize) {
        if let Borrowed::Machines(station, origin) = self.borrow(index) {
            station.catch_up(now, origin);
        }
        self.reschedule(index);
    }

    fn reschedule(&mut self, index: usize) {
        let Occupant::Machines(station, deadline) = &mut self.all[index] else { return };
        let before = std::mem::replace(deadline, station.deadline());
        if before != *deadline {
            before.inspect(|due| _ = self.deadlines.remove(&(*due, index)));
            self.deadlines.extend(deadline.map(|due| (due, index)));
        }
    }

    /// When one of them next has to catch up.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.deadlines.first().map(|(due, _)| *due)
    }

    /// Those that have to catch up by `now`.
    pub(super) fn due(&self, now: Time) -> Vec<usize> {
        self.deadlines.range(..=(now, usize::MAX)).map(|(_, index)| *index).collect()
    }

    pub(super) fn poll(&mut self, index: usize) -> Status {
        match self.borrow(index) {
            Borrowed::Machines(station, _) => Status {
                was_reset: false,
                busy: station.is_busy(),
                has_message: station.has_message(),
            },
            Borrowed::Remote(gateway, at) => Status {
                was_reset: gateway.take_reset(at),
                busy: gateway.is_busy(at),
                has_message: gateway.has_message(at),
            },
        }
    }

    /// Whether all of `listeners` can take a block.
    pub(super) fn have_room(&self, mut listeners: impl Iterator<Item = usize>) -> bool {
        self.gateway.as_ref().is_none_or(|gateway| gateway.has_room())
            || listeners.all(|index| matches!(self.all[index], Occupant::Machines(..)))
    }

    /// Takes the data of one block, and gives the rules that it broke.
    pub(super) fn receive(&mut self, now: Now, index: usize, data: &[u8]) -> Vec<Violation> {
        let violations = match self.borrow(index) {
            Borrowed::Machines(station, origin) => station.receive(now.machine, origin, data),
            Borrowed::Remote(gateway, at) => gateway.receive(now.line, at, data),
        };
        self.reschedule(index);
        violations
    }

    /// Runs a text command.
    pub(super) fn command(
        &mut self,
        now: Time,
        index: usize,
        line: &str,
    ) -> Result<Option<String>, Refusal> {
        match self.borrow(index) {
            Borrowed::Machines(station, origin) => station.command(now, origin, line),
            Borrowed::Remote(..) => Err(Refusal::impossible("only blocks cross a gateway")),
        }
    }

    /// Its receiving half, if it has had any use.
    pub(super) fn incoming(&mut self, index: usize) -> Option<&mut Incoming> {
        match self.borrow(index) {
            Borrowed::Machines(station, _) => station.incoming(),
            Borrowed::Remote(gateway, at) => Some(gateway.incoming(at)),
        }
    }

    pub(super) fn codes(&mut self, index: usize) -> ServiceCodes {
        match self.borrow(index) {
            Borrowed::Machines(station, _) => station.codes().service,
            Borrowed::Remote(gateway, _) => *gateway.codes(),
        }
    }

    /// The data of the block to send, if a message waits. `now` is on the line's clock.
    pub(super) fn offer(&mut self, now: Time, index: usize) -> Option<&[u8]> {
        match self.borrow(index) {
            Borrowed::Machines(station, _) => station.offer(),
            Borrowed::Remote(gateway, at) => gateway.offer(now, at),
        }
    }

    /// The block last offered has arrived.
    pub(super) fn delivered(&mut self, index: usize) {
        match self.borrow(index) {
            Borrowed::Machines(station, _) => station.delivered(),
            Borrowed::Remote(gateway, at) => gateway.delivered(at),
        }
    }
}
