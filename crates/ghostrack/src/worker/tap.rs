//! Ties the links on a tap's two sides together.
//!
//! The symbols go through the bus's face. Everything else is done here: each link is set as the
//! controller or equipment opposite it has set its own, is read only while the link opposite has
//! room, and on a dialled tap ends with it.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use capture::TapKind;
use face::Peer;
use line::{ModemLines, Time, earliest};
use rack::{BusHandle, Side, Standing};
use transport::{Endpoint, Link, OpenError, Options};

use super::session::Session;

/// How long a controller that has stopped sending still hears the equipment.
const LAST_ANSWERS: Duration = Duration::from_millis(500);
/// How long a new tap has to reach its equipment before a request is lost.
const FIRST_DIAL: Duration = Duration::from_millis(500);

type Dial = Pin<Box<dyn Future<Output = Result<Box<dyn Link>, OpenError>>>>;

pub(super) struct TapIo {
    /// Where the equipment is, if it is dialled for each controller.
    upstream: Option<(Endpoint, Options)>,
    /// By the controller that waits for each.
    dials: Vec<(Peer, Dial)>,
    /// Until then, or until the equipment is first reached, controllers wait for it.
    starting_until: Option<Time>,
}

impl TapIo {
    pub(super) fn new(upstream: Option<(Endpoint, Options)>, now: Time) -> Self {
        let starting_until = upstream.is_none().then(|| now + FIRST_DIAL);
        Self { upstream, dials: Vec::new(), starting_until }
    }

    /// Readies a new session, which is not yet among the `others`.
    pub(super) fn admit(
        &mut self,
        session: &mut Session,
        side: Side,
        others: &[Session],
        bus: &mut BusHandle<'_>,
    ) {
        match bus.tap {
            Some(TapKind::Listening { .. }) => {
                self.starting_until = None;
                session.drive(None, Some(ModemLines::OFF));
            }
            _ => session.link.watch_modem_lines(),
        }
        self.starting_until.take_if(|_| side == Side::Far);
        session.pause(self.starting_until.is_some());
        // One that has closed may be this very controller, and the equipment may take only one.
        let closed = others.iter().filter(|other| side == Side::Near && other.ended_at.is_some());
        closed.for_each(|other| bus.hang_up(other.peer, Standing::Draining));
        if let Some((endpoint, options)) = self.upstream.clone() {
            session.pause(true);
            let dial = async move { transport::connect(&endpoint, &options).await };
            self.dials.push((session.peer, Box::pin(dial)));
        }
    }

    /// Call it after writing. Returns when to visit again, and whether that is at once.
    pub(super) fn tend(
        &mut self,
        cx: &mut Context<'_>,
        sessions: &mut Vec<Session>,
        bus: &mut BusHandle<'_>,
        now: Time,
    ) -> (Option<Time>, bool) {
        self.starting_until.take_if(|until| *until <= now);
        let (mut alarm, mut is_busy) =
            (self.starting_until, self.poll_dials(cx, sessions, bus, now));
        for index in 0..sessions.len() {
            let peer = sessions[index].peer;
            let opposite = bus.opposite(peer);
            let opposite = sessions.iter().find(|session| Some(session.peer) == opposite);
            let opposite = opposite.map(|session| (session.driven, session.is_full));
            let is_dialling = self.starting_until.is_some()
                || self.dials.iter().any(|(waiter, _)| *waiter == peer);
            let session = &mut sessions[index];
            let ends_at = session.ended_at.map(|at| at + LAST_ANSWERS);
            let is_alone = self.upstream.is_some() && opposite.is_none() && !is_dialling;
            let standing = bus.connection(peer).map(|connection| connection.standing);
            if matches!(standing, Some(Standing::Active | Standing::Waiting)) {
                if is_alone || ends_at.is_some_and(|at| at <= now) {
                    bus.hang_up(peer, Standing::Draining);
                    is_busy = true;
                }
                alarm = earliest(alarm, ends_at);
            }
            let ((settings, modem_lines), is_opposite_full) = opposite.unwrap_or_default();
            session.drive(settings, modem_lines);
            is_busy |= session.pause(is_dialling || is_opposite_full || ends_at.is_some());
            is_busy |= session.wants_flush();
        }
        (alarm, is_busy)
    }

    /// Says whether any has ended.
    fn poll_dials(
        &mut self,
        cx: &mut Context<'_>,
        sessions: &mut Vec<Session>,
        bus: &mut BusHandle<'_>,
        now: Time,
    ) -> bool {
        let before = self.dials.len();
        self.dials.retain_mut(|(waiter, dial)| {
            if bus.connection(*waiter).is_none() {
                return false;
            }
            let partner = TapKind::partner(*waiter);
            match dial.as_mut().poll(cx) {
                Poll::Pending => return true,
                Poll::Ready(Ok(link)) if bus.connect(partner, Side::Far, link.peer_address()) => {
                    sessions.push(Session::new(partner, link, false, (now, now)));
                }
                Poll::Ready(Ok(_)) => {}
                Poll::Ready(Err(error)) => {
                    bus.notice(format!("a controller was turned away: {error}"))
                }
            }
            false
        });
        self.dials.len() < before
    }
}
