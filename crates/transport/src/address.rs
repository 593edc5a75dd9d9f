//! A host and a port.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::str::FromStr;

use rustix::io::Errno;
use settings::Problem;

use crate::OpenError;

/// A host and a TCP or UDP port.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Address {
    /// A name or a literal address, without brackets.
    pub host: String,
    /// 0 asks for any free port.
    pub port: u16,
}

impl Address {
    pub(crate) fn nth(&self, index: usize) -> Result<Self, Problem> {
        let step = if self.port == 0 { 0 } else { index };
        let port = u16::try_from(step).ok().and_then(|step| self.port.checked_add(step));
        let port = port.ok_or_else(|| {
            Problem::new(format!("counting up from port {} passes 65535", self.port))
                .help("start lower, or at 0")
        })?;
        Ok(Self { host: self.host.clone(), port })
    }

    /// At least one address. IPv4 comes first, so that `localhost` is 127.0.0.1 on every machine.
    pub(crate) async fn resolve(&self) -> Result<Vec<SocketAddr>, OpenError> {
        if let Ok(literal) = self.host.parse::<IpAddr>() {
            return Ok(vec![SocketAddr::new(literal, self.port)]);
        }
        let host = self.host.as_str();
        let found = tokio::net::lookup_host((host, self.port)).await;
        let mut found: Vec<_> = found.into_iter().flatten().collect();
        found.sort_by_key(SocketAddr::is_ipv6);
        if found.is_empty() {
            let help = "check its spelling, or give its address";
            return Err(OpenError::new(format!("cannot find the host `{host}`"), help));
        }
        Ok(found)
    }

    /// Explains why this address could not be bound.
    pub(crate) fn cannot_listen(&self, error: std::io::Error) -> OpenError {
        OpenError::system(format_args!("listen on {self}"), error, |errno| match errno {
            Errno::ADDRINUSE if self.port == 0 => Some(
                "free ports have run out: widen the sysctl net.ipv4.ip_local_port_range, or run \
                 fewer buses",
            ),
            Errno::ADDRINUSE => Some(
                "the port is in use, perhaps by another rack: stop that, choose another port, or \
                 write port 0 for any free one",
            ),
            Errno::ACCESS => Some("ports below 1024 need privileges: choose a higher one"),
            Errno::ADDRNOTAVAIL | Errno::AFNOSUPPORT => Some(
                "this machine has no such address: listen on 127.0.0.1, or dial out with \
                 tcp-connect:// or rfc2217-connect://",
            ),
            _ => None,
        })
    }

    /// Explains why this address could not be reached.
    pub(crate) fn cannot_connect(&self, error: std::io::Error) -> OpenError {
        OpenError::system(format_args!("connect to {self}"), error, |errno| match errno {
            Errno::CONNREFUSED => {
                Some("nothing listens there: start the rack or terminal server, or check the port")
            }
            _ => Some("check the address, and that the host is up and no firewall is in the way"),
        })
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self { host: address.ip().to_string(), port: address.port() }
    }
}

impl FromStr for Address {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let text = text.strip_suffix('/').unwrap_or(text);
        let is_number = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if !port.is_empty() && !port.ends_with(']') => (host, port),
            None if is_number(text) => ("", text),
            _ => {
                let help = "write HOST:PORT, as in 127.0.0.1:7401";
                return Err(Problem::new("the port is missing").help(help));
            }
        };
        let is_not =
            |text: &str, what| Problem::new(format!("`{}` is not {what}", text.escape_debug()));
        let port: u16 =
            port.parse().map_err(|_| is_not(port, "a port").help("write a number up to 65535"))?;
        let in_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(inner) => inner.parse::<Ipv6Addr>().map(|ip| ip.to_string()).map_err(|_| {
                is_not(inner, "an IPv6 address").help(format!("write one such as [::1]:{port}"))
            })?,
            None if host.is_empty() => "127.0.0.1".into(),
            None if host.chars().all(in_name) => host.to_ascii_lowercase(),
            None if host.parse::<Ipv6Addr>().is_ok() => {
                let help = format!("write [{host}]:{port}");
                return Err(Problem::new("an IPv6 address needs brackets").help(help));
            }
            None => {
                let help = "write a name or an address (0.0.0.0 listens on every interface)";
                return Err(is_not(host, "a host").help(help));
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
