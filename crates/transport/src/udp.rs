//! UDP: a link for each sender, and a read or a flush for each datagram.
//!
//! One task reads the socket and sorts datagrams by sender, so a link is served whether or not
//! anyone waits for the next. That task never owns the socket, which therefore closes the moment
//! that the port and its links are dropped. Whatever has no room is lost, as on any network.

use std::collections::HashMap;
use std::future::poll_fn;
use std::io;
use std::mem::MaybeUninit;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use async_trait::async_trait;
use line::Symbol;
use socket2::SockRef;
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::task::AbortHandle;
use tokio::time::Instant;

use crate::stream::deliver;
use crate::{Address, Link, OpenError, Port, Received};

/// The most that a datagram holds over IPv4.
const MAX_DATAGRAM: usize = 65_507;
/// One sender more closes the link of the one that has been silent longest.
const MAX_SENDERS: usize = 64;
/// A sender's link is closed when it has sent nothing for this long.
const IDLE_LIMIT: Duration = Duration::from_secs(300);
/// Links that wait to be accepted.
const BACKLOG: usize = 256;
/// The bytes that may wait for one link ...
const MAX_UNREAD: usize = 1 << 17;
/// ... where a datagram counts for this many at least.
const LEAST_COST: usize = 128;

pub(crate) struct UdpPort {
    _socket: Arc<UdpSocket>,
    endpoint: String,
    arrivals: mpsc::Receiver<UdpLink>,
    sorter: AbortHandle,
}

impl UdpPort {
    pub(crate) async fn bind(address: &Address) -> Result<Self, OpenError> {
        let explain = |error| address.cannot_listen(error);
        let socket = Arc::new(UdpSocket::bind(address.resolve().await?[0]).await.map_err(explain)?);
        let endpoint = format!("udp://{}", Address::from(socket.local_addr().map_err(explain)?));
        let (announce, arrivals) = mpsc::channel(BACKLOG);
        let sorter = Sorter { socket: Arc::downgrade(&socket), senders: HashMap::new(), announce };
        let sorter = tokio::spawn(sorter.run()).abort_handle();
        Ok(Self { _socket: socket, endpoint, arrivals, sorter })
    }
}

#[async_trait]
impl Port for UdpPort {
    fn endpoint(&self) -> String {
        self.endpoint.clone()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        match self.arrivals.recv().await {
            Some(link) => Box::new(link),
            // The runtime is shutting down.
            None => std::future::pending().await,
        }
    }
}

impl Drop for UdpPort {
    fn drop(&mut self) {
        self.sorter.abort();
    }
}

struct Sorter {
    socket: Weak<UdpSocket>,
    senders: HashMap<SocketAddr, Sender>,
    announce: mpsc::Sender<UdpLink>,
}

/// The way to one sender's link, which closes when this is dropped.
struct Sender {
    queue: mpsc::UnboundedSender<Datagram>,
    /// Bounds `queue`.
    room: Arc<Semaphore>,
    heard_at: Instant,
}

struct Datagram {
    bytes: Vec<u8>,
    _room: OwnedSemaphorePermit,
}

impl Sorter {
    async fn run(mut self) {
        loop {
            let expiry = self.quietest().map(|(_, heard_at)| heard_at + IDLE_LIMIT);
            let received = poll_fn(|cx| match self.socket.upgrade() {
                Some(socket) => poll_datagram(&socket, cx, |bytes, from| (bytes.to_vec(), from)),
                None => Poll::Pending,
            });
            let received = match expiry {
                Some(expiry) => tokio::time::timeout_at(expiry, received).await,
                None => Ok(received.await),
            };
            match received {
                Ok(Ok((bytes, from))) => self.sort(bytes, from),
                Ok(Err(error)) => tracing::debug!("cannot receive a datagram: {error}"),
                Err(_) => self.close_quietest(),
            }
        }
    }

    fn quietest(&self) -> Option<(SocketAddr, Instant)> {
        let heard = self.senders.iter().map(|(address, sender)| (*address, sender.heard_at));
        heard.min_by_key(|(_, heard_at)| *heard_at)
    }

    fn close_quietest(&mut self) {
        if let Some((address, _)) = self.quietest() {
            self.senders.remove(&address);
        }
    }

    fn sort(&mut self, bytes: Vec<u8>, from: SocketAddr) {
        if self.senders.get(&from).is_none_or(|sender| sender.queue.is_closed()) {
            self.admit(from);
        }
        let Some(sender) = self.senders.get_mut(&from) else { return };
        sender.heard_at = Instant::now();
        let cost = bytes.len().max(LEAST_COST) as u32;
        let room = Arc::clone(&sender.room).try_acquire_many_owned(cost);
        if !room.is_ok_and(|room| sender.queue.send(Datagram { bytes, _room: room }).is_ok()) {
            tracing::debug!("a datagram from {from} was lost: too many wait to be read");
        }
    }

