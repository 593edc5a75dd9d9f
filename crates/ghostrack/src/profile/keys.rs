//! The keys of a profile that no machine or protocol owns. Doc comments become the schema.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use face::{Address, Line};
use line::{FaultPlan, LineSettings, Medium, Parity};
use rack::ClockKeys;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Span, Within};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct RackKeys {
    /// Lets an editor find the output of `ghostrack schema`.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    pub(super) clock: ClockKeys,
    pub(super) journal: JournalKeys,
}

/// The HTTP API and the front panel.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ControlKeys {
    /// `HOST:PORT`; by default 127.0.0.1:7400. Port 0 picks a free one.
    pub(crate) listen: Option<String>,
    /// The bearer token that requests must carry. Best set as GHOSTRACK_CONTROL__TOKEN.
    pub(crate) token: Option<String>,
    /// Allows listening beyond loopback without a token.
    pub(crate) insecure: bool,
    /// More names by which the API may be reached.
    pub(crate) hosts: Vec<String>,
}

impl ControlKeys {
    pub(crate) const DEFAULT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 7400);

    pub(crate) fn address(&self) -> Result<SocketAddr, Problem> {
        let Some(written) = &self.listen else { return Ok(Self::DEFAULT) };
        let text = written.trim().to_ascii_lowercase();
        let text = text.trim_start_matches("http://").trim_end_matches('/');
        let loopback_port = text.trim_start_matches("localhost").trim_start_matches(':').parse();
        loopback_port
            .map(|port| SocketAddr::new(Self::DEFAULT.ip(), port))
            .or_else(|_| text.parse())
            .map_err(|_| {
                let message = format!("`{}` is not an IP address and port", written.escape_debug());
                Problem::new(message)
                    .help("write it as \"127.0.0.1:7400\" or \"[::1]:7400\"")
                    .at("listen")
            })
    }

    /// Each of `hosts`, which may be written as URLs, and several to a text with commas between.
    pub(crate) fn host_names(&self) -> impl Iterator<Item = &str> {
        let names = self.hosts.iter().flat_map(|hosts| hosts.split([',', ' ']));
        let names = names.map(|name| name.rsplit("//").find(|part| !part.is_empty()));
        names.flatten().map(|name| name.trim_end_matches(['/', '.']))
    }

    pub(super) fn check(&self) -> Result<(), Problem> {
        let address = self.address()?;
        match &self.token {
            Some(token)
                if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) =>
            {
                let problem = Problem::new("the token is empty or cannot travel in a header");
                Err(problem.help("use printable ASCII without spaces").at("token"))
            }
            None if !address.ip().is_loopback() && !self.insecure => {
                let problem =
                    Problem::new(format!("anyone who can reach {address} could work the rack"));
                Err(problem
                    .help("set a token in GHOSTRACK_CONTROL__TOKEN, or `insecure = true`")
                    .at("listen"))
            }
            _ => Ok(()),
        }
    }
}

/// The record of traffic.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct JournalKeys {
    /// How many entries are kept: by default 10000, at most 1000000.
    entries: Option<u32>,
}

impl JournalKeys {
    pub(super) const USUAL_ENTRIES: usize = 10_000;

    pub(super) fn entries(&self) -> Result<Option<usize>, Problem> {
        let entries = self.entries.map(|entries| in_range(entries as usize, 1..=1_000_000));
        entries.transpose().within("entries")
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct MachineKeys {
    /// A shipped device, or a path ending in .toml, relative to the profile.
    pub(super) device: String,
    /// Makes this many machines, NAME-1 onwards.
    pub(super) count: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct BusKeys {
    /// The protocol.
    pub(super) protocol: String,
    /// `pty:PATH`, `serial:PATH`, or `tcp`, `rfc2217`, `tcp-connect` or `rfc2217-connect` with `://HOST:PORT`.
    pub(super) transport: String,
    /// Makes one bus for each attached machine, NAME-1 onwards.
    #[serde(default)]
    pub(super) each: bool,
    /// Sends at the speed of the baud rate, not at once.
    #[serde(default)]
    pub(super) pace: bool,
    /// The turnaround of the machines that set none of their own.
    pub(super) reply_delay: Option<Span>,
    /// How to spoil replies: one table, or a list of them.
    #[serde(default)]
    pub(super) faults: Vec<FaultPlan>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct AttachKeys {
    /// A machine, a counted machine, or one of its copies.
    pub(super) machine: String,
    /// Its address; the copies of a counted machine take the following ones.
    pub(super) address: Option<Address>,
    /// Its turnaround on this bus.
    pub(super) reply_delay: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Timing {
    /// Time-outs allow for the transport.
    Tolerant,
    /// Time-outs are the standard's.
    Strict,
}

#[derive(Clone, Copy, PartialEq, Eq, JsonSchema)]
#[schemars(untagged, inline)]
enum Baud {
    Fixed(u32),
    #[schemars(with = "String", extend("const" = "auto"))]
    Auto,
}

impl<'de> Deserialize<'de> for Baud {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = settings::Value::deserialize(deserializer)?;
        if value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case("auto")) {
            return Ok(Self::Auto);
        }
        settings::read(value).map(Self::Fixed).map_err(Problem::into_serde)
    }
}

/// Where a line differs from its protocol's.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct LineKeys {
    /// Bits a second, or `"auto"` to find a PIL-Box's speed.
    baud: Option<Baud>,
    /// 5 to 8.
    data_bits: Option<u8>,
    /// The parity bit.
    parity: Option<Parity>,
    /// 1 or 2.
    stop_bits: Option<u8>,
    /// By default `tolerant`.
    timing: Option<Timing>,
}

impl LineKeys {
    pub(crate) fn line(&self, usual: LineSettings, medium: Medium) -> Result<Line, Problem> {
        let baud = if let Some(Baud::Fixed(baud)) = self.baud { baud } else { usual.baud };
        let settings = LineSettings {
            baud: in_range(baud, 50..=12_000_000).within("baud")?,
            data_bits: in_range(self.data_bits.unwrap_or(usual.data_bits), 5..=8)
                .within("data_bits")?,
            parity: self.parity.unwrap_or(usual.parity),
            stop_bits: in_range(self.stop_bits.unwrap_or(usual.stop_bits), 1..=2)
                .within("stop_bits")?,
        };
        let allowance =
            if self.timing == Some(Timing::Strict) { Duration::ZERO } else { medium.allowance() };
        Ok(Line { settings, medium, allowance, finds_baud: self.baud == Some(Baud::Auto) })
    }
}

pub(super) fn in_range<T: PartialOrd + std::fmt::Display>(
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<T, Problem> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Problem::new(format!("{value} is out of range")).help(format!(
        "use {} to {}",
        range.start(),
        range.end()
    )))
}
