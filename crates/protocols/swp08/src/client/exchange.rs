//! One request and its replies.
//!
//! Nothing marks the last frame of a list, so a list ends with a silence. That is short after a
//! frame with room to spare, and long after a full one or while a refused one is owed. Only what
//! brings the exchange on renews a wait, so a router's chatter cannot keep it open.

use std::collections::BTreeMap;
use std::time::Duration;

use line::{Symbol, Time};

use crate::wire::{ACK, ACK_LIMIT, Arrival, Flaw, NAK, Reply, Request, frame};

const MOST_TRIES: u8 = 3;
/// A busy router may refuse a frame, so it is given this long before the next try.
const RETRY_PAUSE: Duration = Duration::from_millis(200);
/// The short silence, to which twice the router's time to answer is added.
const QUIET: Duration = Duration::from_millis(150);
/// More than any list needs: 65,536 names, ten at a time.
const MOST_REPLIES: usize = 8192;

#[derive(Debug, thiserror::Error)]
pub(super) enum ExchangeError {
    #[error("the router refused the frame (NAK) {MOST_TRIES} times")]
    Refused,
    #[error("a bad reply: {0}")]
    Flawed(Flaw),
    #[error("no acknowledgement from the router within {0:?}")]
    Unacknowledged(Duration),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Timing {
    /// How long to wait for each answer.
    pub(super) patience: Duration,
    /// How long the longest frame takes on the line.
    pub(super) frame: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Sent,
    /// Refused, and to be sent again.
    Pausing,
    Acknowledged,
}

pub(super) struct Exchange {
    message: Vec<u8>,
    /// `None` for a message that is not known here, to which anything may be the reply.
    request: Option<Request>,
    timing: Timing,
    state: State,
    tries: u8,
    sent_at: Time,
    /// How long the first reply took.
    latency: Option<Duration>,
    /// By their place in the list, or in the order of their coming.
    replies: BTreeMap<u32, Vec<u8>>,
    /// What was wrong with the last frame that was refused, and how many have been.
    flaw: Option<(Flaw, usize)>,
    /// Whether no reply has come since.
    ends_in_flaw: bool,
    pub(super) until: Time,
}

impl Exchange {
    pub(super) fn start(
        message: Vec<u8>,
        timing: Timing,
        now: Time,
        out: &mut Vec<Symbol>,
    ) -> Self {
        let mut exchange = Self {
            request: Request::parse(&message).ok(),
            message,
            timing,
            state: State::Sent,
            tries: 0,
            sent_at: now,
            latency: None,
            replies: BTreeMap::new(),
            flaw: None,
            ends_in_flaw: false,
            until: now,
        };
        exchange.send(now, out);
        exchange
    }

    fn send(&mut self, now: Time, out: &mut Vec<Symbol>) {
        out.extend(frame(&self.message, true).map(Symbol::Byte));
        (self.state, self.sent_at, self.until) = (State::Sent, now, now + self.timing.patience);
        self.tries += 1;
    }

    /// Returns whether the exchange is over.
    pub(super) fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) -> bool {
        let is_over = self.state != State::Pausing;
        if !is_over {
            self.send(now, out);
        }
        is_over
    }

    /// Returns whether the exchange is over.
    pub(super) fn handle_arrival(
        &mut self,
        now: Time,
        arrival: Arrival<'_>,
        out: &mut Vec<Symbol>,
    ) -> bool {
        match (arrival, self.state) {
            (Arrival::Ack, State::Sent) => {
                (self.state, self.until) = (State::Acknowledged, now + self.timing.patience);
            }
            (Arrival::Nak, State::Sent) => {
                (self.state, self.until) = (State::Pausing, now + RETRY_PAUSE);
                return self.tries == MOST_TRIES;
            }
            (Arrival::Flawed(flaw, _), _) if flaw.calls_for_nak() => {
                out.extend(NAK.map(Symbol::Byte));
                let count = self.flaw.map_or(1, |(_, count)| count + 1);
                (self.flaw, self.ends_in_flaw) = (Some((flaw, count)), true);
                if self.state == State::Acknowledged {
                    self.until = now + self.timing.patience.min(self.long_silence());
                }
                return count == MOST_REPLIES;
            }
            (Arrival::Flawed(flaw @ Flaw::Unfinished, _), _) => {
                self.flaw.get_or_insert((flaw, 0));
            }
            (Arrival::Message(message), state) => {
                out.extend(ACK.map(Symbol::Byte));
                // What comes before the ACK is other people's news.
                return state == State::Acknowledged && self.handle_message(now, message);
            }
            _ => {}
        }
        false
    }

