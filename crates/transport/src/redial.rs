//! A port that makes its own link, and makes it again when it is lost.

use std::time::Duration;

use async_trait::async_trait;
use tokio::time::Instant;

use crate::exclusive::Slot;
use crate::{Endpoint, Link, OpenError, Options, Port, connect};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Spaces attempts out, and logs each cause of failure once.
#[derive(Debug, Default)]
pub(crate) struct Backoff {
    next: Option<Instant>,
    pause: Duration,
    logged: Option<String>,
}

impl Backoff {
    /// Waits until an attempt is due. A link that is lost at once counts as a failure too, or a
    /// busy terminal server that accepts and hangs up would be dialled without pause.
    pub(crate) async fn wait(&mut self) {
        match self.next {
            Some(next) if next.elapsed() < LONGEST_PAUSE => tokio::time::sleep_until(next).await,
            _ => self.pause = Duration::ZERO,
        }
        self.pause = (self.pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        self.next = Some(Instant::now() + self.pause);
    }

    pub(crate) fn failed(&mut self, error: &OpenError) {
        if self.logged.as_ref() != Some(&error.message) {
            tracing::warn!("{} (will keep trying)", error.with_help());
            self.logged = Some(error.message.clone());
        }
    }
}

/// A serial port, or a line that we dial.
pub(crate) struct Redial {
    endpoint: Endpoint,
    options: Options,
    opened: Option<Box<dyn Link>>,
    backoff: Backoff,
    slot: Slot,
}

impl Redial {
    pub(crate) fn new(
        endpoint: &Endpoint,
        options: &Options,
        opened: Option<Box<dyn Link>>,
    ) -> Self {
        let (endpoint, options) = (endpoint.clone(), options.clone());
        Self { endpoint, options, opened, backoff: Backoff::default(), slot: Slot::default() }
    }

    /// Waits out the back-off, and tries once.
    pub(crate) async fn attempt(&mut self) -> Option<Box<dyn Link>> {
        self.backoff.wait().await;
        let result = connect(&self.endpoint, &self.options).await;
        match &result {
            Err(error) => self.backoff.failed(error),
            Ok(_) if self.backoff.logged.take().is_some() => {
                tracing::info!("{} is open", self.endpoint);
            }
            Ok(_) => {}
        }
        result.ok()
    }
}

#[async_trait]
impl Port for Redial {
    fn endpoint(&self) -> String {
        self.endpoint.to_string()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        let reservation = self.slot.reserve().await;
        loop {
            if let Some(link) = self.opened.take() {
                return reservation.fill(link);
            }
            self.opened = self.attempt().await;
        }
    }
}
