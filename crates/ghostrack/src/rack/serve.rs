//! The task of one bus: moves symbols between its links and its face.

use std::future::poll_fn;
use std::io;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::task::{Context, Poll};

use face::Peer;
use futures_util::FutureExt;
use line::{Now, Symbol, Time, earliest};
use transport::{Endpoint, Link, Port, Received, Timer};

use super::bus::Turn;
use super::connections::Standing;
use super::door::Door;
use super::onward::Onward;
use super::{Bus, Rack};

/// Rounds of reading before the other buses get a turn.
const ROUNDS_PER_TURN: usize = 2;
const ACCEPTS_PER_ROUND: usize = 16;
/// A connection is not read while this many symbols wait for it, so one that never reads is
/// slowed by its own flow control.
const BACKLOG: usize = 1 << 16;

/// Serves a bus until the rack shuts down or the bus fails.
pub(crate) async fn serve(rack: Arc<Rack>, index: usize, port: Box<dyn Port>) {
    let bus = &rack.buses[index];
    let mut server = Server {
        rack: &rack,
        bus,
        door: Door::new(port),
        sessions: Vec::new(),
        onward: bus.next.as_ref().map(|_| Box::default()),
        send_timer: Timer::new(true),
        face_timer: Timer::new(bus.wire.line.allowance.is_zero()),
    };
    if let Err(panic) = AssertUnwindSafe(poll_fn(|cx| server.poll(cx))).catch_unwind().await {
        bus.turn(&rack).fail(panic.as_ref());
    }
}

/// A link with what it has not yet accepted.
pub(super) struct Writer {
    pub(super) link: Box<dyn Link>,
    pub(super) unsent: Vec<Symbol>,
    is_flushed: bool,
}

impl Writer {
    pub(super) fn new(link: Box<dyn Link>) -> Self {
        Self { link, unsent: Vec::new(), is_flushed: true }
    }

    pub(super) fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.unsent.is_empty() {
            self.is_flushed = false;
            match std::task::ready!(self.link.poll_write(cx, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => drop(self.unsent.drain(..count)),
            }
        }
        if !self.is_flushed {
            std::task::ready!(self.link.poll_flush(cx))?;
            self.is_flushed = true;
        }
        Poll::Ready(Ok(()))
    }
}

struct Session {
    peer: Peer,
    writer: Writer,
    /// What has been read and the face has yet to take.
    input: Vec<Symbol>,
    /// Whether to read from it: it is open, and takes what we send.
    is_heard: bool,
}

/// When to wake, on the line's clock.
#[derive(Clone, Copy)]
struct Deadlines {
    send: Option<Time>,
    face: Option<Time>,
}

struct Server<'a> {
    rack: &'a Rack,
    bus: &'a Bus,
    door: Door,
    sessions: Vec<Session>,
    onward: Option<Box<Onward>>,
    send_timer: Timer,
    face_timer: Timer,
}

