//! How other threads ask a rack's owner.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use machines::Machine;
use rack::{ClockKeys, Failure, Finding, Rack};
use settings::Problem;
use tokio::sync::{mpsc, oneshot, watch};
use tracing::Instrument;

use super::served::{Interlude, Job};
use super::{Changes, ServedRack, Site, Worker};
use crate::profile::{Profile, Source};

/// Askers wait their turn beyond this many jobs.
const MOST_JOBS: usize = 64;

/// The rack is no longer there to answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the rack has stopped")]
pub(crate) struct Gone;

/// Why a machine could not be worked on.
#[derive(Debug, thiserror::Error)]
pub(crate) enum MachineError {
    #[error(transparent)]
    Gone(#[from] Gone),
    #[error(transparent)]
    Unknown(Problem),
    #[error("the machine has failed, which is a bug in Ghostrack: {0}")]
    Failed(Failure),
}

/// An advance that had too much to do or gave way to a reset.
#[derive(Debug, thiserror::Error)]
#[error(
    "the clock stopped after {0:?}, as too much fell due or the rack was reset; advance in smaller steps"
)]
pub(crate) struct StoppedShort(pub(crate) Duration);

/// A way to a rack on a worker. The rack ends when it is closed, or with the last of these.
#[derive(Clone)]
pub(crate) struct RackHandle {
    jobs: mpsc::Sender<Job>,
    shared: Arc<Shared>,
}

struct Shared {
    activity: watch::Sender<u64>,
    /// Its sender is dropped once the rack has been.
    alive: watch::Receiver<()>,
}

impl RackHandle {
    /// Has a worker build a rack and open its ports, on `site` if it is a stranger's. The source
    /// comes back, to show any problem in its place.
    pub(crate) async fn start(
        source: Source,
        profile: Profile,
        site: Option<Site>,
    ) -> io::Result<(Source, Result<Self, Problem>)> {
        let (jobs, queue) = mpsc::channel(MOST_JOBS);
        let (lifetime, alive) = watch::channel(());
        let activity = watch::Sender::new(0);
        let handle = Self { jobs, shared: Arc::new(Shared { activity: activity.clone(), alive }) };
        let (report, opened) = oneshot::channel();
        // Here and below, boxes keep a running rack from carrying the space that other stages take.
        let open = async move || {
            let rack = Rack::new(profile.clock, profile.journal_entries());
            let mut served = Box::new(ServedRack::new(rack, site).await);
            let outcome = served.furnish(profile, &source.library).await;
            let served = outcome.is_ok().then_some(served);
            // A starter that has gone has dropped the last handle, which ends the rack.
            drop(report.send((source, outcome)));
            served
        };
        let span = tracing::Span::current();
        let task = move || {
            let open = Box::pin(open());
            async move {
                if let Some(mut served) = open.await {
                    served.serve(queue, &activity).await;
                    Box::pin(served.dismantle()).await;
                }
                drop(lifetime);
            }
            .instrument(span)
        };
        Worker::least_busy()?.spawn(task).await;
        let (source, opened) = opened.await.map_err(|_| {
            io::Error::other("building the rack failed; this is a bug in Ghostrack")
        })?;
        Ok((source, opened.map(|()| handle)))
    }

    /// Makes the rack what `profile` describes, or leaves it as it is.
    pub(crate) async fn revise(
        &self,
        source: Source,
        profile: Profile,
    ) -> Result<(Source, Result<Changes, Problem>), Gone> {
        let (report, outcome) = oneshot::channel();
        let interlude: Interlude = Box::new(move |served| {
            Box::pin(async move {
                let changes = served.revise(profile, &source.library).await;
                drop(report.send((source, changes)));
            })
        });
        let mut interlude = Some(interlude);
        let begin = move |served: &mut ServedRack| {
            let is_writing = served.rack.machines().values().any(|racked| racked.is_writing());
            (served.interlude.is_none() && !is_writing).then(|| served.interlude = interlude.take())
        };
        self.until(begin).await?;
        outcome.await.map_err(|_| Gone)
    }

