//! Runs a file's jobs in order, on a thread that exists only while the file is busy.
//!
//! Each file has its own, so that a slow one holds up no other. When the jobs pause, the thread
//! syncs the file and ends. It gives up the queue first, so that no job waits for that sync.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use machines::{File, Job, Storage};
use parking_lot::{Condvar, Mutex, MutexGuard};

/// How long a pause ends a burst of writes.
const PAUSE: Duration = Duration::from_millis(500);

#[derive(Default)]
struct State {
    waiting: VecDeque<Job>,
    /// The jobs that wait, and the one that runs.
    unfinished: usize,
    has_thread: bool,
    is_closing: bool,
    waker: Option<Waker>,
}

struct Shared<F> {
    file: F,
    state: Mutex<State>,
    changed: Condvar,
}

pub(super) struct Queue<F: File>(Arc<Shared<F>>);

impl<F: File> Queue<F> {
    pub(super) fn new(file: F) -> Self {
        Self(Arc::new(Shared { file, state: Mutex::default(), changed: Condvar::new() }))
    }
}

impl<F: File> Shared<F> {
    /// Runs jobs until none has come for `pause`, then syncs.
    fn work(&self, pause: Duration) {
        let mut state = self.state.lock();
        loop {
            let is_idle = |state: &mut State| state.waiting.is_empty() && !state.is_closing;
            self.changed.wait_while_for(&mut state, is_idle, pause);
            let Some(job) = state.waiting.pop_front() else { break };
            // A job that panics has been reported, and must not leave its machine waiting.
            _ = MutexGuard::unlocked(&mut state, || {
                catch_unwind(AssertUnwindSafe(|| job(&self.file)))
            });
            state.unfinished -= 1;
            if state.unfinished == 0 {
                self.changed.notify_all();
                let waker = state.waker.take();
                MutexGuard::unlocked(&mut state, || waker.into_iter().for_each(Waker::wake));
            }
        }
        state.has_thread = false;
        drop(state);
        self.sync();
    }

    fn sync(&self) {
        if let Err(error) = self.file.sync() {
            tracing::warn!("what was written may not outlast a power cut: {error}");
        }
    }
}

impl<F: File + 'static> Storage for Queue<F> {
    fn file(&self) -> &dyn File {
        &self.0.file
    }

    fn queue(&self, job: Job) {
        let mut state = self.0.state.lock();
        state.waiting.push_back(job);
        state.unfinished += 1;
        let had_thread = std::mem::replace(&mut state.has_thread, true);
        drop(state);
        if had_thread {
            self.0.changed.notify_all();
            return;
        }
        let (shared, thread) =
            (Arc::clone(&self.0), std::thread::Builder::new().name("disk".into()));
        // With no thread to be had, holding others up is better than losing data.
        if thread.spawn(move || shared.work(PAUSE)).is_err() {
            self.0.work(Duration::ZERO);
        }
    }

    fn poll_jobs(&self, waker: &Waker) -> bool {
        let mut state = self.0.state.lock();
        state.waker = (state.unfinished > 0).then(|| waker.clone());
        state.unfinished > 0
    }
}

impl<F: File> Drop for Queue<F> {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.is_closing = true;
        self.0.changed.notify_all();
        self.0.changed.wait_while(&mut state, |state| state.unfinished > 0);
        drop(state);
        self.0.sync();
        self.0.file.close();
    }
}
