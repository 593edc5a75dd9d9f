//! What every transport offers the rack.

use std::io;
use std::net::IpAddr;
use std::task::{Context, Poll, ready};

use async_trait::async_trait;
use line::{LineSettings, ModemLines, Symbol};

use crate::OpenError;

/// The most that one call reads or writes.
pub(crate) const CHUNK: usize = 4096;
/// A BREAK is this many bits of space (EBU Tech 3245 chapter 5, 1.4) ...
pub(crate) const BREAK_BITS: u64 = 20;
/// ... and then this many of mark.
pub(crate) const MARK_BITS: u64 = 2;

/// An open endpoint, where controllers arrive. Dropping it removes whatever it put on disk.
#[async_trait]
pub trait Port: Send {
    /// As the ready file prints it: the port really bound, or a pty's plain path.
    fn endpoint(&self) -> String;

    /// The next connection. Failures are logged and tried again. Safe to cancel.
    ///
    /// A pty, a serial port and a dialled line yield a link only once the last one is dropped.
    async fn accept(&mut self) -> Box<dyn Link>;

    /// Has a TCP listener refuse connections until the next [`Self::accept`]. It keeps its port.
    fn refuse(&mut self) {}
}

/// One connection; on a pty, one client's stay from open to close; on UDP, one sender.
pub trait Link: Send {
    /// Appends what has arrived, about 4 KiB at most, or one whole datagram.
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>>;

    /// Takes some of `symbols`, and says how many. Where BREAK cannot travel it goes as `00`.
    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>>;

    /// Hands the system all that was taken. Call it after writing, until it is ready.
    ///
    /// On UDP, what was taken since the last flush leaves as one datagram.
    fn poll_flush(&mut self, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// Who is at the other end, for logs.
    fn describe(&self) -> String;

    /// The other end's address, if it is on a network.
    fn peer_address(&self) -> Option<IpAddr> {
        None
    }

    /// Says that what was read gets no reply for now, so that TCP acknowledges it at once.
    ///
    /// The acknowledgement would wait 40 ms for a reply to ride on, and a client that uses Nagle's
    /// algorithm holds its next request back until then. It costs a system call.
    fn acknowledge(&mut self) {}

    /// Fails once the port has turned out unable to send a BREAK that was flushed.
    fn check_break(&self) -> Result<(), OpenError> {
        Ok(())
    }

    /// Asks for [`Received::ModemLines`]: the other end's lines once known, and then each change.
    fn watch_modem_lines(&mut self) {}

    /// Drives our modem lines, where there are any. Like a write, it needs a flush.
    fn set_modem_lines(&mut self, _: ModemLines) {}

    /// Sets a serial port or a terminal server's, after what was written. It needs a flush.
    fn set_line_settings(&mut self, _: LineSettings) {}
}

/// The outcome of a read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Received {
    /// At least one symbol was appended.
    Data,
    /// The client has changed its line settings, and is about to send with these.
    Settings(LineSettings),
    /// The other end drives these now. Only a link that [watches](Link::watch_modem_lines) says so.
    ModemLines(ModemLines),
    /// Nothing more will come. A half-closed TCP client can still be written to.
    Closed,
}

/// Writes `queue` out through `write`, removing what has gone.
pub(crate) fn poll_drain<T>(
    queue: &mut Vec<T>,
    mut write: impl FnMut(&[T]) -> Poll<io::Result<usize>>,
) -> Poll<io::Result<()>> {
    while !queue.is_empty() {
        match ready!(write(queue))? {
            0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
            written => drop(queue.drain(..written)),
        }
    }
    Poll::Ready(Ok(()))
}

/// Reads from `link` until `sift` lets something through.
pub(crate) fn poll_sifted(
    link: &mut dyn Link,
    cx: &mut Context<'_>,
    into: &mut Vec<Symbol>,
    mut sift: impl FnMut(Symbol) -> Option<Symbol>,
) -> Poll<io::Result<Received>> {
    let start = into.len();
    loop {
        let received = ready!(link.poll_read(cx, into))?;
        let mut kept = start;
        for index in start..into.len() {
            if let Some(symbol) = sift(into[index]) {
                into[kept] = symbol;
                kept += 1;
            }
        }
        into.truncate(kept);
        if received != Received::Data || kept > start {
            return Poll::Ready(Ok(received));
        }
    }
}
