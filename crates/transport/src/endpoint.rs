//! Where a line is, as users write it.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use line::Medium;

use crate::pty::is_pty;

const FORMS: &str = "write pty:PATH, serial:PATH, tcp://HOST:PORT, rfc2217://HOST:PORT, \
    tcp-connect://HOST:PORT or rfc2217-connect://HOST:PORT";

/// The value of a bus's `transport`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Endpoint {
    /// `pty:PATH`, or `pty:` for one with no link.
    Pty(Option<PathBuf>),
    /// `serial:PATH`.
    Serial(PathBuf),
    /// `tcp://` and `rfc2217://`.
    Listen(Framing, Address),
    /// `tcp-connect://` and `rfc2217-connect://`.
    Dial(Framing, Address),
}

/// What a TCP connection carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Framing {
    /// The line's bytes and nothing else.
    Raw,
    /// Telnet, with BREAK and line settings.
    Rfc2217,
}

/// A host and a TCP port.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Address {
    /// A name or a literal address, without brackets.
    pub host: String,
    /// 0 asks for any free port.
    pub port: u16,
}

impl Endpoint {
    /// What the line runs over.
    pub fn medium(&self) -> Medium {
        match self {
            Self::Serial(_) => Medium::Uart,
            Self::Listen(Framing::Rfc2217, _) | Self::Dial(Framing::Rfc2217, _) => Medium::Telnet,
            Self::Pty(_) | Self::Listen(..) | Self::Dial(..) => Medium::Stream,
        }
    }

    /// The endpoint of the bus at `index`, from 0, among those that `each` makes.
    pub fn nth(&self, index: usize) -> Result<Self, String> {
        match self {
            Self::Pty(None) => Ok(Self::Pty(None)),
            Self::Pty(Some(path)) => {
                let mut path = path.clone().into_os_string();
                path.push(format!("-{}", index.saturating_add(1)));
                Ok(Self::Pty(Some(path.into())))
            }
            Self::Serial(_) => {
                Err("serial ports cannot be numbered; write one bus for each port".into())
            }
            Self::Listen(framing, address) => Ok(Self::Listen(*framing, address.nth(index)?)),
            Self::Dial(framing, address) => Ok(Self::Dial(*framing, address.nth(index)?)),
        }
    }

    /// Whether two buses cannot both have this endpoint.
    pub fn is_exclusive(&self) -> bool {
        match self {
            Self::Pty(path) => path.is_some(),
            Self::Serial(_) => true,
            Self::Listen(_, address) => address.port != 0,
            Self::Dial(..) => false,
        }
    }

    /// Reads an endpoint to [`connect`](crate::connect) to: any transport, a path or `HOST:PORT`.
    pub fn for_client(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let endpoint = text.parse().or_else(|error| match guess(text) {
            None if !text.is_empty() && !text.contains(':') => Ok(Self::Serial(text.into())),
            guess => guess.ok_or(error),
        })?;
        match endpoint {
            Self::Pty(None) => Err("`pty:` names no terminal; give the path of one".into()),
            Self::Serial(path) if is_pty(&path) => Ok(Self::Pty(Some(path))),
            Self::Listen(_, Address { port: 0, .. }) => Err(NO_PORT_0.into()),
            endpoint => Ok(endpoint),
        }
    }
}

const NO_PORT_0: &str = "port 0 cannot be dialled; give the port that the other side listens on";

/// What `text` would mean as a plain path, `HOST:PORT` or `PORT`.
fn guess(text: &str) -> Option<Endpoint> {
    if text.split(':').next().is_some_and(|start| start.contains('/')) {
        Some(Endpoint::Serial(text.into()))
    } else {
        text.parse().ok().map(|address| Endpoint::Listen(Framing::Raw, address))
    }
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let dial = |framing| match rest.parse()? {
            Address { port: 0, .. } => Err(NO_PORT_0.to_owned()),
            address => Ok(Self::Dial(framing, address)),
        };
        match scheme.to_ascii_lowercase().replace('_', "-").as_str() {
            "pty" => Ok(Self::Pty((!rest.is_empty()).then(|| rest.into()))),
            "serial" if rest.is_empty() => {
                Err("`serial:` names no port; write it as serial:/dev/ttyUSB0".into())
            }
            "serial" => Ok(Self::Serial(rest.into())),
            "tcp" => Ok(Self::Listen(Framing::Raw, rest.parse()?)),
            "rfc2217" => Ok(Self::Listen(Framing::Rfc2217, rest.parse()?)),
            "tcp-connect" => dial(Framing::Raw),
            "rfc2217-connect" => dial(Framing::Rfc2217),
            other => {
                let fix = match (other, guess(text)) {
                    ("telnet", _) => format!("write rfc2217://{rest}"),
                    (_, Some(Self::Serial(_))) => {
                        format!("write serial:{text} for a real port, or pty:{text} for a new pty")
                    }
                    (_, Some(endpoint)) => format!("write {endpoint}"),
                    (_, None) => FORMS.into(),
                };
                Err(format!("`{text}` is not a transport; {fix}"))
            }
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pty(None) => f.write_str("pty:"),
            Self::Pty(Some(path)) => write!(f, "pty:{}", path.display()),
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
        })
    }
}

impl Address {
    fn nth(&self, index: usize) -> Result<Self, String> {
        let step = if self.port == 0 { 0 } else { index };
        let port = u16::try_from(step).ok().and_then(|step| self.port.checked_add(step));
        let port = port.ok_or_else(|| {
            format!("counting up from port {} passes 65535; start lower, or at 0", self.port)
        })?;
        Ok(Self { host: self.host.clone(), port })
    }

    /// The socket address, if it needs no look-up.
    pub(crate) fn literal(&self) -> Option<SocketAddr> {
        self.host.parse::<IpAddr>().ok().map(|ip| SocketAddr::new(ip, self.port))
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self { host: address.ip().to_string(), port: address.port() }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.strip_suffix('/').unwrap_or(text);
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if !port.is_empty() && !port.ends_with(']') => (host, port),
            None if is_number(text) => ("", text),
            _ => return Err("the port is missing; write HOST:PORT, as in 127.0.0.1:7401".into()),
        };
        let port = port
            .parse()
            .map_err(|_| format!("`{port}` is not a TCP port; write a number up to 65535"))?;
        let in_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(inner) => inner.parse::<Ipv6Addr>().map(|ip| ip.to_string()).map_err(|_| {
                format!("`{inner}` is not an IPv6 address; write one such as [::1]:{port}")
            })?,
            None if host.is_empty() => "127.0.0.1".into(),
            None if host.chars().all(in_name) => host.to_ascii_lowercase(),
            None if host.parse::<Ipv6Addr>().is_ok() => {
                return Err(format!("an IPv6 address needs brackets; write [{host}]:{port}"));
            }
            None => {
                let fix = "write a name or an address (0.0.0.0 listens on every interface)";
                return Err(format!("`{host}` is not a host; {fix}"));
            }
        };
        Ok(Self { host, port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}