    fn admit(&mut self, peer: SocketAddr) {
        let Some(socket) = self.socket.upgrade() else { return };
        let (queue, sorted) = mpsc::unbounded_channel();
        let link = UdpLink { socket, peer, sorted: Some(sorted), unsent: Vec::new() };
        if self.announce.try_send(link).is_err() {
            return tracing::debug!("a datagram from {peer} was lost: too many senders wait");
        }
        self.senders.retain(|_, sender| !sender.queue.is_closed());
        if self.senders.len() >= MAX_SENDERS {
            self.close_quietest();
        }
        let room = Arc::new(Semaphore::new(MAX_UNREAD));
        self.senders.insert(peer, Sender { queue, room, heard_at: Instant::now() });
    }
}

/// Shows `take` the next datagram that is not empty, and its sender.
fn poll_datagram<T>(
    socket: &UdpSocket,
    cx: &mut Context<'_>,
    take: impl FnOnce(&[u8], SocketAddr) -> T,
) -> Poll<io::Result<T>> {
    let mut space = [MaybeUninit::uninit(); u16::MAX as usize];
    let mut buffer = ReadBuf::uninit(&mut space);
    loop {
        let from = ready!(socket.poll_recv_from(cx, &mut buffer))?;
        if !buffer.filled().is_empty() {
            return Poll::Ready(Ok(take(buffer.filled(), from)));
        }
    }
}

/// A link to `address`, from a port of its own.
pub(crate) async fn connect(address: &Address) -> Result<Box<dyn Link>, OpenError> {
    let peer = address.resolve().await?[0];
    let any: IpAddr =
        if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let explain = |error| address.cannot_connect(error);
    let socket = UdpSocket::bind(SocketAddr::new(any, 0)).await.map_err(explain)?;
    socket.connect(peer).await.map_err(explain)?;
    Ok(Box::new(UdpLink { socket: Arc::new(socket), peer, sorted: None, unsent: Vec::new() }))
}

struct UdpLink {
    socket: Arc<UdpSocket>,
    peer: SocketAddr,
    /// The peer's datagrams, unless the socket is this link's alone.
    sorted: Option<mpsc::UnboundedReceiver<Datagram>>,
    unsent: Vec<u8>,
}

impl UdpLink {
    fn send(&mut self) {
        if let Err(error) = SockRef::from(&*self.socket).send_to(&self.unsent, &self.peer.into()) {
            tracing::debug!("a datagram to {} was lost: {error}", self.peer);
        }
        self.unsent.clear();
    }
}

impl Link for UdpLink {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        let Some(sorted) = &mut self.sorted else {
            return poll_datagram(&self.socket, cx, |bytes, _| deliver(bytes, into));
        };
        let datagram = ready!(sorted.poll_recv(cx));
        Poll::Ready(Ok(datagram.map_or(Received::Closed, |it| deliver(&it.bytes, into))))
    }

    fn poll_write(&mut self, _: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        if self.unsent.len() == MAX_DATAGRAM {
            self.send();
        }
        let taken = symbols.len().min(MAX_DATAGRAM - self.unsent.len());
        self.unsent.extend(symbols[..taken].iter().map(|symbol| symbol.plain()));
        Poll::Ready(Ok(taken))
    }

    fn poll_flush(&mut self, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        if !self.unsent.is_empty() {
            self.send();
        }
        Poll::Ready(Ok(()))
    }

    fn describe(&self) -> String {
        self.peer.to_string()
    }

    fn peer_address(&self) -> Option<IpAddr> {
        Some(self.peer.ip().to_canonical())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_silent_senders_link_gives_what_had_room_and_closes() {
        let socket = Arc::new(UdpSocket::bind("127.0.0.1:0").await.unwrap());
        let (announce, mut arrivals) = mpsc::channel(BACKLOG);
        let mut sorter =
            Sorter { socket: Arc::downgrade(&socket), senders: HashMap::new(), announce };
        (0..200).for_each(|_| sorter.sort(vec![7; 1024], socket.local_addr().unwrap()));
        sorter.senders.values_mut().for_each(|sender| sender.heard_at -= IDLE_LIMIT);
        tokio::spawn(sorter.run());
        let (mut link, mut read) = (arrivals.recv().await.unwrap(), Vec::new());
        while poll_fn(|cx| link.poll_read(cx, &mut read)).await.unwrap() == Received::Data {}
        assert_eq!(read.len(), MAX_UNREAD);
    }
}
