//! Symbols on a UART.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::thread;

use line::{Symbol, Unmarker};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, retry_on_intr};
use rustix::termios::{QueueSelector, tcdrain, tcflush};
use tokio::io::AsyncWrite;
use tokio::task::{JoinHandle, spawn_blocking};

use super::setup::Uart;
use crate::link::{BREAK_BITS, CHUNK, MARK_BITS};
use crate::stream::{Tty, poll_bytes, with_plain_bytes};
use crate::{Link, Received, sys};

pub(super) struct SerialLink {
    uart: Arc<Uart>,
    unmarker: Unmarker,
    /// A transmission that has to wait for the wire, and so has a thread.
    attended: Option<JoinHandle<io::Result<()>>>,
}

impl SerialLink {
    pub(super) fn new(uart: Uart) -> Self {
        Self { uart: Arc::new(uart), unmarker: Unmarker::default(), attended: None }
    }
}

impl Link for SerialLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        let start = into.len();
        while into.len() == start {
            let is_unplugged = ready!(poll_bytes(&mut Tty(&self.uart.fd), cx, |bytes| {
                into.extend(bytes.iter().filter_map(|&byte| self.unmarker.push(byte)));
                bytes.is_empty()
            }))?;
            if is_unplugged {
                return Poll::Ready(Ok(Received::Closed));
            }
        }
        Poll::Ready(Ok(Received::Data))
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        ready!(self.poll_flush(cx))?;
        let symbols = &symbols[..symbols.len().min(CHUNK)];
        let has_break = self.uart.carries_break && symbols.contains(&Symbol::Break);
        if has_break || self.uart.rts_to_send.is_some() {
            let (uart, owned) = (Arc::clone(&self.uart), symbols.to_vec());
            self.attended = Some(spawn_blocking(move || uart.transmit(&owned)));
            return Poll::Ready(Ok(symbols.len()));
        }
        with_plain_bytes(symbols, |bytes| Pin::new(&mut Tty(&self.uart.fd)).poll_write(cx, bytes))
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Some(attended) = &mut self.attended else { return Poll::Ready(Ok(())) };
        let outcome = ready!(Pin::new(attended).poll(cx));
        self.attended = None;
        Poll::Ready(outcome?)
    }

    fn describe(&self) -> String {
        self.uart.name.clone()
    }
}

impl Drop for SerialLink {
    /// Closing a port waits for its output: up to 30 s if CTS is low. Other buses must not wait.
    fn drop(&mut self) {
        let Ok(unsent @ 1..) = sys::unsent_bytes(&self.uart.fd) else { return };
        let uart = Arc::clone(&self.uart);
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(uart.line.word_times(2 * unsent));
            let _ = tcflush(&uart.fd, QueueSelector::OFlush);
        });
    }
}

impl Uart {
    /// Sends `symbols`, and returns when they have left.
    fn transmit(&self, symbols: &[Symbol]) -> io::Result<()> {
        let drive =
            |on: bool| self.rts_to_send.map_or(Ok(()), |rts| sys::set_rts(&self.fd, rts == on));
        drive(true)?;
        let sent = symbols.chunk_by(|a, b| ![a, b].contains(&&Symbol::Break)).try_for_each(|run| {
            if run == [Symbol::Break] { self.send_break() } else { self.send_bytes(run) }
        });
        drive(false).and(sent)
    }

    /// `tcsendbreak` would last a quarter of a second.
    fn send_break(&self) -> io::Result<()> {
        for (on, bits) in [(true, BREAK_BITS), (false, MARK_BITS)] {
            sys::set_break(&self.fd, on)?;
            thread::sleep(self.line.bit_times(bits));
        }
        Ok(())
    }

    fn send_bytes(&self, mut symbols: &[Symbol]) -> io::Result<()> {
        while !symbols.is_empty() {
            match with_plain_bytes(symbols, |bytes| rustix::io::write(&self.fd, bytes)) {
                Ok(written) => symbols = &symbols[written..],
                Err(Errno::AGAIN) => {
                    retry_on_intr(|| poll(&mut [PollFd::new(&self.fd, PollFlags::OUT)], None))?;
                }
                Err(errno) => return Err(errno.into()),
            }
        }
        Ok(retry_on_intr(|| tcdrain(&self.fd))?)
    }
}
