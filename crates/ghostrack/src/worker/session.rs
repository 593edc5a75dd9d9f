//! One connection's link, with what is on its way in and out.

use std::io;
use std::task::{Context, Poll, ready};

use face::Peer;
use line::{LineSettings, ModemLines, Symbol, Time};
use rack::{BusHandle, Power, Standing};
use transport::{Link, Received};

/// A connection is not read while this many symbols wait for it, so one that never reads is
/// slowed by its own flow control.
const BACKLOG: usize = 1 << 16;

pub(super) struct Session {
    pub(super) peer: Peer,
    pub(super) link: Box<dyn Link>,
    /// What has been read and the face has yet to take.
    pub(super) input: Vec<Symbol>,
    /// How that read ended, until it has been acted on.
    pub(super) received: Option<io::Result<Received>>,
    /// Whether to read from it: it is open, and takes what we send.
    pub(super) is_heard: bool,
    /// Whether its link was found empty when it was last asked.
    pub(super) is_drained: bool,
    /// Whether it may close one way only, and still wait for its replies.
    pub(super) half_closes: bool,
    /// Until its first input: when it was accepted, and since when it may have waited for that.
    pub(super) arrival: Option<(Time, Time)>,
    /// What the link has not yet accepted.
    unsent: Vec<Symbol>,
    is_flushed: bool,
    /// How the other end has set its port and its modem lines, if it has said.
    pub(super) driven: (Option<LineSettings>, Option<ModemLines>),
    /// How we have set ours.
    driving: (Option<LineSettings>, Option<ModemLines>),
    /// Whether that has changed since the last write.
    is_drive_new: bool,
    /// Whether so much waits for it that no more should be made.
    pub(super) is_full: bool,
    /// Whether a tap holds its input back.
    is_paused: bool,
    /// When a tap's controller stopped sending.
    pub(super) ended_at: Option<Time>,
    /// The power that its link's modem lines show, if they follow it.
    shown_power: Option<Power>,
}

/// How a session stands after writing.
pub(super) enum Written {
    /// It is open, with more to send at this time.
    Open(Option<Time>),
    Finished,
}

impl Session {
    pub(super) fn new(
        peer: Peer,
        link: Box<dyn Link>,
        half_closes: bool,
        arrival: (Time, Time),
    ) -> Self {
        let (input, unsent, arrival) = (Vec::new(), Vec::new(), Some(arrival));
        Self {
            peer,
            link,
            input,
            received: None,
            is_heard: true,
            is_drained: false,
            half_closes,
            arrival,
            unsent,
            is_flushed: true,
            driven: (None, None),
            driving: (None, None),
            is_drive_new: false,
            is_full: false,
            is_paused: false,
            ended_at: None,
            shown_power: None,
        }
    }

    /// Has the link's modem lines show `power`, from now on.
    pub(super) fn show_power(&mut self, power: Power) {
        if self.shown_power.replace(power).is_some_and(|shown| shown.outages != power.outages) {
            self.link.set_modem_lines(ModemLines::OFF);
        }
        self.link.set_modem_lines(power.modem_lines());
    }

    /// Call it before the link is read, since a read tells a waiting program that all is up to date.
    pub(super) fn follow_power(&mut self, power: Power) {
        if self.shown_power.is_some_and(|shown| shown != power) {
            self.show_power(power);
        }
    }

    /// Sets the link's port and modem lines, where that changes them.
    pub(super) fn drive(&mut self, settings: Option<LineSettings>, lines: Option<ModemLines>) {
        if let Some(settings) = settings.filter(|new| self.driving.0.replace(*new) != Some(*new)) {
            self.link.set_line_settings(settings);
            self.is_drive_new = true;
        }
        if let Some(lines) = lines.filter(|new| self.driving.1.replace(*new) != Some(*new)) {
            self.link.set_modem_lines(lines);
            self.is_drive_new = true;
        }
    }

    /// Whether [`Self::drive`] has left something for [`Self::write`].
    pub(super) fn wants_flush(&self) -> bool {
        self.is_drive_new
    }

    /// Stops reading, or goes on. Says whether it goes on after a stop.
    pub(super) fn pause(&mut self, is_paused: bool) -> bool {
        self.is_heard &= !is_paused;
        std::mem::replace(&mut self.is_paused, is_paused) && !is_paused
    }

    /// Reads once, unless the last read is still to be dealt with.
    pub(super) fn read(&mut self, cx: &mut Context<'_>) {
        if self.received.is_none() && self.input.is_empty() {
            match self.link.poll_read(cx, &mut self.input) {
                Poll::Ready(received) => self.received = Some(received),
                Poll::Pending => self.is_drained = true,
            }
        }
    }

    /// Sends what is due. With `apart`, each transmission is flushed by itself, as a datagram must be.
    pub(super) fn write(
        &mut self,
        cx: &mut Context<'_>,
        bus: &mut BusHandle<'_>,
        apart: bool,
        clock: &impl Fn() -> Time,
    ) -> Written {
        self.follow_power(bus.power);
        if bus.config.line.finds_baud {
            self.drive(Some(bus.line_settings()), None);
        }
        let was_blocked = !self.unsent.is_empty() || !self.is_flushed;
        self.is_flushed &= !std::mem::take(&mut self.is_drive_new);
        let mut has_taken = false;
        let sent = loop {
            let mut takes = 0;
            while self.has_room(apart) && bus.poll_transmit(self.peer, &mut self.unsent) {
                takes += 1;
            }
            has_taken |= takes > 0;
            match self.poll_send(cx) {
                Poll::Ready(Ok(())) if apart && (takes > 0 || (was_blocked && !has_taken)) => {
                    has_taken = true
                }
                sent => break sent,
            }
        };
        if has_taken {
            bus.handle_sent((!was_blocked).then(clock));
        }
        let Some(connection) = bus.connection(self.peer) else { return Written::Finished };
        let may_close = sent.is_ready() || connection.standing == Standing::Cut;
        if (may_close && connection.is_finished()) || matches!(sent, Poll::Ready(Err(_))) {
            return Written::Finished;
        }
        self.is_full = connection.outbox.len() + self.unsent.len() >= BACKLOG;
        // What a tap reads from a link does not go back to it.
        let is_held_back = if bus.tap.is_some() { self.is_paused } else { self.is_full };
        self.is_heard = connection.standing != Standing::Draining && !is_held_back;
        // A link that is full wakes us itself when it has room.
        Written::Open(connection.outbox.next_due().filter(|_| self.has_room(apart)))
    }

    fn has_room(&self, apart: bool) -> bool {
        if apart { self.unsent.is_empty() && self.is_flushed } else { self.unsent.len() < BACKLOG }
    }

    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.unsent.is_empty() {
            self.is_flushed = false;
            match ready!(self.link.poll_write(cx, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => drop(self.unsent.drain(..count)),
            }
        }
        if !self.is_flushed {
            ready!(self.link.poll_flush(cx))?;
            self.is_flushed = true;
        }
        Poll::Ready(Ok(()))
    }
}
