//! Moves symbols between one bus's links and its face.
//!
//! Input goes before deadlines: a deadline is met only when a timer set for it has fired, which
//! shows that all earlier input has been reported, and the links have then been found empty.

use std::task::Context;
use std::time::Duration;

use capture::TapKind;
use face::Peer;
use line::{Medium, Time, earliest};
use rack::{Bus, BusHandle, Input, Side, Standing};
use transport::Received;

use super::acceptor::Acceptor;
use super::session::{Session, Written};
use super::signal::Signal;
use super::tap::TapIo;

const ACCEPTS_PER_VISIT: usize = 16;
/// Input this soon after a connection was accepted may have been waiting with it.
const FIRST_WORDS: Duration = Duration::from_millis(20);

/// A bus's ports and links.
pub(super) struct BusIo {
    pub(super) near: Acceptor,
    pub(super) far: Option<Box<Acceptor>>,
    pub(super) tap: Option<Box<TapIo>>,
    /// Whether the near line's clients can close one way only.
    half_closes: bool,
    sessions: Vec<Session>,
    signal: Signal,
    /// While it waits to be visited: no unread input arrived before this.
    pub(super) waiting_since: Option<Time>,
    /// When it is to be visited, if nothing signals before.
    pub(super) alarm: Option<Time>,
}

/// What a visit has to go on.
pub(super) struct Visit<'a, C> {
    pub(super) clock: &'a C,
    pub(super) now: Time,
    pub(super) turn_ends: Time,
    /// No unread input arrived before this.
    pub(super) arrived_after: Time,
    /// A timer for this time has fired.
    pub(super) confirmed: Time,
    pub(super) last_peer: &'a mut u32,
}

