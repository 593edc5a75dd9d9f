//! Standard error, written by a thread of its own, so that a reader who stalls holds up nothing.
//!
//! Lines that find the queue full are dropped and counted.

use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use tracing::level_filters::LevelFilter;

use super::stall::wait_while_moving;

const MOST_WAITING: usize = 4096;

static QUEUED: AtomicU64 = AtomicU64::new(0);
static WRITTEN: AtomicU64 = AtomicU64::new(0);

/// A plain file has no reader to wait for, and so no queue: its lines are there at once.
static QUEUE: LazyLock<Option<SyncSender<Vec<u8>>>> = LazyLock::new(|| {
    let stderr = std::fs::File::from(io::stderr().as_fd().try_clone_to_owned().ok()?);
    stderr.metadata().ok().filter(|found| !found.is_file())?;
    let (queue, lines) = sync_channel::<Vec<u8>>(MOST_WAITING);
    let write = move || {
        let mut told = 0;
        for line in lines {
            // There is nowhere left to report a failure to report.
            let _ = (&stderr).write_all(&line);
            let dropped = crate::LOG_LINES_DROPPED.load(Ordering::Relaxed);
            if dropped > told {
                let _ = writeln!(
                    &stderr,
                    "{} lines of this log were dropped, as it was not being read",
                    dropped - told
                );
                told = dropped;
            }
            WRITTEN.fetch_add(1, Ordering::Release);
        }
    };
    std::thread::Builder::new().name("log".into()).spawn(write).ok().map(|_| queue)
});

/// Takes whole lines, and never waits.
pub(super) struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        match &*QUEUE {
            None => io::stderr().write_all(line)?,
            Some(queue) => {
                let count = if queue.try_send(line.to_vec()).is_ok() {
                    &QUEUED
                } else {
                    &crate::LOG_LINES_DROPPED
                };
                count.fetch_add(1, Ordering::Relaxed);
            }
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn start(level: LevelFilter) {
    let log =
        tracing_subscriber::fmt().with_writer(|| Log).with_max_level(level).with_target(false);
    log.with_ansi(io::stderr().is_terminal()).log_internal_errors(false).init();
}

/// Waits until what was logged has been written, unless its reader has stalled.
pub(super) fn finish() {
    const PATIENCE: Duration = Duration::from_secs(1);
    let (queued, written) = (QUEUED.load(Ordering::Relaxed), || WRITTEN.load(Ordering::Acquire));
    wait_while_moving(PATIENCE, written, || written() >= queued);
}
