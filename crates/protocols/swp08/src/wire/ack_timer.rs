//! The wait for an acknowledgement, which counts from when the frame has left.
//!
//! Delays and pacing put that off by an unknown time. So the timer first looks whether the frame
//! has left, and only then sets the deadline, which later output no longer moves.

use std::time::Duration;

use line::Time;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum AckTimer {
    #[default]
    Idle,
    /// A frame is on its way out, and is to be looked for at this time.
    Leaving(Time),
    /// It has left, and its acknowledgement is due by this time.
    Running(Time),
    Expired,
}

impl AckTimer {
    /// A frame has been handed to the line. An earlier wait goes on.
    pub(crate) fn start(&mut self, now: Time, limit: Duration) {
        if *self == Self::Idle {
            *self = Self::Leaving(now + limit);
        }
    }

    /// All output so far had left by `sent_at`.
    pub(crate) fn handle_sent(&mut self, sent_at: Time, limit: Duration) {
        if let Self::Leaving(_) = self {
            *self = Self::Running(sent_at + limit);
        }
    }

    pub(crate) fn poll_timeout(self) -> Option<Time> {
        match self {
            Self::Leaving(at) | Self::Running(at) => Some(at),
            Self::Idle | Self::Expired => None,
        }
    }

    /// The other end has been seen to be silent until `now`, unless its answer may be unread.
    pub(crate) fn handle_timeout(&mut self, now: Time, limit: Duration, has_unread: bool) {
        *self = match *self {
            Self::Leaving(at) if at <= now => Self::Leaving(now + limit),
            Self::Running(at) if at <= now && has_unread => Self::Running(now + limit),
            Self::Running(at) if at <= now => Self::Expired,
            waiting => waiting,
        };
    }
}
