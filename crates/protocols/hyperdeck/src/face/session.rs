//! What a deck keeps for one client.

use std::time::Duration;

use face::Peer;
use line::{Symbol, Time};

use crate::wire::{Key, Reader};

pub(super) struct Session {
    pub(super) reader: Reader,
    pub(super) preferences: Preferences,
    /// One that connects while the deck is off is not, until it is on.
    pub(super) is_greeted: bool,
    /// Part of the message under way came while the deck was off.
    pub(super) missed_start: bool,
    /// When it last sent anything, on the line's clock.
    pub(super) heard_at: Time,
}

impl Session {
    pub(super) fn new(now: Time) -> Self {
        Self {
            reader: Reader::of_commands(),
            preferences: Preferences::default(),
            is_greeted: false,
            missed_start: false,
            heard_at: now,
        }
    }

    /// When the watchdog ends it.
    pub(super) fn expires_at(&self) -> Option<Time> {
        self.preferences.watchdog.map(|period| self.heard_at + period)
    }
}

/// A client for which the deck has no room. One that reconnects can be seen arriving before its old
/// connection is seen to close, so it waits a moment before it is rejected.
pub(super) struct Applicant {
    pub(super) peer: Peer,
    pub(super) rejected_at: Time,
    /// What it has sent without waiting for its greeting.
    pub(super) input: Vec<Symbol>,
}

impl Applicant {
    pub(super) const GRACE: Duration = Duration::from_millis(50);
    pub(super) const MOST_INPUT: usize = 4096;
}

/// What a client has asked for, which lasts as long as its connection.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Preferences {
    pub(super) topics: Topics,
    pub(super) overrides_remote: bool,
    pub(super) watchdog: Option<Duration>,
}

/// A set of the keys of `notify`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Topics(u64);

impl Topics {
    pub(super) fn has(self, topic: Key) -> bool {
        self.0 >> topic as u8 & 1 == 1
    }

    pub(super) fn set(&mut self, topic: Key, on: bool) {
        self.0 = self.0 & !(1 << topic as u8) | u64::from(on) << topic as u8;
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
