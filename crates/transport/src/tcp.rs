//! Listening and dialling.

use std::io;
use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Duration;

use async_trait::async_trait;
use line::LineSettings;
use rustix::io::Errno;
use socket2::{Domain, Socket, Type};
use tokio::net::{TcpListener, TcpStream};

use crate::redial::Backoff;
use crate::socket::TcpLink;
use crate::telnet::TelnetLink;
use crate::{Address, Endpoint, Framing, Link, OpenError, Options, Port};

const BACKLOG: i32 = 1024;
const DIAL_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) struct Listener {
    /// None while it refuses connections.
    socket: Option<TcpListener>,
    /// Keeps the port meanwhile.
    reservation: Option<Socket>,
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
        let (socket, bound) =
            listen(address.resolve().await?[0]).map_err(|error| address.cannot_listen(error))?;
        let (socket, backoff) = (Some(socket), Backoff::default());
        Ok(Self { socket, reservation: None, bound, framing, line, backoff })
    }

    fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<(TcpStream, SocketAddr)>> {
        let socket = match &self.socket {
            Some(socket) => socket,
            None => {
                let reserved = self.reservation.take().map_or_else(|| bind(self.bound), Ok)?;
                reserved.set_reuse_address(true)?;
                self.socket.insert(start_listening(reserved)?)
            }
        };
        socket.poll_accept(cx)
    }
}

#[async_trait]
impl Port for Listener {
    fn endpoint(&self) -> String {
        Endpoint::Listen(self.framing, self.bound.into()).to_string()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        loop {
            match std::future::poll_fn(|cx| self.poll_accept(cx)).await {
                Ok((stream, peer)) => {
                    let link = TcpLink::new(stream, peer);
                    return match self.framing {
                        Framing::Rfc2217 => Box::new(TelnetLink::server(link, self.line)),
                        _ => Box::new(link),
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

    fn refuse(&mut self) {
        if self.socket.take().is_some() {
            // Bound, and not to be shared. Should that fail, `accept` binds anew and says why not.
            let reserved = bind(self.bound).ok();
            self.reservation = reserved.filter(|socket| socket.set_reuse_address(false).is_ok());
        }
    }
}

fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let listener = start_listening(bind(address)?)?;
    let bound = if address.port() == 0 { listener.local_addr()? } else { address };
    Ok((listener, bound))
}

fn bind(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    // With this option, Linux takes ever longer to find a free port, so port 0 gets it last.
    socket.set_reuse_address(address.port() != 0)?;
    socket.bind(&address.into())?;
    Ok(socket)
}

fn start_listening(socket: Socket) -> io::Result<TcpListener> {
    socket.listen(BACKLOG)?;
    // Connections inherit it, and then do not keep the port from a rack that starts again.
    socket.set_reuse_address(true)?;
    TcpListener::from_std(socket.into())
}

pub(crate) async fn connect(
    framing: Framing,
    address: &Address,
    options: &Options,
) -> Result<Box<dyn Link>, OpenError> {
    let mut outcome = Err(io::ErrorKind::NotFound.into());
    for candidate in address.resolve().await? {
        outcome = dial(candidate).await;
        if outcome.is_ok() {
            break;
        }
    }
    let explain = |error| address.cannot_connect(error);
    let link = outcome.map_err(explain)?;
    Ok(match framing {
        Framing::Rfc2217 => Box::new(TelnetLink::client(link, options).await.map_err(explain)?),
        _ => Box::new(link),
    })
}

async fn dial(address: SocketAddr) -> io::Result<TcpLink> {
    let attempt = tokio::time::timeout(DIAL_TIMEOUT, TcpStream::connect(address));
    let stream = attempt.await.map_err(|_| Errno::TIMEDOUT)??;
    // Dialling a free local port for long enough ends in a socket that has reached itself.
    if stream.local_addr()? == address {
        return Err(Errno::CONNREFUSED.into());
    }
    Ok(TcpLink::new(stream, address))
}
