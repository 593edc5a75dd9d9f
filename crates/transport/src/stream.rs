//! Symbols over anything that carries plain bytes.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use line::Symbol;
use tokio::io::unix::AsyncFd;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::link::CHUNK;
use crate::{Link, Received};

/// Someone else's terminal, taken as it is.
pub(crate) struct TtyLink {
    pub(crate) stream: Tty<AsyncFd<OwnedFd>>,
    pub(crate) peer: String,
}

impl Link for TtyLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        poll_bytes(&mut self.stream, cx, |bytes| deliver(bytes, into))
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        with_plain_bytes(symbols, |bytes| Pin::new(&mut self.stream).poll_write(cx, bytes))
    }

    fn describe(&self) -> String {
        self.peer.clone()
    }
}

/// Reads once, onto the stack, and shows `take` the bytes: none at the end of the stream.
pub(crate) fn poll_bytes<T>(
    stream: &mut (impl AsyncRead + Unpin),
    cx: &mut Context<'_>,
    take: impl FnOnce(&[u8]) -> T,
) -> Poll<io::Result<T>> {
    let mut space = [MaybeUninit::uninit(); CHUNK];
    let mut buffer = ReadBuf::uninit(&mut space);
    ready!(Pin::new(stream).poll_read(cx, &mut buffer))?;
    Poll::Ready(Ok(take(buffer.filled())))
}

/// Appends what a read gave.
pub(crate) fn deliver(bytes: &[u8], into: &mut Vec<Symbol>) -> Received {
    into.extend(bytes.iter().map(Symbol::from));
    if bytes.is_empty() { Received::Closed } else { Received::Data }
}

/// Shows `write` the first of `symbols`, a byte for each. A usual reply allocates nothing.
pub(crate) fn with_plain_bytes<T>(symbols: &[Symbol], write: impl FnOnce(&[u8]) -> T) -> T {
    let plain = symbols.iter().map(|symbol| symbol.plain());
    let mut space = [0; 272];
    match space.get_mut(..symbols.len()) {
        Some(bytes) => {
            bytes.iter_mut().zip(plain).for_each(|(slot, byte)| *slot = byte);
            write(bytes)
        }
        None => write(&plain.take(CHUNK).collect::<Vec<_>>()),
    }
}

/// Either end of a terminal, as a stream.
pub(crate) struct Tty<F>(pub(crate) F);

impl<F: std::borrow::Borrow<AsyncFd<OwnedFd>>> AsyncRead for Tty<F> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            let mut ready = ready!(self.0.borrow().poll_read_ready(cx))?;
            if let Ok(result) = ready.try_io(|fd| read_now(fd, buffer)) {
                return Poll::Ready(result);
            }
        }
    }
}

/// Reads whatever the reactor believes.
pub(crate) fn read_now(fd: &AsyncFd<OwnedFd>, buffer: &mut ReadBuf<'_>) -> io::Result<()> {
    let mut space = [MaybeUninit::uninit(); CHUNK];
    let (bytes, _) = rustix::io::read(fd, &mut space[..buffer.remaining().min(CHUNK)])?;
    buffer.put_slice(bytes);
    Ok(())
}

impl<F: std::borrow::Borrow<AsyncFd<OwnedFd>>> AsyncWrite for Tty<F> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        loop {
            let mut ready = ready!(self.0.borrow().poll_write_ready(cx))?;
            if let Ok(result) = ready.try_io(|fd| Ok(rustix::io::write(fd, bytes)?)) {
                return Poll::Ready(result);
            }
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
