//! Where a line's connections arrive.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use transport::{Endpoint, Link, Options, Port};

use super::signal::Signal;

/// A ring's controller is waiting for its frame, so the next node is tried often.
const RING_REDIAL: Duration = Duration::from_millis(50);

type Accepting = Pin<Box<dyn Future<Output = (Option<Box<dyn Port>>, Box<dyn Link>)>>>;

/// Polls a port only when it has signalled, and not for every request on its bus.
pub(super) struct Acceptor {
    /// As the ready file prints it.
    pub(super) endpoint: String,
    accepting: Option<Accepting>,
    /// Shared with `accepting`, which has the port.
    is_refusing: Rc<Cell<bool>>,
    signal: Signal,
    /// The next node of a ring, which is dialled only while a frame waits for it.
    on_demand: Option<Box<(Endpoint, Options)>>,
}

impl Acceptor {
    pub(super) fn new(port: Box<dyn Port>, endpoint: String, signal: Signal) -> Self {
        let is_refusing = Rc::default();
        let accepting = Some(accept(port, Rc::clone(&is_refusing)));
        Self { endpoint, accepting, is_refusing, signal, on_demand: None }
    }

    pub(super) fn on_demand(next: Endpoint, options: Options, signal: Signal) -> Self {
        let (endpoint, on_demand) = (next.to_string(), Some(Box::new((next, options))));
        Self { endpoint, accepting: None, is_refusing: Rc::default(), signal, on_demand }
    }

    pub(super) fn is_refusing(&self) -> bool {
        self.is_refusing.get()
    }

    /// Has its port refuse connections or take them again, from the next [`Self::poll_accept`] on.
    pub(super) fn set_refusing(&mut self, is_refusing: bool) {
        self.is_refusing.set(is_refusing);
        self.signal.waker().wake_by_ref();
    }

    /// Whether it would dial, if that were demanded.
    pub(super) fn is_idle(&self) -> bool {
        self.on_demand.is_some() && self.accepting.is_none()
    }

    /// Whether it still has its port.
    pub(super) fn is_open(&self) -> bool {
        self.accepting.is_some()
    }

    pub(super) fn close(&mut self) {
        (self.accepting, self.on_demand) = (None, None);
    }

    /// The next connection, if one has come. `is_demanded` matters only to a ring.
    pub(super) fn poll_accept(&mut self, is_demanded: bool) -> Option<Box<dyn Link>> {
        let mut is_due = self.signal.lower();
        match self.on_demand.as_deref() {
            Some(_) if !is_demanded => self.accepting = None,
            Some((next, options)) if self.accepting.is_none() => {
                (self.accepting, is_due) = (Some(dial(next.clone(), options.clone())), true);
            }
            _ => {}
        }
        let accepting = self.accepting.as_mut().filter(|_| is_due)?;
        let Poll::Ready((port, link)) =
            accepting.as_mut().poll(&mut Context::from_waker(self.signal.waker()))
        else {
            return None;
        };
        self.accepting = port.map(|port| accept(port, Rc::clone(&self.is_refusing)));
        // Another may be waiting behind it.
        self.signal.waker().wake_by_ref();
        Some(link)
    }
}

fn accept(mut port: Box<dyn Port>, is_refusing: Rc<Cell<bool>>) -> Accepting {
    Box::pin(async move {
        // Whoever sets the flag has this polled, so it needs no waker.
        let until_refusing = |wanted: bool| {
            let flag = &is_refusing;
            poll_fn(move |_| if flag.get() == wanted { Poll::Ready(()) } else { Poll::Pending })
        };
        let link = loop {
            tokio::select! {
                biased;
                () = until_refusing(true) => {}
                link = port.accept() => break link,
            }
            port.refuse();
            until_refusing(false).await;
        };
        (Some(port), link)
    })
}

fn dial(next: Endpoint, options: Options) -> Accepting {
    Box::pin(async move {
        loop {
            match transport::connect(&next, &options).await {
                Ok(link) => return (None, link),
                Err(error) => tracing::debug!("{error}"),
            }
            tokio::time::sleep(RING_REDIAL).await;
        }
    })
}