impl Server<'_> {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut last_round = None;
        for _ in 0..ROUNDS_PER_TURN {
            // First, so that whoever connected before a command hears what it causes.
            let has_accepted = self.accept(cx);
            // Input goes before deadlines: bytes that wait unread are no gap on the line.
            let read_at = self.read(cx);
            if let Some(Deadlines { send, face }) =
                last_round.filter(|_| !has_accepted && read_at.is_none())
            {
                let mut has_come = |timer: &mut Timer, time: Option<Time>| {
                    time.is_some_and(|time| {
                        timer.poll_until(cx, self.rack.clock.instant_of_line(time)).is_ready()
                    })
                };
                if !has_come(&mut self.send_timer, send) && !has_come(&mut self.face_timer, face) {
                    return Poll::Pending;
                }
            }
            let now = read_at.unwrap_or_else(|| self.rack.now());
            let mut turn = self.bus.turn(self.rack);
            turn.served_by(cx.waker());
            if read_at.is_none() && turn.line_deadline().is_some_and(|due| due <= now.line) {
                turn.line_deadline_came(now);
            }
            let (has_closed, send) = self.write(cx, &mut turn, now);
            if turn.is_over() {
                return Poll::Ready(());
            }
            // A connection that closed may have left the face something to say to the others.
            last_round = (!has_closed).then(|| Deadlines { send, face: turn.line_deadline() });
            drop(turn);
            self.rack.catch_up(now);
        }
        // To the back of the queue, behind the I/O of every other bus.
        let _ = std::pin::pin!(tokio::task::yield_now()).poll(cx);
        Poll::Pending
    }

    /// Admits those who wait, and says whether there were any.
    fn accept(&mut self, cx: &mut Context<'_>) -> bool {
        for count in 0..ACCEPTS_PER_ROUND {
            let Poll::Ready(link) = self.door.poll_accept(cx) else { return count > 0 };
            tracing::debug!("bus {}: {} connected", self.bus.name, link.describe());
            let now = self.rack.now();
            if let Some(peer) = self.bus.turn(self.rack).connect(now) {
                self.sessions.reserve_exact(1);
                self.sessions.push(Session {
                    peer,
                    writer: Writer::new(link),
                    input: Vec::new(),
                    is_heard: true,
                });
            }
        }
        true
    }

    /// Takes input once from each connection, and says when it last did.
    fn read(&mut self, cx: &mut Context<'_>) -> Option<Now> {
        let mut read_at = None;
        for session in self.sessions.iter_mut().filter(|session| session.is_heard) {
            let received = if session.input.is_empty() {
                session.writer.link.poll_read(cx, &mut session.input)
            } else {
                Poll::Ready(Ok(Received::Data))
            };
            let Poll::Ready(received) = received else { continue };
            // Only now, or input could be handled at a time before an advance that it follows.
            let now = self.rack.now();
            read_at = Some(now);
            let mut turn = self.bus.turn(self.rack);
            if let Ok(Received::Settings(settings)) = received {
                turn.client_settings(now, session.peer, settings);
            }
            let taken = turn.input(now, session.peer, &session.input);
            session.input.drain(..taken);
            match received {
                Ok(Received::Data | Received::Settings(_) | Received::ModemLines(_)) => {}
                // A socket may be closed one way only, and still wait for its replies.
                Ok(Received::Closed) if matches!(self.bus.endpoint, Endpoint::Listen(..)) => {
                    turn.hang_up(now, session.peer, Standing::Draining)
                }
                Ok(Received::Closed) | Err(_) => turn.hang_up(now, session.peer, Standing::Cut),
            }
        }
        read_at
    }

    /// Sends what is due and closes what is finished. Returns whether any connection was
    /// closed, and when more will be due.
    fn write(
        &mut self,
        cx: &mut Context<'_>,
        turn: &mut Turn<'_>,
        now: Now,
    ) -> (bool, Option<Time>) {
        let (mut has_closed, mut next_send) = (false, None);
        self.sessions.retain_mut(|session| {
            let Some(connection) = turn.connection(session.peer) else { return false };
            while session.writer.unsent.len() < BACKLOG
                && connection.outbox.next_due().is_some_and(|due| due <= now.line)
            {
                connection.outbox.take_due(now.line, &mut session.writer.unsent);
            }
            let sent = session.writer.poll_send(cx);
            let is_finished = match connection.standing {
                Standing::Draining => sent.is_ready() && connection.outbox.is_empty(),
                standing => standing == Standing::Cut,
            };
            if is_finished || matches!(sent, Poll::Ready(Err(_))) {
                tracing::debug!("bus {}: {} left", self.bus.name, session.writer.link.describe());
                turn.disconnect(now, session.peer);
                has_closed = true;
                return false;
            }
            // A link that is full wakes us itself when it has room.
            next_send = earliest(
                next_send,
                connection.outbox.next_due().filter(|_| session.writer.unsent.len() < BACKLOG),
            );
            let backlog = connection.outbox.len() + session.writer.unsent.len();
            session.is_heard = connection.standing != Standing::Draining && backlog < BACKLOG;
            true
        });
        if let Some(onward) = &mut self.onward {
            next_send = earliest(next_send, onward.poll(cx, self.bus, turn, now));
        }
        (has_closed, next_send)
    }
}
