//! The models that a farm's racks have used lately.
//!
//! Reading a device is most of the time and memory that a small rack takes, and a test suite posts
//! the same few again and again.

use std::collections::VecDeque;
use std::sync::Arc;

use face::Model;
use parking_lot::Mutex;

use super::Digest;

const MOST_KEPT: usize = 64;
/// In bytes. A larger one is not worth keeping for a rack that may never come.
const LARGEST: usize = 256 << 10;

/// Models that were read from no file, by the digest of their recipes. The last used is last.
#[derive(Default)]
pub(crate) struct ModelCache(Mutex<VecDeque<(Digest, Arc<Model>, Digest)>>);

impl ModelCache {
    pub(super) fn get(&self, recipe: Digest) -> Option<(Arc<Model>, Digest)> {
        let mut kept = self.0.lock();
        let place = kept.iter().rposition(|(known, ..)| *known == recipe)?;
        let entry = kept.remove(place)?;
        let found = (Arc::clone(&entry.1), entry.2);
        kept.push_back(entry);
        Some(found)
    }

    pub(super) fn insert(&self, recipe: Digest, model: &Arc<Model>, digest: Digest) {
        if model.device.footprint().shared <= LARGEST {
            let mut kept = self.0.lock();
            if kept.len() == MOST_KEPT {
                kept.pop_front();
            }
            kept.push_back((recipe, Arc::clone(model), digest));
        }
    }
}
