//! Where a bus's connections arrive.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker, ready};

use transport::{Link, Port};

type Accepting = Pin<Box<dyn Future<Output = (Box<dyn Port>, Box<dyn Link>)> + Send>>;

/// A port that is polled only when it has rung, and not for every request on its bus.
/// One task must do all the polling.
pub(super) struct Door {
    accepting: Accepting,
    bell: Option<Arc<Bell>>,
}

struct Bell {
    has_rung: AtomicBool,
    task: Waker,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.has_rung.store(true, Ordering::Release);
        self.task.wake_by_ref();
    }
}

impl Door {
    pub(super) fn new(port: Box<dyn Port>) -> Self {
        Self { accepting: accept(port), bell: None }
    }

    pub(super) fn poll_accept(&mut self, cx: &Context<'_>) -> Poll<Box<dyn Link>> {
        let new_bell = || Arc::new(Bell { has_rung: true.into(), task: cx.waker().clone() });
        let bell = self.bell.get_or_insert_with(new_bell);
        if !bell.has_rung.swap(false, Ordering::Acquire) {
            return Poll::Pending;
        }
        let waker = Waker::from(Arc::clone(bell));
        let (port, link) = ready!(self.accepting.as_mut().poll(&mut Context::from_waker(&waker)));
        self.accepting = accept(port);
        // Another may be waiting behind it.
        bell.has_rung.store(true, Ordering::Release);
        Poll::Ready(link)
    }
}

fn accept(mut port: Box<dyn Port>) -> Accepting {
    Box::pin(async move {
        let link = port.accept().await;
        (port, link)
    })
}
