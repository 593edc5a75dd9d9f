//! `ghostrack bridge`: a local port joined to a remote line.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use line::Symbol;

use crate::link::poll_drain;
use crate::redial::Redial;
use crate::{Endpoint, Link, OpenError, Options, Port, Received, connect};

/// Joins each client of `local`, one at a time, to a connection of its own to `remote`.
///
/// Runs until dropped. A network peer may come later, and is dialled again whenever it is lost;
/// a device that cannot be opened at the start is an error, unless `options` say to wait.
pub async fn bridge(
    mut local: Box<dyn Port>,
    remote: Endpoint,
    options: Options,
) -> Result<(), OpenError> {
    if let Err(error) = connect(&remote, &options).await {
        if matches!(remote, Endpoint::Pty(_) | Endpoint::Serial(_)) && !options.keys.wait {
            return Err(error);
        }
        tracing::warn!("{} (will try again when a client comes)", error.with_help());
    }
    loop {
        let mut client = local.accept().await;
        serve(&mut *client, Redial::new(&remote, &options, None)).await;
    }
}

/// Serves one client until it leaves.
async fn serve(client: &mut dyn Link, mut remote: Redial) {
    // The client's first bytes wait for the first attempt.
    let mut reached = remote.attempt().await;
    loop {
        let mut far = match reached.take() {
            Some(far) => far,
            None => tokio::select! {
                far = remote.accept() => far,
                () = discard(client) => return,
            },
        };
        let (mut outward, mut inward) = (Vec::new(), Vec::new());
        let lost = poll_fn(|cx| {
            if let Poll::Ready(end) = poll_copy(cx, client, &mut *far, &mut outward) {
                return Poll::Ready(end == End::Sink);
            }
            poll_copy(cx, &mut *far, client, &mut inward).map(|end| end == End::Source)
        });
        if !lost.await {
            return;
        }
        tracing::warn!("lost {}; reconnecting", far.describe());
    }
}

/// Reads until the client leaves. As on a cut cable, commands are lost rather than obeyed late.
async fn discard(client: &mut dyn Link) {
    while poll_fn(|cx| client.poll_read(cx, &mut Vec::new()))
        .await
        .is_ok_and(|received| received != Received::Closed)
    {}
}

/// Which side ended a copy.
#[derive(PartialEq)]
enum End {
    Source,
    Sink,
}

fn poll_copy(
    cx: &mut Context<'_>,
    source: &mut dyn Link,
    sink: &mut dyn Link,
    held: &mut Vec<Symbol>,
) -> Poll<End> {
    loop {
        if ready!(poll_drain(held, |symbols| sink.poll_write(cx, symbols))).is_err()
            || ready!(sink.poll_flush(cx)).is_err()
        {
            return Poll::Ready(End::Sink);
        }
        if let Ok(Received::Closed) | Err(_) = ready!(source.poll_read(cx, held)) {
            return Poll::Ready(End::Source);
        }
    }
}
