//! The threads that own racks, and serve their buses.
//!
//! A rack lives on one worker from start to end, as one task, so a request costs no hand-over and
//! takes no lock. Other threads ask the owner, through a [`RackHandle`].

mod acceptor;
mod alarms;
mod bus;
mod handle;
mod punctuality;
mod revision;
mod served;
mod session;
mod signal;
mod site;
mod slices;
mod tap;

use std::io;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tokio::runtime::{Builder, LocalOptions};
use tokio::sync::mpsc;

pub(crate) use self::handle::{Activity, Gone, MachineError, RackHandle, StoppedShort};
pub(crate) use self::revision::Changes;
pub(crate) use self::served::ServedRack;
pub(crate) use self::site::Site;

type Task = Box<dyn FnOnce() -> Pin<Box<dyn Future<Output = ()>>> + Send>;

/// Racks that wait to be started on one worker.
const MOST_WAITING: usize = 256;

/// A share in one worker. The count of shares is its load.
#[derive(Clone)]
struct Worker(Arc<mpsc::Sender<Task>>);

impl Worker {
    /// An idle worker while there are cores to spare, and then the one with the fewest racks.
    fn least_busy() -> io::Result<Self> {
        static WORKERS: Mutex<Vec<Worker>> = Mutex::new(Vec::new());
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores =
            || *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
        let load = |worker: &Self| Arc::strong_count(&worker.0) - 1;
        let mut workers = WORKERS.lock();
        match workers.iter().min_by_key(|worker| load(worker)) {
            Some(worker) if load(worker) == 0 || workers.len() >= cores() => Ok(worker.clone()),
            _ => Self::start().inspect(|worker| workers.push(worker.clone())),
        }
    }

    fn start() -> io::Result<Self> {
        let (sender, mut tasks) = mpsc::channel::<Task>(MOST_WAITING);
        let (report, started) = std::sync::mpsc::sync_channel(1);
        std::thread::Builder::new().name("worker".into()).stack_size(8 << 20).spawn(move || {
            let runtime = Builder::new_current_thread()
                .enable_all()
                .on_thread_park(punctuality::before_sleep)
                .on_thread_unpark(punctuality::after_sleep)
                .build_local(LocalOptions::default());
            // Its starter waits for this, and so is there to take it.
            let runtime = match runtime {
                Ok(runtime) => runtime,
                Err(error) => return drop(report.send(Err(error))),
            };
            runtime.block_on(async {
                punctuality::start();
                alarms::start();
                drop(report.send(Ok(())));
                while let Some(task) = tasks.recv().await {
                    tokio::task::spawn_local(task());
                }
            });
        })?;
        started.recv().map_err(io::Error::other)??;
        Ok(Self(Arc::new(sender)))
    }

    /// Runs what `make` gives on this worker, which counts as load until it ends.
    async fn spawn<F: Future<Output = ()> + 'static>(
        self,
        make: impl FnOnce() -> F + Send + 'static,
    ) {
        let share = self.clone();
        let task = move || {
            let work = make();
            Box::pin(async move {
                work.await;
                drop(share);
            }) as Pin<Box<dyn Future<Output = ()>>>
        };
        // A worker never ends, so it is always there to take it.
        drop(self.0.send(Box::new(task)).await);
    }
}
