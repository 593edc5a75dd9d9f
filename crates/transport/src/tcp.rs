//! Listening and dialling.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use async_trait::async_trait;
use line::LineSettings;
use rustix::io::Errno;
use socket2::{Domain, SockRef, Socket, TcpKeepalive, Type};
use tokio::net::{TcpListener, TcpStream};

use crate::redial::Backoff;
use crate::stream::StreamLink;
use crate::telnet::TelnetLink;
use crate::{Address, Endpoint, Framing, Link, OpenError, Options, Port};

const BACKLOG: i32 = 1024;
const DIAL_TIMEOUT: Duration = Duration::from_secs(5);
/// A peer that has vanished is given up after 10 + 3 x 5 seconds.
const KEEP_ALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(10))
    .with_interval(Duration::from_secs(5))
    .with_retries(3);
/// Keep-alive rests while data is unacknowledged; this covers that case on a dialled line.
const UNACKNOWLEDGED_LIMIT: Duration = Duration::from_secs(25);

pub(crate) struct Listener {
    socket: TcpListener,
    bound: SocketAddr,
    framing: Framing,
    line: LineSettings,
    backoff: Backoff,
}

impl Listener {
    pub(crate) async fn bind(
        framing: Framing,
        address: &Address,
        line: LineSettings,
    ) -> Result<Self, OpenError> {
        let (socket, bound) = listen(resolve(address).await?[0]).map_err(|error| {
            OpenError::system(format_args!("listen on {address}"), error, |errno| match errno {
                Errno::ADDRINUSE => Some(
                    "the port is in use, perhaps by another rack: stop that, choose another \
                     port, or write port 0 for any free one",
                ),
                Errno::ACCESS => Some("ports below 1024 need privileges: choose a higher one"),
                Errno::ADDRNOTAVAIL | Errno::AFNOSUPPORT => Some(
                    "this machine has no such address: listen on 127.0.0.1, or dial out with \
                     tcp-connect:// or rfc2217-connect://",
                ),
                _ => None,
            })
        })?;
        Ok(Self { socket, bound, framing, line, backoff: Backoff::default() })
    }
}

#[async_trait]
impl Port for Listener {
    fn endpoint(&self) -> String {
        Endpoint::Listen(self.framing, self.bound.into()).to_string()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        loop {
            match std::future::poll_fn(|cx| self.socket.poll_accept(cx)).await {
                Ok((stream, peer)) => {
                    // This fails only for a connection that is gone, which its first read will show.
                    let _ = tune(&SockRef::from(&stream));
                    let peer = peer.to_string();
                    return match self.framing {
                        Framing::Raw => Box::new(StreamLink { stream, peer }),
                        Framing::Rfc2217 => Box::new(TelnetLink::server(stream, peer, self.line)),
                    };
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    let action = format!("accept a connection on {}", self.bound);
                    self.backoff.failed(&OpenError::system(action, error, |_| None));
                    // Boxed, or every idle listener would carry the timer's space.
                    Box::pin(self.backoff.wait()).await;
                }
            }
        }
    }
}

fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    let listener = TcpListener::from_std(socket.into())?;
    let bound = if address.port() == 0 { listener.local_addr()? } else { address };
    Ok((listener, bound))
}

fn tune(socket: &Socket) -> io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEP_ALIVE)
}

pub(crate) async fn connect(
    framing: Framing,
    address: &Address,
    options: &Options,
) -> Result<Box<dyn Link>, OpenError> {
    let mut outcome = Err(io::ErrorKind::NotFound.into());
    for candidate in resolve(address).await? {
        outcome = dial(candidate).await;
        if outcome.is_ok() {
            break;
        }
    }
    let explain = |error| {
        OpenError::system(format_args!("connect to {address}"), error, |errno| match errno {
            Errno::CONNREFUSED => {
                Some("nothing listens there: start the rack or terminal server, or check the port")
            }
            _ => Some("check the address, and that the host is up and no firewall is in the way"),
        })
    };
    let (stream, peer) = (outcome.map_err(explain)?, address.to_string());
    Ok(match framing {
        Framing::Raw => Box::new(StreamLink { stream, peer }),
        Framing::Rfc2217 => {
            Box::new(TelnetLink::client(stream, peer, options).await.map_err(explain)?)
        }
    })
}

async fn dial(address: SocketAddr) -> io::Result<TcpStream> {
    let attempt = tokio::time::timeout(DIAL_TIMEOUT, TcpStream::connect(address));
    let stream = attempt.await.map_err(|_| Errno::TIMEDOUT)??;
    // Dialling a free local port for long enough ends in a socket that has reached itself.
    if stream.local_addr()? == address {
        return Err(Errno::CONNREFUSED.into());
    }
    let socket = SockRef::from(&stream);
    tune(&socket)?;
    socket.set_tcp_user_timeout(Some(UNACKNOWLEDGED_LIMIT))?;
    Ok(stream)
}

/// At least one address. IPv4 comes first, so that `localhost` is 127.0.0.1 on every machine.
async fn resolve(address: &Address) -> Result<Vec<SocketAddr>, OpenError> {
    if let Some(literal) = address.literal() {
        return Ok(vec![literal]);
    }
    let host = address.host.as_str();
    let found = tokio::net::lookup_host((host, address.port)).await;
    let mut found: Vec<_> = found.into_iter().flatten().collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    if found.is_empty() {
        let help = "check its spelling, or give its address";
        return Err(OpenError::new(format!("cannot find the host `{host}`"), help));
    }
    Ok(found)
}