    fn handle_message(&mut self, now: Time, message: &[u8]) -> bool {
        let reply = Reply::parse(message);
        let answers =
            |request: Request| reply.as_ref().is_some_and(|reply| request.is_answered_by(reply));
        if !self.request.is_none_or(answers) {
            return false;
        }
        let latency = *self.latency.get_or_insert(now.since(self.sent_at));
        let short_silence = QUIET + 2 * latency + self.timing.frame;
        self.ends_in_flaw = false;
        match (self.request, reply.as_ref().and_then(Reply::members)) {
            (Some(_), Some(members)) => {
                if self.replies.insert(members.start, message.to_vec()).is_none() {
                    let may_go_on = !self.is_whole() || self.ends_full();
                    let long = self.timing.patience.min(self.long_silence());
                    self.until =
                        now + if may_go_on { long.max(short_silence) } else { short_silence };
                }
            }
            (Some(request), None) => {
                self.replies = [(0, message.to_vec())].into();
                // Another controller may have routed the same destination just before us.
                return !matches!(
                    (request, reply),
                    (Request::Connect(_, asked), Some(Reply::Connected(_, told))) if asked != told
                );
            }
            (None, members) => {
                if self.replies.is_empty() || members.is_some() {
                    self.until = now + short_silence;
                }
                self.replies.insert(self.replies.len() as u32, message.to_vec());
            }
        }
        self.replies.len() == MOST_REPLIES
    }

    /// A router that waits for each acknowledgement has given up by then.
    fn long_silence(&self) -> Duration {
        2 * (ACK_LIMIT + self.latency.unwrap_or_default()) + self.timing.frame
    }

    /// The members that each frame of the list has, with its length in bytes.
    fn parts(&self) -> impl DoubleEndedIterator<Item = (std::ops::Range<u32>, usize)> {
        let part = |message: &Vec<u8>| Some((Reply::parse(message)?.members()?, message.len()));
        self.replies.values().filter_map(part)
    }

    /// Whether no refused frame seems to be missing.
    fn is_whole(&self) -> bool {
        let follows = |next, (members, _): (std::ops::Range<u32>, _)| {
            (members.start <= next).then_some(members.end)
        };
        self.flaw.is_none() || (!self.ends_in_flaw && self.parts().try_fold(0, follows).is_some())
    }

    /// Whether the last frame is as large as the one before it, or as routers usually make them.
    fn ends_full(&self) -> bool {
        let mut parts = self.parts().rev();
        match (parts.next(), parts.next()) {
            (Some((last, _)), Some((before, _))) => last.len() >= before.len(),
            (only, _) => only.is_some_and(|(members, bytes)| members.len() >= 64 || bytes >= 100),
        }
    }

    /// The messages of the replies; none if the router only acknowledged.
    pub(super) fn finish(self) -> Result<Vec<Vec<u8>>, ExchangeError> {
        match (self.state, self.flaw) {
            (State::Pausing, _) => Err(ExchangeError::Refused),
            (_, Some((flaw, _))) if self.replies.is_empty() || !self.is_whole() => {
                Err(ExchangeError::Flawed(flaw))
            }
            (State::Sent, _) => Err(ExchangeError::Unacknowledged(self.timing.patience)),
            _ => Ok(self.replies.into_values().collect()),
        }
    }
}
