//! Lets a port have one link at a time.

use std::sync::Arc;

use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::Link;
use crate::layer::Layer;

/// Room for one link.
#[derive(Debug, Default)]
pub(crate) struct Slot(Arc<Mutex<()>>);

impl Slot {
    /// Waits until the last link is dropped.
    pub(crate) async fn reserve(&self) -> Reservation {
        Reservation(Arc::clone(&self.0).lock_owned().await)
    }
}

/// A slot that waits for its link.
pub(crate) struct Reservation(OwnedMutexGuard<()>);

impl Reservation {
    /// Gives the slot to `link`, until that is dropped.
    pub(crate) fn fill(self, link: Box<dyn Link>) -> Box<dyn Link> {
        Box::new(Exclusive { link, _slot: self.0 })
    }
}

struct Exclusive {
    link: Box<dyn Link>,
    _slot: OwnedMutexGuard<()>,
}

impl Layer for Exclusive {
    fn inner(&self) -> &dyn Link {
        &*self.link
    }

    fn inner_mut(&mut self) -> &mut dyn Link {
        &mut *self.link
    }
}
