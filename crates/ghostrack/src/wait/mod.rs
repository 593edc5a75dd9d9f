//! Waiting for a machine's reply or for a message, from another thread.
//!
//! A waiter follows the rack before its first look, so that nothing falls between the two, and
//! takes a last look after its time is up. In between it sleeps until the rack has something new.

mod message;
mod reply;

use std::time::{Duration, Instant};

use machines::Refusal;
use rack::Entry;
use settings::Span;

pub(crate) use self::message::for_message;
pub(crate) use self::reply::for_reply;
use crate::journal::SelectionError;
use crate::worker::{Activity, Gone, MachineError, RackHandle};

/// The least time between two looks, so that waiters cost a busy rack little.
const BEAT: Duration = Duration::from_millis(1);

/// Why a wait ended without what it was for.
#[derive(Debug, thiserror::Error)]
pub(crate) enum WaitError {
    #[error(transparent)]
    TimedOut(#[from] TimedOut),
    #[error("`{0}` is not a query, and a wait would obey it again and again; a query ends in `?`")]
    NotAQuery(String),
    #[error("{}", .0.detail)]
    Refused(Refusal),
    #[error(transparent)]
    Machine(#[from] MachineError),
    #[error(transparent)]
    Selection(#[from] SelectionError),
    #[error(transparent)]
    Gone(#[from] Gone),
}

/// What was waited for, and what was seen instead.
#[derive(Debug, thiserror::Error)]
#[error("waited {} for {wanted}, but {seen}", serde_json::json!(Span(*.timeout)).as_str().unwrap_or_default())]
pub(crate) struct TimedOut {
    timeout: Duration,
    wanted: String,
    pub(crate) seen: Seen,
}

#[derive(Debug)]
pub(crate) enum Seen {
    Reply(String),
    Refusal(Refusal),
    /// The latest of the bus and machine.
    Messages(Vec<Entry>),
}

impl std::fmt::Display for Seen {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Reply(reply) => write!(f, "it gives `{reply}`"),
            Self::Refusal(refusal) => f.write_str(&refusal.detail),
            Self::Messages(messages) if messages.is_empty() => f.write_str("none passed at all"),
            Self::Messages(messages) => {
                f.write_str("the latest were:")?;
                messages.iter().try_for_each(|Entry { direction, meaning, hex, .. }| {
                    write!(f, "\n  {direction:3} {meaning}  [{hex}]")
                })
            }
        }
    }
}

/// The time between a waiter's looks.
struct Waiter<'a> {
    rack: &'a RackHandle,
    activity: Activity,
    deadline: Instant,
}

impl<'a> Waiter<'a> {
    fn new(rack: &'a RackHandle, timeout: Duration) -> Self {
        let deadline = Instant::now() + timeout.min(Span::LONGEST);
        Self { rack, activity: rack.follow(), deadline }
    }

    fn is_over(&self) -> bool {
        Instant::now() >= self.deadline
    }

    /// Sleeps until the rack has something new, the time is up, or `longest` has passed.
    async fn pause(&mut self, longest: Option<Duration>) -> Result<(), Gone> {
        let now = Instant::now();
        let end = longest.and_then(|span| now.checked_add(span));
        let end = end.map_or(self.deadline, |end| end.min(self.deadline));
        // The worker's timers, since the library's caller may have none.
        let timers =
            move |_: &mut _| [now + BEAT, end].map(|at| tokio::time::sleep_until(at.into()));
        let [beat, end] = self.rack.ask(timers).await?;
        beat.await;
        tokio::select! {
            news = self.activity.next() => news,
            () = end => Ok(()),
        }
    }
}
