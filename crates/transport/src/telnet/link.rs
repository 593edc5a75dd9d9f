//! A telnet session on a socket.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};
use std::{io, mem};

use line::{LineSettings, Symbol};
use tokio::io::AsyncWrite;
use tokio::net::TcpStream;

use super::Telnet;
use crate::link::{BREAK_BITS, CHUNK, poll_drain};
use crate::stream::poll_bytes;
use crate::{Link, Options, Received, Timer};

/// How long a server has to say whether it knows RFC 2217.
const NEGOTIATION_TIMEOUT: Duration = Duration::from_secs(2);
/// Reading stops while more than this waits to be sent, since reading may add answers.
const MAX_UNSENT: usize = 4 * CHUNK;

pub(crate) struct TelnetLink {
    stream: TcpStream,
    peer: String,
    telnet: Telnet,
    /// Symbols that wait behind the news of new settings, or came while we were negotiating.
    held: Vec<Symbol>,
    line: LineSettings,
    /// When the BREAK that we hold on the server's port is to end.
    break_ends: Option<Instant>,
    timer: Timer,
    has_complained: bool,
}

impl TelnetLink {
    pub(crate) fn server(stream: TcpStream, peer: String, line: LineSettings) -> Self {
        Self::new(stream, peer, Telnet::server(line), line)
    }

    /// Negotiates first, so that no byte leaves at the wrong speed.
    pub(crate) async fn client(
        stream: TcpStream,
        peer: String,
        options: &Options,
    ) -> io::Result<Self> {
        let telnet = Telnet::client(options.line, options.keys.rts_cts);
        let mut link = Self::new(stream, peer, telnet, options.line);
        let negotiation = poll_fn(|cx| link.poll_negotiated(cx));
        tokio::time::timeout(NEGOTIATION_TIMEOUT, negotiation).await.unwrap_or(Ok(()))?;
        if !link.telnet.controls_port() {
            tracing::warn!(
                "{} does not speak RFC 2217, so its port cannot be set to {}; turn RFC 2217 on \
                 there, or use tcp-connect:// if it is a raw port",
                link.peer,
                link.line
            );
        }
        Ok(link)
    }

    fn new(stream: TcpStream, peer: String, telnet: Telnet, line: LineSettings) -> Self {
        let (held, timer) = (Vec::new(), Timer::new(false));
        Self { stream, peer, telnet, held, line, break_ends: None, timer, has_complained: false }
    }

    fn poll_negotiated(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.poll_unsent(cx))?;
            if !self.telnet.is_negotiating() || self.held.len() >= CHUNK {
                return Poll::Ready(Ok(()));
            }
            if !ready!(self.poll_receive(cx))? {
                return Poll::Ready(Err(io::Error::other("it hung up at once, and may be busy")));
            }
        }
    }

    fn poll_unsent(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        poll_drain(self.telnet.unsent(), |bytes| Pin::new(&mut self.stream).poll_write(cx, bytes))
    }

    /// Reads once into `held`, and says whether more may come.
    fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        let is_open = ready!(poll_bytes(&mut self.stream, cx, |bytes| {
            self.telnet.receive(bytes, &mut self.held);
            !bytes.is_empty()
        }));
        if let Some(complaint) = self.telnet.take_complaint()
            && !mem::replace(&mut self.has_complained, true)
        {
            tracing::warn!("{} {complaint}", self.peer);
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
            if let Some(settings) = self.telnet.take_settings() {
                return Poll::Ready(Ok(Received::Settings(settings)));
            }
            if !self.held.is_empty() {
                into.append(&mut self.held);
                return Poll::Ready(Ok(Received::Data));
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
        self.peer.clone()
    }
}
