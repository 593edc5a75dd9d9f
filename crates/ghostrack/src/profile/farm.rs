//! The keys of a profile that concern the server and not its rack. Doc comments become the schema.

use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Section, Span, Within, same_name};
use transport::Address;

use super::keys::{ControlKeys, in_range};

#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ServerKeys {
    pub(crate) control: ControlKeys,
    pub(crate) farm: FarmKeys,
}

impl ServerKeys {
    pub(super) const TABLES: [&str; 2] = ["control", "farm"];

    pub(super) fn take(section: &mut Section) -> Result<Self, Problem> {
        let keys: Self = section.take()?;
        keys.control.check().within("control")?;
        keys.farm.check().within("farm").map(|()| keys)
    }

    /// Refuses them in a stranger's profile.
    pub(super) fn forbid(section: &Section) -> Result<(), Problem> {
        let is_ours = |key: &&String| Self::TABLES.iter().any(|table| same_name(table, key));
        section.table().keys().find(is_ours).map_or(Ok(()), |key| {
            let problem =
                Problem::new("a posted profile may not set this, which is the farm's own");
            Err(problem
                .help("leave it out: the rack's routes are under the farm's URL")
                .at(key.as_str()))
        })
    }
}

/// A server of racks that are made and deleted over HTTP.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FarmKeys {
    /// Makes `ghostrack run` a farm too. `ghostrack serve` always is one.
    pub(crate) enabled: bool,
    /// The ports that its racks may listen on, such as `7500-7599`. Port 0 draws from them.
    ports: Option<String>,
    /// The host name or address in its answers.
    advertise: Option<String>,
    /// How long a rack lasts with no request and no traffic, unless it asks; by default 10m.
    ttl: Option<Span>,
    /// By default 10000.
    pub(crate) max_racks: usize,
    /// Over all its racks; by default 100000.
    pub(crate) max_machines: usize,
    /// What its racks may take by estimate, with their journals full; by default 4096.
    pub(crate) max_memory_mib: usize,
}

impl Default for FarmKeys {
    fn default() -> Self {
        Self {
            enabled: false,
            ports: None,
            advertise: None,
            ttl: None,
            max_racks: 10_000,
            max_machines: 100_000,
            max_memory_mib: 4096,
        }
    }
}

impl FarmKeys {
    fn check(&self) -> Result<(), Problem> {
        self.ports()?;
        self.advertise()?;
        self.ttl(None)?;
        in_range(self.max_racks, 1..=1_000_000).within("max_racks")?;
        in_range(self.max_machines, 1..=10_000_000).within("max_machines")?;
        in_range(self.max_memory_mib, 1..=1 << 24).within("max_memory_mib").map(drop)
    }

    pub(crate) fn ports(&self) -> Result<Option<RangeInclusive<u16>>, Problem> {
        let Some(text) = &self.ports else { return Ok(None) };
        let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(first @ 1..), Ok(last)) if first <= last => Ok(Some(first..=last)),
            _ => Err(Problem::new(format!("`{}` is not a range of ports", text.escape_debug()))
                .help("write the lowest and the highest, as in \"7500-7599\"")
                .at("ports")),
        }
    }

    pub(crate) fn advertise(&self) -> Result<Option<String>, Problem> {
        let written = self.advertise.as_deref().map(str::trim).filter(|text| !text.is_empty());
        let Some(text) = written else { return Ok(None) };
        let host = text.parse::<IpAddr>().map(|ip| ip.to_string());
        let host = host.or_else(|_| format!("{text}:0").parse().map(|it: Address| it.host));
        host.map(Some).map_err(|_| {
            Problem::new(format!("`{}` is not a host", text.escape_debug()))
                .help("write a name or an address, with no scheme and no port")
                .at("advertise")
        })
    }

    /// How long a rack that has `asked` for that, or for nothing, may go unused.
    pub(crate) fn ttl(&self, asked: Option<Span>) -> Result<Duration, Problem> {
        const USUAL: Duration = Duration::from_secs(600);
        const LONGEST: Duration = Duration::from_secs(7 * 24 * 3600);
        let ttl = asked.or(self.ttl).map_or(USUAL, |span| span.0);
        if ttl.is_zero() || ttl > LONGEST {
            let problem = Problem::new("a rack cannot be kept for that long");
            return Err(problem.help("use more than nothing, and 7 days at most").at("ttl"));
        }
        Ok(ttl)
    }
}