    /// Has the owner do `work`, which must be short.
    pub(crate) async fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut ServedRack) -> T + Send + 'static,
    ) -> Result<T, Gone> {
        let mut work = Some(work);
        self.until(move |served| work.take().map(|work| work(served))).await
    }

    /// Has the owner try `attempt` after each of its turns, until it gives something.
    pub(crate) async fn until<T: Send + 'static>(
        &self,
        mut attempt: impl FnMut(&mut ServedRack) -> Option<T> + Send + 'static,
    ) -> Result<T, Gone> {
        let (reply, answer) = oneshot::channel();
        let mut reply = Some(reply);
        let job = move |served: &mut ServedRack| {
            // The asker may have given up.
            attempt(served).map(|value| reply.take().map(|reply| reply.send(value))).is_some()
        };
        self.jobs.send(Box::new(job)).await.map_err(|_| Gone)?;
        answer.await.map_err(|_| Gone)
    }

    /// Has the owner describe each of a list of things, a few at a time, leaving out those for
    /// which `describe` gives nothing.
    pub(crate) async fn each<I: Send + 'static, T: Send + 'static>(
        &self,
        list: impl FnOnce(&ServedRack) -> Vec<I> + Send + 'static,
        describe: impl Fn(&mut ServedRack, I) -> Option<T> + Send + Copy + 'static,
    ) -> Result<Vec<T>, Gone> {
        const SLICE: Duration = Duration::from_micros(100);
        let slice = move |served: &mut ServedRack, mut left: std::vec::IntoIter<I>| {
            let (ends, mut some) = (served.now() + SLICE, Vec::new());
            for item in left.by_ref() {
                some.extend(describe(served, item));
                if served.now() > ends {
                    break;
                }
            }
            (left, some)
        };
        let first = self.ask(move |served| {
            let all = list(served);
            slice(served, all.into_iter())
        });
        let (mut left, mut described) = first.await?;
        while left.len() > 0 {
            let some;
            (left, some) = self.ask(move |served| slice(served, left)).await?;
            described.extend(some);
        }
        Ok(described)
    }

    /// Works on the machine called `name`. What that wrote is in its files by the time this returns.
    pub(crate) async fn with_machine<T: Send + 'static>(
        &self,
        name: &str,
        work: impl FnOnce(&mut Machine) -> T + Send + 'static,
    ) -> Result<T, MachineError> {
        let (name, mut work, mut result) = (name.to_owned(), Some(work), None);
        self.until(move |served| {
            let id = match served.rack.find_machine(&name) {
                Ok(id) => id,
                Err(unknown) => return Some(Err(MachineError::Unknown(unknown))),
            };
            let is_writing = |served: &ServedRack| served.rack.machines()[id].is_writing();
            if let Some(work) = work.take_if(|_| !is_writing(served)) {
                result = Some(served.rack.with_machine(served.now(), id, work));
            }
            result
                .take_if(|_| !is_writing(served))
                .map(|result| result.map_err(MachineError::Failed))
        })
        .await?
    }

    /// Changes how the machines' clock runs from here on.
    pub(crate) async fn set_clock(&self, keys: ClockKeys) -> Result<(), Gone> {
        self.ask(move |served| served.rack.set_clock(served.now(), keys)).await
    }

    /// Moves the machines' clock on, and waits until all that fell due has been done.
    pub(crate) async fn advance(&self, span: Duration) -> Result<Result<(), StoppedShort>, Gone> {
        let mut advance = None;
        let ended = self.until(move |served| {
            let now = served.now();
            let advance = advance.get_or_insert_with(|| served.rack.advance(now, span));
            served.rack.poll_advance(now, advance)
        });
        Ok(ended.await?.map_err(StoppedShort))
    }

    /// Returns the rack to its start.
    pub(crate) async fn reset(&self) -> Result<(), Gone> {
        self.ask(|served| served.rack.reset(served.now())).await?;
        self.settle_ports().await
    }

    /// Returns the machine called `name` to its start.
    pub(crate) async fn reset_machine(&self, name: &str) -> Result<(), MachineError> {
        let name = name.to_owned();
        let reset = move |served: &mut ServedRack| {
            let id = served.rack.find_machine(&name).map_err(MachineError::Unknown)?;
            served.rack.reset_machine(served.now(), id).map_err(MachineError::Failed)
        };
        self.ask(reset).await?
    }

    /// Waits until a change of faults has reached the ports.
    pub(crate) async fn settle_ports(&self) -> Result<(), Gone> {
        self.until(|served| served.are_ports_settled().then_some(())).await
    }

    /// Has every bus send its last words and close its ports. The journal can still be read.
    pub(crate) async fn shut_down(&self) -> Result<(), Gone> {
        self.ask(|served| served.rack.shut_down(served.now())).await?;
        self.until(|served| (!served.is_open()).then_some(())).await
    }

    /// Shuts the rack down, drops it and gives its violations. What a controller sent before the
    /// call is judged too. Its ports and files are closed by the time this returns.
    pub(crate) async fn close(&self) -> Vec<Arc<Finding>> {
        /// The reactor reports a connection before one turn, and its first words before the next.
        const TURNS_TO_HEAR: u32 = 4;
        let mut turns = 0;
        let violations = self.until(move |served| {
            turns += 1;
            if turns == TURNS_TO_HEAR {
                served.rack.shut_down(served.now());
            }
            served.wants_turn |= turns <= TURNS_TO_HEAR;
            served.is_closed |= turns > TURNS_TO_HEAR && !served.is_open();
            served.is_closed.then(|| served.rack.journal().violations().0)
        });
        // Either fails only if the rack has gone.
        let violations = violations.await.unwrap_or_default();
        let _ = self.shared.alive.clone().changed().await;
        violations
    }

    /// Follows the rack's journal and state.
    pub(crate) fn follow(&self) -> Activity {
        Activity { changes: self.shared.activity.subscribe(), alive: self.shared.alive.clone() }
    }
}

/// Tells that a rack has something new, in its journal or its state.
pub(crate) struct Activity {
    changes: watch::Receiver<u64>,
    alive: watch::Receiver<()>,
}

impl Activity {
    /// Waits for something that came after the last call, or after the rack was first followed.
    pub(crate) async fn next(&mut self) -> Result<(), Gone> {
        tokio::select! {
            changed = self.changes.changed() => changed.map_err(|_| Gone),
            _ = self.alive.changed() => Err(Gone),
        }
    }
}
