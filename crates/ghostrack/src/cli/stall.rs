//! Waiting, at the end, for a thread that writes to something which may never be read.

use std::time::{Duration, Instant};

/// Waits until `is_done`, and says so; or until `progress` has stood still for `patience`.
pub(super) fn wait_while_moving(
    patience: Duration,
    progress: impl Fn() -> u64,
    is_done: impl Fn() -> bool,
) -> bool {
    let (mut seen, mut moved_at) = (progress(), Instant::now());
    while !is_done() {
        std::thread::sleep(Duration::from_micros(500));
        if std::mem::replace(&mut seen, progress()) != seen {
            moved_at = Instant::now();
        } else if moved_at.elapsed() > patience {
            return false;
        }
    }
    true
}
