//! How other threads ask a rack's owner.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use machines::Machine;
use rack::{ClockKeys, Failure};
use settings::Problem;
use tokio::sync::{mpsc, oneshot, watch};

use super::served::Job;
use super::{ServedRack, Worker};
use crate::profile::Assembly;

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
    /// Has a worker build a rack and open its ports. `assemble` may lend `kit`, which comes back.
    pub(crate) async fn start<K: Send + 'static>(
        kit: K,
        assemble: impl FnOnce(&K) -> Result<Assembly, Problem> + Send + 'static,
    ) -> io::Result<(K, Result<Self, Problem>)> {
        let (jobs, queue) = mpsc::channel(MOST_JOBS);
        let (lifetime, alive) = watch::channel(());
        let activity = watch::Sender::new(0);
        let handle = Self { jobs, shared: Arc::new(Shared { activity: activity.clone(), alive }) };
        let (report, opened) = oneshot::channel();
        let task = async move || {
            // Boxed, or every running rack would carry the space that opening it took.
            let open = Box::pin(async { ServedRack::open(assemble(&kit)?).await });
            // A starter that has gone has dropped the last handle, which ends the rack.
            match open.await.map(Box::new) {
                Ok(mut served) => {
                    drop(report.send((kit, Ok(()))));
                    served.serve(queue, &activity).await;
                }
                Err(problem) => drop(report.send((kit, Err(problem)))),
            }
            drop(lifetime);
        };
        Worker::least_busy()?.spawn(task).await;
        let (kit, opened) = opened.await.map_err(|_| {
            io::Error::other("building the rack failed; this is a bug in Ghostrack")
        })?;
        Ok((kit, opened.map(|()| handle)))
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
        let mut left = self.ask(|served| list(served).into_iter()).await?;
        let mut described = Vec::new();
        while left.len() > 0 {
            let slice = self.ask(move |served| {
                let (ends, mut some) = (served.now() + SLICE, Vec::new());
                for item in left.by_ref() {
                    some.extend(describe(served, item));
                    if served.now() > ends {
                        break;
                    }
                }
                (left, some)
            });
            let some;
            (left, some) = slice.await?;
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
        self.ask(|served| served.rack.reset(served.now())).await
    }

    /// Has every bus send its last words and close its ports. The journal can still be read.
    pub(crate) async fn shut_down(&self) -> Result<(), Gone> {
        self.ask(|served| served.rack.shut_down(served.now())).await?;
        self.until(|served| (!served.is_open()).then_some(())).await
    }

    /// Shuts the rack down and drops it. Its ports and files are closed by the time this returns.
    pub(crate) async fn close(&self) {
        // Either fails only if the rack has gone already.
        let _ = self.shut_down().await;
        let _ = self.ask(|served| served.is_closed = true).await;
        let _ = self.shared.alive.clone().changed().await;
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
