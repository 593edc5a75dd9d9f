//! A virtual UART as the bus sees it.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use async_trait::async_trait;
use line::{LineSettings, ModemLines, Symbol};
use rustix::termios::LocalModes;

use super::device::Device;
use crate::link::{CHUNK, poll_drain};
use crate::pty::{PtyLink, PtyPort};
use crate::{Link, OpenError, Port, Received, sys};

pub(crate) struct UartPort {
    device: Arc<Device>,
    pty: PtyPort,
}

impl UartPort {
    pub(crate) fn open(link: Option<&Path>, line: LineSettings) -> Result<Self, OpenError> {
        let pty = PtyPort::open(link)?;
        let device = Device::new(pty.terminal(), line)
            .map_err(|error| OpenError::system("set a pty up as a UART", error, |_| None))?;
        Ok(Self { device, pty })
    }
}

#[async_trait]
impl Port for UartPort {
    fn endpoint(&self) -> String {
        self.pty.endpoint()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        let pty = self.pty.next_link().await;
        self.device.lock().begin_stay(pty.stay());
        Box::new(UartLink {
            device: Arc::clone(&self.device),
            pty,
            written: Vec::new(),
            unsent: Vec::new(),
            watches_modem_lines: false,
            reported_lines: None,
            has_client_left: false,
        })
    }
}

struct UartLink {
    device: Arc<Device>,
    pty: PtyLink,
    /// What the program wrote, on its way from the pty to the inbox.
    written: Vec<Symbol>,
    /// What the program is to read, and the pty has not yet taken.
    unsent: Vec<Symbol>,
    watches_modem_lines: bool,
    reported_lines: Option<ModemLines>,
    has_client_left: bool,
}

impl UartLink {
    /// What `BRKINT` asks for. The signal goes out only if the pty is a controlling terminal.
    fn interrupt(&self) {
        if !self.device.lock().termios.local_modes().contains(LocalModes::NOFLSH) {
            self.device.terminal.discard_unread();
        }
        let _ = sys::interrupt_foreground(self.device.terminal.master());
    }
}

impl Link for UartLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        let mut state = self.device.lock();
        loop {
            if state.stay() != self.pty.stay() {
                // What is in the inbox is the next client's.
                return Poll::Ready(Ok(Received::Closed));
            }
            match state.inbox.take(into) {
                Some(Received::ModemLines(lines))
                    if !self.watches_modem_lines
                        || self.reported_lines.replace(lines) == Some(lines) =>
                {
                    continue;
                }
                Some(received) => return Poll::Ready(Ok(received)),
                None if self.has_client_left => return Poll::Ready(Ok(Received::Closed)),
                None => self.device.await_inbox(&mut state, cx.waker()),
            }
            self.written.clear();
            if ready!(self.pty.poll_read(cx, &mut self.written))? == Received::Closed {
                self.has_client_left = true;
                state.end_stay();
                // Bytes of the next client that the pty's link has read must come before its calls.
                self.written = self.pty.take_handed_on();
                if !self.written.is_empty() {
                    state.begin_stay(self.device.terminal.stay());
                }
            }
            state.transmit(&self.written);
        }
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        ready!(self.poll_flush(cx))?;
        let symbols = &symbols[..symbols.len().min(CHUNK)];
        let receiver = self.device.lock().receiver();
        let taken = if receiver.passes(symbols) || !self.pty.has_client(cx) {
            ready!(self.pty.poll_write(cx, symbols))?
        } else if symbols.first().is_some_and(|&first| receiver.is_interrupted_by(first)) {
            self.interrupt();
            1
        } else {
            let mut read = Vec::with_capacity(symbols.len());
            let run = symbols.iter().take_while(|&&symbol| !receiver.is_interrupted_by(symbol));
            let taken = run.map(|&symbol| receiver.push(symbol, &mut read)).count();
            self.unsent.extend(read.iter().map(Symbol::from));
            taken
        };
        self.device.lock().counts.count_received(&symbols[..taken]);
        Poll::Ready(Ok(taken))
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        poll_drain(&mut self.unsent, |symbols| self.pty.poll_write(cx, symbols))
    }

    fn describe(&self) -> String {
        self.pty.describe()
    }

    fn watch_modem_lines(&mut self) {
        self.watches_modem_lines = true;
        let mut state = self.device.lock();
        let lines = Received::ModemLines(state.outputs);
        state.inbox.push_change(lines);
    }

    fn set_modem_lines(&mut self, lines: ModemLines) {
        self.device.set_inputs(lines);
    }
}
