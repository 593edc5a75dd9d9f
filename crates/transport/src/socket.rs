//! A TCP connection, and the link that carries raw bytes on one.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use line::Symbol;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::AsyncWrite;
use tokio::net::TcpStream;

use crate::stream::{deliver, poll_bytes, with_plain_bytes};
use crate::{Link, Received};

/// A peer that has vanished is given up after 10 + 3 x 5 seconds.
const KEEP_ALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(10))
    .with_interval(Duration::from_secs(5))
    .with_retries(3);
/// Keep-alive rests while data is unacknowledged; this covers that case.
const UNACKNOWLEDGED_LIMIT: Duration = Duration::from_secs(25);

/// A link that keeps no buffer of its own.
pub(crate) struct TcpLink {
    pub(crate) stream: TcpStream,
    peer: SocketAddr,
}

impl TcpLink {
    pub(crate) fn new(stream: TcpStream, peer: SocketAddr) -> Self {
        // This fails only for a connection that is gone, which its first read will show.
        let _ = tune(&SockRef::from(&stream));
        Self { stream, peer }
    }
}

fn tune(socket: &SockRef<'_>) -> io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEP_ALIVE)?;
    socket.set_tcp_user_timeout(Some(UNACKNOWLEDGED_LIMIT))
}

impl Link for TcpLink {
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
        self.peer.to_string()
    }

    fn peer_address(&self) -> Option<IpAddr> {
        Some(self.peer.ip().to_canonical())
    }

    fn acknowledge(&mut self) {
        let _ = SockRef::from(&self.stream).set_tcp_quickack(true);
    }
}

#[cfg(test)]
mod tests {
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn an_accepted_peer_that_acknowledges_nothing_is_given_up() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let _client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (stream, peer) = listener.accept().await.unwrap();
        let limit = SockRef::from(&TcpLink::new(stream, peer).stream).tcp_user_timeout().unwrap();
        assert_eq!(limit, Some(Duration::from_secs(25)));
    }
}
