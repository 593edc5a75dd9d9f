//! The `[swp08]` table of a device: the ways in which real routers differ.

use schemars::JsonSchema;
use serde::Deserialize;
use settings::Problem;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "Swp08Keys")]
pub(super) struct DeviceConfig {
    /// What an empty frame gets.
    pub(super) keep_alive: KeepAlive,
    /// The level, from 1, on which source names come back; by default, the one asked for.
    pub(super) source_names_level: Option<u8>,
    /// What a name request without its matrix and level gets.
    pub(super) short_name_request: ShortNameRequest,
    /// Whether the protocol request (61) gets its reply, as it does by default.
    protocol_reply: Option<bool>,
    /// The form in which changes from elsewhere are told.
    pub(super) tally_form: TallyForm,
    /// The source on the wire of a destination that has none; by default 1023, or 65535 on a
    /// router that has a source 1023.
    no_source: Option<u16>,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum KeepAlive {
    /// It is acknowledged.
    #[default]
    Ack,
    /// It is refused.
    Nak,
    /// It gets nothing.
    Ignore,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum ShortNameRequest {
    /// It gets 63.
    #[default]
    Refuse,
    /// It gets the names.
    Accept,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum TallyForm {
    /// Extended to a controller that has used an extended command.
    #[default]
    Auto,
    /// Standard wherever the numbers fit.
    Standard,
    /// Always extended.
    Extended,
}

impl DeviceConfig {
    pub(super) fn checked(self) -> Result<Self, Problem> {
        match self.source_names_level {
            Some(level @ (0 | 17..)) => Err(Problem::new(format!("there is no level {level}"))
                .help("use 1 to 16")
                .at("source_names_level")),
            _ => Ok(self),
        }
    }

    pub(super) fn has_protocol_reply(&self) -> bool {
        self.protocol_reply.unwrap_or(true)
    }

    pub(super) fn no_source(&self, sources: u16) -> u16 {
        self.no_source.unwrap_or(if sources <= NO_SOURCE[0] { NO_SOURCE[0] } else { NO_SOURCE[1] })
    }
}

/// The highest source of each form, which stands for none.
pub(super) const NO_SOURCE: [u16; 2] = [1023, u16::MAX];
