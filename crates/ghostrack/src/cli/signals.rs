//! The signals that ask us to stop.

use std::future::poll_fn;
use std::task::Poll;

use rustix::process::Signal;
use tokio::signal::unix::{self, SignalKind};

use super::Failure;

pub(super) struct Signals {
    stops: Vec<(Signal, unix::Signal)>,
}

impl Signals {
    /// From here on these signals no longer kill us, so that links are always removed.
    pub(super) fn catch() -> Result<Self, Failure> {
        let catch = |signal: Signal| {
            let stream = unix::signal(SignalKind::from_raw(signal.as_raw()));
            stream
                .map(|stream| (signal, stream))
                .map_err(|error| Failure::failed(format!("cannot catch signals: {error}")))
        };
        // A file at its size limit is then a failed write like any other.
        drop(catch(Signal::XFSZ)?);
        let stops = [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT]
            .into_iter()
            .filter(|signal| !is_under_nohup(*signal));
        Ok(Self { stops: stops.map(catch).collect::<Result<_, _>>()? })
    }

    pub(super) async fn next(&mut self) -> Signal {
        poll_fn(|cx| {
            let caught = self
                .stops
                .iter_mut()
                .find_map(|(signal, stream)| stream.poll_recv(cx).is_ready().then_some(*signal));
            caught.map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

/// Catching a hang-up that `nohup` has told us to ignore would undo it.
fn is_under_nohup(signal: Signal) -> bool {
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(
            status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(),
            16,
        )
        .ok()
    };
    signal == Signal::HUP && ignored().is_some_and(|mask| mask >> (signal.as_raw() - 1) & 1 == 1)
}
