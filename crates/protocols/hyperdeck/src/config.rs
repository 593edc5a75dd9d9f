//! The `[hyperdeck]` table of a device, which holds what differs between models and firmwares.

use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Span};

use crate::wire::Key;

/// Of the protocol, and so of its table and its rules.
pub(crate) const NAME: &str = "hyperdeck";
/// Fewer than a bus has connections, so that one more can still be told that it is rejected.
const MOST_CLIENTS: usize = 120;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DeviceKeys {
    /// The protocol version that it reports; by default "1.11".
    protocol_version: Option<String>,
    /// How many clients it takes at once; by default 1.
    max_clients: Option<usize>,
    /// How long `clips clear` takes to act after its reply; by default 100 ms.
    clear_delay: Option<Span>,
    /// Whether a transport notification says `active slot` for `slot id`.
    #[serde(default)]
    active_slot: bool,
    /// Whether a new file format is answered with 213, and closes every connection.
    #[serde(default)]
    reboots: bool,
    /// Whether `216 format ready` is a block, as on newer firmware.
    #[serde(default)]
    format_block: bool,
}

/// See [`DeviceKeys`].
pub(crate) struct DeviceConfig {
    pub(crate) protocol_version: String,
    /// Whether it is older than 1.11.
    is_old: bool,
    pub(crate) max_clients: usize,
    pub(crate) clear_delay: Duration,
    pub(crate) active_slot: bool,
    pub(crate) reboots: bool,
    pub(crate) format_block: bool,
}

impl DeviceConfig {
    pub(crate) fn read(keys: DeviceKeys) -> Result<Self, Problem> {
        let protocol_version = keys.protocol_version.unwrap_or_else(|| "1.11".to_owned());
        let numbers =
            |(major, minor): (&str, &str)| major.parse::<u8>().ok().zip(minor.parse::<u8>().ok());
        let Some(version) = protocol_version.split_once('.').and_then(numbers) else {
            let message = format!("`{}` is not a version", protocol_version.escape_debug());
            return Err(Problem::new(message).help("write it as \"1.11\"").at("protocol_version"));
        };
        let max_clients = keys.max_clients.unwrap_or(1);
        if !(1..=MOST_CLIENTS).contains(&max_clients) {
            let problem = Problem::new(format!("{max_clients} is out of range"));
            return Err(problem.help(format!("use 1 to {MOST_CLIENTS}")).at("max_clients"));
        }
        Ok(Self {
            protocol_version,
            is_old: version < (1, 11),
            max_clients,
            clear_delay: keys.clear_delay.map_or(Duration::from_millis(100), |span| span.0),
            active_slot: keys.active_slot,
            reboots: keys.reboots,
            format_block: keys.format_block,
        })
    }

    /// Whether it has this key of `notify`.
    pub(crate) fn notifies(&self, topic: Key) -> bool {
        !(self.is_old && matches!(topic, Key::DisplayTimecode | Key::TimelinePosition))
    }
}
