//! A telnet session on a socket.

use std::future::poll_fn;
use std::net::IpAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};
use std::{io, mem};

use line::{LineSettings, ModemLines, Symbol};
use tokio::io::AsyncWrite;

use super::Telnet;
use crate::link::{BREAK_BITS, CHUNK, poll_drain};
use crate::socket::TcpLink;
use crate::stream::poll_bytes;
use crate::{Link, Options, Received, Timer};

/// How long a server has to say whether it knows RFC 2217.
const NEGOTIATION_TIMEOUT: Duration = Duration::from_secs(2);
/// Reading stops while more than this waits to be sent, since reading may add answers.
const MAX_UNSENT: usize = 4 * CHUNK;

pub(crate) struct TelnetLink {
    tcp: TcpLink,
    telnet: Telnet,
    line: LineSettings,
    /// When the BREAK that we hold on the server's port is to end.
    break_ends: Option<Instant>,
    timer: Timer,
    has_complained: bool,
}

impl TelnetLink {
    pub(crate) fn server(tcp: TcpLink, line: LineSettings) -> Self {
        Self::new(tcp, Telnet::server(line), line)
    }

    /// Negotiates first, so that no byte leaves at the wrong speed.
    pub(crate) async fn client(tcp: TcpLink, options: &Options) -> io::Result<Self> {
        let telnet = Telnet::client(options.line, options.keys.rts_cts);
        let mut link = Self::new(tcp, telnet, options.line);
        let negotiation = poll_fn(|cx| link.poll_negotiated(cx));
        tokio::time::timeout(NEGOTIATION_TIMEOUT, negotiation).await.unwrap_or(Ok(()))?;
        if !link.telnet.controls_port() {
            tracing::warn!(
                "{} does not speak RFC 2217, so its port cannot be set to {}; turn RFC 2217 on \
                 there, or use tcp-connect:// if it is a raw port",
                link.describe(),
                link.line
            );
        }
        Ok(link)
    }

    fn new(tcp: TcpLink, telnet: Telnet, line: LineSettings) -> Self {
        Self {
            tcp,
            telnet,
            line,
            break_ends: None,
            timer: Timer::new(false),
            has_complained: false,
        }
    }

    fn poll_negotiated(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.poll_unsent(cx))?;
            if !self.telnet.is_negotiating() || self.telnet.unread() >= CHUNK {
                return Poll::Ready(Ok(()));
            }
            if !ready!(self.poll_receive(cx))? {
                return Poll::Ready(Err(io::Error::other("it hung up at once, and may be busy")));
            }
        }
    }

    fn poll_unsent(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        poll_drain(self.telnet.unsent(), |bytes| {
            Pin::new(&mut self.tcp.stream).poll_write(cx, bytes)
        })
    }

    /// Reads once, and says whether more may come.
    fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        let is_open = ready!(poll_bytes(&mut self.tcp.stream, cx, |bytes| {
            self.telnet.receive(bytes);
            !bytes.is_empty()
        }));
        if let Some(key) = self.telnet.take_refusal()
            && !mem::replace(&mut self.has_complained, true)
        {
            tracing::warn!("{} did not accept the `{key}` of {}", self.describe(), self.line);
        }
        if self.telnet.unread() == 0 && self.telnet.unsent().is_empty() {
            self.acknowledge();
        }
        Poll::Ready(is_open)
    }
}

impl Link for TelnetLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        loop {
            let is_blocked = self.poll_unsent(cx).map(|sent| {
                // A peer that has gone cannot be answered, but its last commands still count.
                sent.unwrap_or_else(|_| self.telnet.unsent().clear());
            });
            if let Some(received) = self.telnet.read(into) {
                return Poll::Ready(Ok(received));
            }
            if is_blocked.is_pending() && self.telnet.unsent().len() > MAX_UNSENT {
                return Poll::Pending;
            }
            if !ready!(self.poll_receive(cx))? {
                return Poll::Ready(Ok(Received::Closed));
            }
        }
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        ready!(self.poll_flush(cx))?;
        let taken = &symbols[..symbols.len().min(CHUNK)];
        for (index, &symbol) in taken.iter().enumerate() {
            if symbol == Symbol::Break && self.telnet.controls_port() {
                self.telnet.hold_break(true);
                self.break_ends = Some(Instant::now() + self.line.bit_times(BREAK_BITS));
                return Poll::Ready(Ok(index + 1));
            }
            self.telnet.send(symbol);
        }
        Poll::Ready(Ok(taken.len()))
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_unsent(cx))?;
        if let Some(end) = self.break_ends {
            ready!(self.timer.poll_until(cx, end));
            self.break_ends = None;
            self.telnet.hold_break(false);
        }
        self.poll_unsent(cx)
    }

    fn describe(&self) -> String {
        self.tcp.describe()
    }

    fn peer_address(&self) -> Option<IpAddr> {
        self.tcp.peer_address()
    }

    fn acknowledge(&mut self) {
        self.tcp.acknowledge();
    }

    fn watch_modem_lines(&mut self) {
        self.telnet.watch_modem_lines();
    }

    fn set_modem_lines(&mut self, lines: ModemLines) {
        self.telnet.set_modem_lines(lines);
    }

    fn set_line_settings(&mut self, settings: LineSettings) {
        self.line = settings;
        self.telnet.set_line_settings(settings);
    }
}
