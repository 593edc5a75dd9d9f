//! Long work on a worker, cut so that its other racks do not wait for it.

use std::time::{Duration, Instant};

use super::punctuality;

/// How long one kind of work may go on before others have their turn.
pub(super) const SHARE: Duration = Duration::from_micros(200);
/// How closely the reactor is watched while there is more work than turns.
pub(super) const PATIENCE_WHEN_BUSY: Duration = Duration::from_millis(6);

/// Holds when the present slice began.
pub(super) struct Slices(Instant);

impl Slices {
    pub(super) fn start() -> Self {
        Self(Instant::now())
    }

    /// Call it between steps.
    pub(super) async fn yield_if_due(&mut self) {
        let now = Instant::now();
        if now > self.0 + SHARE {
            punctuality::stay_alert(now, PATIENCE_WHEN_BUSY);
            tokio::task::yield_now().await;
            self.0 = Instant::now();
        }
    }
}
