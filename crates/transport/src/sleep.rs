//! What the kernel can tell of one thread's sleep. Linux only.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use crate::sys;

/// Finds out when a sleeping thread was woken, which is earlier than it runs on a busy computer.
#[derive(Debug)]
pub struct SleepMeter {
    /// Absent from some kernels, where the wait for a core is then taken to be nothing.
    schedstat: Option<File>,
    before: Option<Reading>,
}

#[derive(Debug, Clone, Copy)]
struct Reading {
    sleeps: u64,
    waited_for_core: Duration,
}

impl SleepMeter {
    /// A meter for the thread that calls this, and no other.
    pub fn of_this_thread() -> Self {
        Self { schedstat: File::open("/proc/thread-self/schedstat").ok(), before: None }
    }

    /// The thread is about to sleep.
    pub fn start(&mut self) {
        self.before = self.read();
    }

    /// When the thread was woken, if it has slept exactly once since [`Self::start`]. Being stopped
    /// or frozen counts as another sleep, and then nothing can be told.
    pub fn woken_at(&mut self) -> Option<Instant> {
        let before = self.before.take()?;
        let (now, after) = (Instant::now(), self.read()?);
        let waited = after.waited_for_core.saturating_sub(before.waited_for_core);
        now.checked_sub(waited).filter(|_| after.sleeps == before.sleeps + 1)
    }

    fn read(&self) -> Option<Reading> {
        let mut text = [0; 64];
        let length = self.schedstat.as_ref().and_then(|file| file.read_at(&mut text, 0).ok());
        let fields = str::from_utf8(&text[..length.unwrap_or(0)]).unwrap_or_default();
        let nanos = fields.split(' ').nth(1).and_then(|field| field.parse().ok()).unwrap_or(0);
        Some(Reading {
            sleeps: sys::voluntary_switches().ok()?,
            waited_for_core: Duration::from_nanos(nanos),
        })
    }
}
