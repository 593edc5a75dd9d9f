use std::collections::VecDeque;
use std::sync::Arc;

use crate::Connection;
use crate::axis::Axis;

/// Something that happened to a machine, whoever or whatever caused it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// Switched on, by itself or as the end of a power cycle.
    PoweredOn,
    /// Switched off.
    PoweredOff,
    /// Went to local (`true`) or remote control.
    Local(bool),
    /// The condition at this index of [`crate::Device::conditions`] arose.
    Raised(usize),
    /// The condition at this index went away.
    Cleared(usize),
    /// A cue or preroll arrived.
    Cued,
    /// A take, even one that changed nothing. Numbers count from 0.
    Routed {
        /// The destination.
        destination: u16,
        /// The level.
        level: u16,
        /// Its new source; `None` is disconnected.
        source: Option<u16>,
    },
    /// A router's source, destination or level was given a name, even the one that it had.
    Renamed {
        /// Which of the three.
        axis: Axis,
        /// Its number, from 0.
        index: u16,
    },
    /// A router's destination was locked, protected or released, on one level or more.
    Held {
        /// The destination, from 0.
        destination: u16,
    },
    /// A rule has a message to send unasked.
    Announced(Arc<Announcement>),
    /// A rule has something for a bus to do about one connection.
    Directed(Arc<Directive>),
    /// The reader fell behind and events were lost: look at the state instead.
    Missed,
}

/// A message that a rule sends unasked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Announcement {
    /// The protocol whose buses carry it.
    pub protocol: String,
    /// The message, without that protocol's framing.
    pub message: Vec<u8>,
}

/// What a rule wants done about one connection.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Directive {
    /// Send it this message.
    SendTo(Connection, Vec<u8>),
    /// Send this message to all but it.
    SendToOthers(Connection, Vec<u8>),
    /// Close it, after what it has been sent.
    Close(Connection),
}

/// How far one reader has got through a machine's events.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cursor(u64);

/// The latest events, kept for readers that each have a [`Cursor`].
#[derive(Debug)]
pub(crate) struct EventLog {
    events: VecDeque<Event>,
    forgotten: u64,
    capacity: usize,
}

impl EventLog {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { events: VecDeque::new(), forgotten: 0, capacity }
    }

    pub(crate) fn push(&mut self, event: Event) {
        if self.events.len() >= self.capacity {
            self.events.pop_front();
            self.forgotten += 1;
        }
        self.events.push_back(event);
    }

    pub(crate) fn end(&self) -> Cursor {
        Cursor(self.forgotten + self.events.len() as u64)
    }

    pub(crate) fn read(&self, cursor: &mut Cursor) -> Vec<Event> {
        if *cursor == self.end() {
            return Vec::new();
        }
        let missed = (cursor.0 < self.forgotten).then_some(Event::Missed);
        let seen = (cursor.0.saturating_sub(self.forgotten) as usize).min(self.events.len());
        *cursor = self.end();
        missed.into_iter().chain(self.events.range(seen..).cloned()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_reader_is_told_what_it_missed() {
        let (mut log, mut cursor) = (EventLog::new(2), Cursor::default());
        (0..3).for_each(|index| log.push(Event::Raised(index)));
        assert_eq!(log.read(&mut cursor), [Event::Missed, Event::Raised(1), Event::Raised(2)]);
        assert_eq!(log.read(&mut cursor), []);
    }
}
