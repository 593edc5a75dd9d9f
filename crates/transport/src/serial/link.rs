//! Symbols on a UART.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, ready};
use std::thread;

use line::{LineSettings, ModemLines, Symbol, Unmarker};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, retry_on_intr};
use rustix::termios::{QueueSelector, tcdrain, tcflush};
use tokio::io::AsyncWrite;
use tokio::task::{JoinHandle, spawn_blocking};

use super::modem::ModemWatch;
use super::setup::Uart;
use crate::link::{BREAK_BITS, CHUNK, MARK_BITS};
use crate::stream::{Tty, poll_bytes, with_plain_bytes};
use crate::{Link, OpenError, Received, sys};

pub(super) struct SerialLink {
    uart: Arc<Uart>,
    line: LineSettings,
    unmarker: Unmarker,
    modem_watch: Option<ModemWatch>,
    /// Changes that wait for the next flush.
    new_settings: Option<LineSettings>,
    new_lines: Option<ModemLines>,
    /// A transmission that has to wait for the wire, and so has a thread.
    attended: Option<JoinHandle<io::Result<()>>>,
}

impl SerialLink {
    pub(super) fn new(uart: Uart, line: LineSettings) -> Self {
        Self {
            uart: Arc::new(uart),
            line,
            unmarker: Unmarker::default(),
            modem_watch: None,
            new_settings: None,
            new_lines: None,
            attended: None,
        }
    }
}

impl Link for SerialLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        match self.modem_watch.as_mut().map(|watch| watch.poll(cx, &self.uart)) {
            Some(Poll::Ready(Some(lines))) => return Poll::Ready(Ok(Received::ModemLines(lines))),
            Some(Poll::Ready(None)) => self.modem_watch = None,
            Some(Poll::Pending) | None => {}
        }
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
            let (uart, owned, line) = (Arc::clone(&self.uart), symbols.to_vec(), self.line);
            self.attended = Some(spawn_blocking(move || uart.transmit(&owned, line)));
            return Poll::Ready(Ok(symbols.len()));
        }
        with_plain_bytes(symbols, |bytes| Pin::new(&mut Tty(&self.uart.fd)).poll_write(cx, bytes))
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            if let Some(attended) = &mut self.attended {
                let outcome = ready!(Pin::new(attended).poll(cx));
                self.attended = None;
                outcome??;
            }
            let (settings, lines) = (self.new_settings.take(), self.new_lines.take());
            if settings.is_none() && lines.is_none() {
                return Poll::Ready(Ok(()));
            }
            let uart = Arc::clone(&self.uart);
            self.attended = Some(spawn_blocking(move || {
                uart.change(settings, lines);
                Ok(())
            }));
        }
    }

    fn describe(&self) -> String {
        self.uart.name.clone()
    }

    fn check_break(&self) -> Result<(), OpenError> {
        let lacks_break = self.uart.lacks_break.load(Ordering::Relaxed);
        if lacks_break { Err(self.uart.cannot_break()) } else { Ok(()) }
    }

    fn watch_modem_lines(&mut self) {
        self.modem_watch = Some(ModemWatch::new());
    }

    fn set_modem_lines(&mut self, lines: ModemLines) {
        self.new_lines = Some(lines);
    }

    fn set_line_settings(&mut self, settings: LineSettings) {
        (self.line, self.new_settings) = (settings, Some(settings));
    }
}

impl Drop for SerialLink {
    /// Closing a port waits for its output: up to 30 s if CTS is low. Other buses must not wait.
    fn drop(&mut self) {
        let Ok(unsent @ 1..) = sys::unsent_bytes(&self.uart.fd) else { return };
        let (uart, line) = (Arc::clone(&self.uart), self.line);
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(line.word_times(2 * unsent));
            let _ = tcflush(&uart.fd, QueueSelector::OFlush);
        });
    }
}

impl Uart {
    /// A port that refuses a change goes on as it was.
    fn change(&self, settings: Option<LineSettings>, lines: Option<ModemLines>) {
        if let Some(Err(error)) = settings.map(|settings| self.set_line_settings(settings)) {
            tracing::warn!("{error}");
        }
        if let Some(Err(error)) = lines.map(|lines| self.set_modem_lines(lines)) {
            tracing::debug!("cannot set the modem lines of {}: {error}", self.name);
        }
    }

    /// Sends `symbols`, and returns when they have left.
    fn transmit(&self, symbols: &[Symbol], line: LineSettings) -> io::Result<()> {
        let drive =
            |on: bool| self.rts_to_send.map_or(Ok(()), |rts| sys::set_rts(&self.fd, rts == on));
        drive(true)?;
        let sent = symbols.chunk_by(|a, b| ![a, b].contains(&&Symbol::Break)).try_for_each(|run| {
            if run == [Symbol::Break] { self.send_break(line) } else { self.send_bytes(run) }
        });
        drive(false).and(sent)
    }

    /// `tcsendbreak` would last a quarter of a second.
    fn send_break(&self, line: LineSettings) -> io::Result<()> {
        if !self.carries_break {
            return self.send_bytes(&[Symbol::Break]);
        }
        match sys::set_break(&self.fd, true) {
            // The port is sound otherwise, and opening it again would mend nothing.
            Err(error) if is_unsupported(&error) => {
                if !self.lacks_break.swap(true, Ordering::Relaxed) {
                    tracing::warn!("{}", self.cannot_break().with_help());
                }
                return self.send_bytes(&[Symbol::Break]);
            }
            begun => begun?,
        }
        thread::sleep(line.bit_times(BREAK_BITS));
        sys::set_break(&self.fd, false)?;
        thread::sleep(line.bit_times(MARK_BITS));
        Ok(())
    }

    fn cannot_break(&self) -> OpenError {
        OpenError::new(
            format!("the adapter at {} cannot send BREAK", self.name),
            "use one whose driver can, such as an FTDI adapter or a built-in port",
        )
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

/// Drivers have several ways to say that they cannot do something.
fn is_unsupported(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOTTY | Errno::OPNOTSUPP | Errno::INVAL))
}