impl BusIo {
    pub(super) fn new(
        near: Acceptor,
        far: Option<Acceptor>,
        half_closes: bool,
        signal: Signal,
    ) -> Self {
        let (tap, sessions, waiting_since, alarm) = Default::default();
        Self {
            near,
            far: far.map(Box::new),
            tap,
            half_closes,
            sessions,
            signal,
            waiting_since,
            alarm,
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.near.is_open()
    }

    /// Whether its port takes or refuses connections as the faults of `bus` say. Only TCP can refuse.
    pub(super) fn follows_faults(&self, bus: &Bus) -> bool {
        let can_refuse = self.half_closes && bus.config.line.medium != Medium::Datagram;
        self.near.is_refusing() == bus.is_refusing() || !can_refuse || !self.is_open()
    }

    /// Closes its ports and links, and keeps only where they were.
    pub(super) fn close(&mut self) {
        (self.sessions, self.tap) = (Vec::new(), None);
        self.near.close();
        self.far.iter_mut().for_each(|far| far.close());
    }

    /// Admits those who wait, and takes input once from each connection. Says whether any came.
    pub(super) fn read(
        &mut self,
        bus: &mut BusHandle<'_>,
        visit: &mut Visit<'_, impl Fn() -> Time>,
    ) -> bool {
        self.signal.lower();
        if !self.follows_faults(bus) {
            self.near.set_refusing(bus.is_refusing());
            if bus.is_refusing() {
                bus.cut_off_controllers();
            }
        }
        // First, so that whoever connected before a command hears what it causes.
        let mut has_news = self.accept(bus, visit);
        let cx = &mut Context::from_waker(self.signal.waker());
        for session in &mut self.sessions {
            session.is_drained = false;
            session.follow_power(bus.power);
            if session.is_heard && !bus.is_held() {
                has_news |= read_session(cx, session, bus, visit);
            }
        }
        has_news
    }

    fn accept(
        &mut self,
        bus: &mut BusHandle<'_>,
        visit: &mut Visit<'_, impl Fn() -> Time>,
    ) -> bool {
        for count in 0..ACCEPTS_PER_VISIT {
            let near = self.near.poll_accept(true).map(|link| (link, Side::Near));
            let far = || Some((self.far.as_mut()?.poll_accept(bus.wants_far_link())?, Side::Far));
            let Some((link, side)) = near.or_else(far) else { return count > 0 };
            tracing::debug!("bus {}: {} connected", bus.name, link.describe());
            *visit.last_peer = TapKind::next_number(*visit.last_peer);
            let peer = Peer(*visit.last_peer);
            if bus.connect(peer, side, link.peer_address()) {
                let half_closes = self.half_closes && side == Side::Near;
                self.sessions.reserve_exact(1);
                let mut session =
                    Session::new(peer, link, half_closes, (visit.now, visit.arrived_after));
                let medium = Some(bus.config.line.medium).filter(|_| side == Side::Near);
                let is_uart = medium == Some(Medium::VirtualUart);
                // On a line that we dial or on a real port, DTR and RTS are ours.
                if is_uart || (medium == Some(Medium::Telnet) && half_closes) {
                    session.link.watch_modem_lines();
                }
                if is_uart && !bus.slots.is_empty() {
                    session.show_power(bus.power);
                }
                if let Some(tap) = &mut self.tap {
                    tap.admit(&mut session, side, &self.sessions, bus);
                }
                self.sessions.push(session);
            }
        }
        true
    }

    /// Meets a deadline that has surely come, sends what is due and closes what is finished.
    /// Returns when to visit again, and whether that is at once.
    pub(super) fn write(
        &mut self,
        bus: &mut BusHandle<'_>,
        visit: &Visit<'_, impl Fn() -> Time>,
    ) -> (Option<Time>, bool) {
        if bus.is_held() {
            return (None, false);
        }
        let mut is_deadline_waiting = false;
        if bus.line_deadline().is_some_and(|due| due <= visit.confirmed) {
            let unread = self
                .sessions
                .iter()
                .filter(|session| !session.is_drained && session.ended_at.is_none());
            is_deadline_waiting =
                !bus.handle_line_timeout(unread.map(|session| session.peer).collect());
        }
        let cx = &mut Context::from_waker(self.signal.waker());
        let apart = bus.config.line.medium == Medium::Datagram;
        let (mut alarm, mut is_busy) =
            (None, bus.wants_far_link() && self.far.as_ref().is_some_and(|far| far.is_idle()));
        self.sessions.retain_mut(|session| match session.write(cx, bus, apart, visit.clock) {
            Written::Open(due) => {
                alarm = earliest(alarm, due);
                // Now that the reply has left. It is empty as a rule, and will signal when it is not.
                if session.is_heard && !session.is_drained {
                    session.read(cx);
                    is_busy |= !session.is_drained || is_deadline_waiting;
                }
                true
            }
            Written::Finished => {
                tracing::debug!("bus {}: {} left", bus.name, session.link.describe());
                bus.disconnect(session.peer);
                // The face may have something to say to the others.
                is_busy = true;
                false
            }
        });
        if let Some(tap) = &mut self.tap {
            let (due, has_more) = tap.tend(cx, &mut self.sessions, bus, visit.now);
            (alarm, is_busy) = (earliest(alarm, due), is_busy || has_more);
        }
        (earliest(alarm, bus.line_deadline().filter(|_| !is_deadline_waiting)), is_busy)
    }
}

fn read_session(
    cx: &mut Context<'_>,
    session: &mut Session,
    bus: &mut BusHandle<'_>,
    visit: &Visit<'_, impl Fn() -> Time>,
) -> bool {
    session.read(cx);
    if session.is_drained {
        return false;
    }
    let received = session.received.take().unwrap_or(Ok(Received::Data));
    // Only now, since we may have been held up before the read.
    let now = (visit.clock)();
    bus.catch_up(now);
    let peer = session.peer;
    match received {
        Ok(Received::Settings(settings)) => {
            session.driven.0 = Some(settings);
            bus.handle_settings(peer, settings);
        }
        Ok(Received::ModemLines(lines)) => {
            session.driven.1 = Some(lines);
            bus.handle_modem_lines(peer, lines);
        }
        _ => {}
    }
    if !session.input.is_empty() {
        let with_connection = session.arrival.take().filter(|(at, _)| now < *at + FIRST_WORDS);
        let arrived_after = with_connection.map_or(visit.arrived_after, |(_, since)| since);
        let is_turn_over = &|| (visit.clock)() > visit.turn_ends;
        let taken =
            bus.handle_input(Input { peer, symbols: &session.input, arrived_after, is_turn_over });
        session.input.drain(..taken);
        let next_due = bus.connection(peer).and_then(|connection| connection.outbox.next_due());
        if next_due.is_none_or(|due| due > now) {
            session.link.acknowledge();
        }
    }
    match received {
        // The equipment's answers are still to come.
        Ok(Received::Closed) if session.half_closes && bus.opposite(peer).is_some() => {
            session.ended_at = Some(now);
            session.pause(true);
        }
        Ok(Received::Closed) if session.half_closes => bus.hang_up(peer, Standing::Draining),
        Ok(Received::Closed) | Err(_) => bus.hang_up(peer, Standing::Cut),
        Ok(_) => {}
    }
    true
}
