//! One rack of a farm, and how long it has gone unused.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rack::Content;
use tokio::task::AbortHandle;

use super::quota::Share;
use crate::worker::{Gone, RackHandle, ServedRack};

/// A rack that was made over HTTP.
pub(crate) struct PostedRack {
    pub(crate) name: String,
    /// The URL under which its routes and its panel are.
    pub(crate) control: String,
    pub(crate) ttl: Duration,
    pub(crate) handle: RackHandle,
    /// Held while its profile is replaced, and taken when it is closed.
    pub(super) share: tokio::sync::Mutex<Option<Share>>,
    pub(super) requests: Mutex<Requests>,
    /// The task that waits for it to expire.
    pub(super) expiry: Mutex<Option<AbortHandle>>,
}

pub(super) struct Requests {
    under_way: usize,
    last_ended: Instant,
}

impl Requests {
    pub(super) fn new() -> Mutex<Self> {
        Mutex::new(Self { under_way: 0, last_ended: Instant::now() })
    }
}

/// Keeps a rack from expiring while a request to it is answered.
pub(crate) struct InUse(Arc<PostedRack>);

impl Drop for InUse {
    fn drop(&mut self) {
        let mut requests = self.0.requests.lock();
        (requests.under_way, requests.last_ended) = (requests.under_way - 1, Instant::now());
    }
}

impl PostedRack {
    pub(crate) fn hold(self: &Arc<Self>) -> InUse {
        self.requests.lock().under_way += 1;
        InUse(Arc::clone(self))
    }

    /// How long it has had neither a request nor traffic.
    pub(crate) async fn idle_for(&self) -> Result<Duration, Gone> {
        let silence = self.handle.ask(|served| silence(served)).await?;
        let requests = self.requests.lock();
        let is_asked = requests.under_way > 0;
        Ok(if is_asked { Duration::ZERO } else { requests.last_ended.elapsed().min(silence) })
    }

    /// Returns once it has been idle for its whole `ttl`, or has gone. Nothing ticks meanwhile.
    pub(super) async fn expire(&self) {
        let mut left = self.ttl;
        while !left.is_zero() {
            tokio::time::sleep(left).await;
            // Boxed, or every rack would carry the space for asking.
            let idle = Box::pin(self.idle_for()).await;
            left = self.ttl.saturating_sub(idle.unwrap_or(Duration::MAX));
        }
    }
}

/// How long ago the last traffic was. Notices do not count, since a machine makes them by itself.
fn silence(served: &ServedRack) -> Duration {
    const MOST_SEARCHED: usize = 256;
    let journal = served.rack.journal();
    let latest = (1..=journal.last()).rev().take(MOST_SEARCHED).map_while(|seq| journal.get(seq));
    let mut traffic = latest.filter(|record| !matches!(record.content, Content::Note(_)));
    traffic.next().map_or(Duration::MAX, |record| served.now().since(record.stamp.now.line))
}
