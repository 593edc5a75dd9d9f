//! Where a line's connections arrive.

use std::pin::Pin;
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
    signal: Signal,
    /// The next node of a ring, which is dialled only while a frame waits for it.
    on_demand: Option<Box<(Endpoint, Options)>>,
}

impl Acceptor {
    pub(super) fn new(port: Box<dyn Port>, endpoint: String, signal: Signal) -> Self {
        Self { endpoint, accepting: Some(accept(port)), signal, on_demand: None }
    }

    pub(super) fn on_demand(next: Endpoint, options: Options, signal: Signal) -> Self {
        let endpoint = next.to_string();
        Self { endpoint, accepting: None, signal, on_demand: Some(Box::new((next, options))) }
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
        self.accepting = port.map(accept);
        // Another may be waiting behind it.
        self.signal.waker().wake_by_ref();
        Some(link)
    }
}

fn accept(mut port: Box<dyn Port>) -> Accepting {
    Box::pin(async move {
        let link = port.accept().await;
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
