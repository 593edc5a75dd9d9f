//! Where a line is, as users write it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use line::Medium;
use settings::{Problem, TypedPath};

use crate::Address;
use crate::pty::is_pty;
use crate::uart::{Supervisor, is_virtual_uart};

const FORMS: &str = "write pty:PATH, serial:PATH, tcp://HOST:PORT, rfc2217://HOST:PORT, \
    udp://HOST:PORT, tcp-connect://HOST:PORT or rfc2217-connect://HOST:PORT";

/// The value of a bus's `transport`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Endpoint {
    /// `pty:PATH`, or `pty:` for one with no link.
    Pty(Option<PathBuf>),
    /// A `pty:` that is a UART to the programs of a [`Supervisor`].
    VirtualUart(Option<PathBuf>),
    /// `serial:PATH`.
    Serial(PathBuf),
    /// `tcp://`, `rfc2217://` and `udp://`.
    Listen(Framing, Address),
    /// `tcp-connect://`, `rfc2217-connect://` and `udp-connect://`.
    Dial(Framing, Address),
}

/// How a line travels on a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Framing {
    /// TCP, with the line's bytes and nothing else.
    Raw,
    /// Telnet, with BREAK and line settings.
    Rfc2217,
    /// UDP, with a message in each datagram.
    Datagram,
}

impl Endpoint {
    /// What the line runs over.
    pub fn medium(&self) -> Medium {
        match self {
            Self::Serial(_) => Medium::Uart,
            Self::VirtualUart(_) => Medium::VirtualUart,
            Self::Listen(Framing::Rfc2217, _) | Self::Dial(Framing::Rfc2217, _) => Medium::Telnet,
            Self::Listen(Framing::Datagram, _) | Self::Dial(Framing::Datagram, _) => {
                Medium::Datagram
            }
            Self::Pty(_) | Self::Listen(..) | Self::Dial(..) => Medium::Stream,
        }
    }

    /// What [`open`](crate::open) makes of it: while this process has a
    /// [`Supervisor`], each of its ptys is a virtual UART.
    #[must_use]
    pub fn as_served(&self) -> Self {
        match self {
            Self::Pty(path) if Supervisor::is_running() => Self::VirtualUart(path.clone()),
            other => other.clone(),
        }
    }

    /// The endpoint of the bus at `index`, from 0, among those that `each` makes.
    pub fn nth(&self, index: usize) -> Result<Self, Problem> {
        match self {
            Self::VirtualUart(path) => {
                Self::Pty(path.clone()).nth(index).map(|pty| pty.as_served())
            }
            Self::Pty(None) => Ok(Self::Pty(None)),
            Self::Pty(Some(path)) => {
                let mut path = path.clone().into_os_string();
                path.push(format!("-{}", index.saturating_add(1)));
                Ok(Self::Pty(Some(path.into())))
            }
            Self::Serial(_) => {
                Err(Problem::new("serial ports cannot be numbered")
                    .help("write one bus for each port"))
            }
            Self::Listen(framing, address) => Ok(Self::Listen(*framing, address.nth(index)?)),
            Self::Dial(framing, address) => Ok(Self::Dial(*framing, address.nth(index)?)),
        }
    }

    /// Why the path is unlikely to be what was meant, though it is legal.
    pub fn doubt(&self) -> Option<Problem> {
        match self {
            Self::Pty(Some(path)) | Self::VirtualUart(Some(path)) | Self::Serial(path) => {
                TypedPath::new(path.to_str()?).doubt
            }
            _ => None,
        }
    }

    /// Whether two buses cannot both have this endpoint.
    pub fn is_exclusive(&self) -> bool {
        match self {
            Self::Pty(path) | Self::VirtualUart(path) => path.is_some(),
            Self::Serial(_) => true,
            Self::Listen(_, address) => address.port != 0,
            Self::Dial(..) => false,
        }
    }

    /// Reads an endpoint to [`connect`](crate::connect) to: any transport, a path or `HOST:PORT`.
    pub fn for_client(text: &str) -> Result<Self, Problem> {
        let text = text.trim();
        let endpoint = text.parse().or_else(|error| match guess(text) {
            None if !text.is_empty() && !text.contains(':') => Ok(Self::Serial(text.into())),
            guess => guess.ok_or(error),
        })?;
        match endpoint {
            Self::Pty(None) => {
                Err(Problem::new("`pty:` names no terminal").help("give the path of one"))
            }
            Self::Serial(path) | Self::Pty(Some(path))
                if is_pty(&path) && is_virtual_uart(&path) =>
            {
                Ok(Self::VirtualUart(Some(path)))
            }
            Self::Serial(path) if is_pty(&path) => Ok(Self::Pty(Some(path))),
            Self::Listen(_, Address { port: 0, .. }) => Err(cannot_dial_port_0()),
            endpoint => Ok(endpoint),
        }
    }
}

fn cannot_dial_port_0() -> Problem {
    Problem::new("port 0 cannot be dialled").help("give the port that the other side listens on")
}

/// What `text` would mean as a plain path, `HOST:PORT` or `PORT`.
fn guess(text: &str) -> Option<Endpoint> {
    if text.split(':').next().is_some_and(|start| start.contains('/')) {
        Some(Endpoint::Serial(TypedPath::new(text).path))
    } else {
        text.parse().ok().map(|address| Endpoint::Listen(Framing::Raw, address))
    }
}

impl FromStr for Endpoint {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let text = text.trim();
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let dial = |framing| match rest.parse()? {
            Address { port: 0, .. } => Err(cannot_dial_port_0()),
            address => Ok(Self::Dial(framing, address)),
        };
        match scheme.to_ascii_lowercase().replace('_', "-").as_str() {
            "pty" => Ok(Self::Pty((!rest.is_empty()).then(|| TypedPath::new(rest).path))),
            "serial" if rest.is_empty() => {
                Err(Problem::new("`serial:` names no port").help("write it as serial:/dev/ttyUSB0"))
            }
            "serial" => Ok(Self::Serial(TypedPath::new(rest).path)),
            "tcp" => Ok(Self::Listen(Framing::Raw, rest.parse()?)),
            "rfc2217" => Ok(Self::Listen(Framing::Rfc2217, rest.parse()?)),
            "udp" => Ok(Self::Listen(Framing::Datagram, rest.parse()?)),
            "tcp-connect" => dial(Framing::Raw),
            "rfc2217-connect" => dial(Framing::Rfc2217),
            "udp-connect" => dial(Framing::Datagram),
            other => {
                let shown = text.escape_debug();
                let help = match (other, guess(text)) {
                    ("telnet", _) => format!("write rfc2217://{}", rest.escape_debug()),
                    (_, Some(Self::Serial(_))) => format!(
                        "write serial:{shown} for a real port, or pty:{shown} for a new pty"
                    ),
                    (_, Some(endpoint)) => format!("write {endpoint}"),
                    (_, None) => FORMS.into(),
                };
                Err(Problem::new(format!("`{shown}` is not a transport")).help(help))
            }
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pty(None) | Self::VirtualUart(None) => f.write_str("pty:"),
            Self::Pty(Some(path)) | Self::VirtualUart(Some(path)) => {
                write!(f, "pty:{}", path.display())
            }
            Self::Serial(path) => write!(f, "serial:{}", path.display()),
            Self::Listen(framing, address) => write!(f, "{framing}://{address}"),
            Self::Dial(framing, address) => write!(f, "{framing}-connect://{address}"),
        }
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Raw => "tcp",
            Self::Rfc2217 => "rfc2217",
            Self::Datagram => "udp",
        })
    }
}
