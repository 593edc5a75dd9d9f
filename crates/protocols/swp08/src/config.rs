//! The `[swp08]` table of a device: the ways in which real routers differ.

use std::time::Duration;

use face::AddressSpace;
use machines::router::Router;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Span};

use crate::wire::TallySize;

/// The protocol's name in profiles and rules.
pub(crate) const NAME: &str = "swp08";

pub(crate) const MATRICES: AddressSpace = AddressSpace {
    what: "an SW-P-08 matrix number",
    range: "0 to 255",
    hex: false,
    first: Some(0),
    last: 255,
    is_valid: |_| true,
};

/// The highest source of each form, which stands for none.
pub(crate) const NO_SOURCE: [u16; 2] = [1023, u16::MAX];

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "Swp08Keys")]
pub(crate) struct DeviceKeys {
    /// What an empty frame gets.
    keep_alive: KeepAlive,
    /// How long after its acknowledgement a reply follows.
    reply_pause: Span,
    /// The level, from 1, on which source names come back; by default, the one asked for.
    source_names_level: Option<u16>,
    /// What a request for names gets; by default, the names.
    name_request: Option<Stance>,
    /// What a name request without its matrix and level gets; by default, 63.
    short_name_request: Option<Stance>,
    /// What names sent by a controller (6A, 6B, EA, EB) get; by default, 63.
    pushed_names: Option<Stance>,
    /// Whether the protocol request (61) gets its reply, as it does by default.
    protocol_reply: Option<bool>,
    /// The form in which changes from elsewhere are told.
    tally_form: TallyForm,
    /// Whether tally dumps are always in words (17), even where bytes (16) would do.
    word_dumps: bool,
    /// The source on the wire of a destination that has none; by default 1023, or 65535 on a
    /// router that has a source 1023.
    no_source: Option<u16>,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum KeepAlive {
    /// It is acknowledged.
    #[default]
    Ack,
    /// It is refused.
    Nak,
    /// It gets nothing.
    Ignore,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Swp08Stance")]
pub(crate) enum Stance {
    /// It gets 63.
    Refuse,
    /// It is carried out.
    Accept,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TallyForm {
    /// Extended to a controller that has used an extended command.
    #[default]
    Auto,
    /// Standard wherever the numbers fit.
    Standard,
    /// Always extended.
    Extended,
}

/// [`DeviceKeys`], checked and with their defaults.
pub(crate) struct DeviceConfig {
    pub(crate) keep_alive: KeepAlive,
    pub(crate) reply_pause: Duration,
    /// From 0.
    pub(crate) source_names_level: Option<u8>,
    pub(crate) name_request: Stance,
    pub(crate) short_name_request: Stance,
    pub(crate) pushed_names: Stance,
    pub(crate) protocol_reply: bool,
    pub(crate) tally_form: TallyForm,
    pub(crate) least_tally_size: TallySize,
    no_source: Option<u16>,
}

impl DeviceConfig {
    pub(crate) fn new(keys: DeviceKeys) -> Result<Self, Problem> {
        let most = Router::MOST_LEVELS;
        if let Some(level) = keys.source_names_level.filter(|level| !(1..=most).contains(level)) {
            let problem = Problem::new(format!("there is no level {level}"));
            return Err(problem.help(format!("use 1 to {most}")).at("source_names_level"));
        }
        Ok(Self {
            keep_alive: keys.keep_alive,
            reply_pause: keys.reply_pause.0,
            source_names_level: keys.source_names_level.map(|level| level as u8 - 1),
            name_request: keys.name_request.unwrap_or(Stance::Accept),
            short_name_request: keys.short_name_request.unwrap_or(Stance::Refuse),
            pushed_names: keys.pushed_names.unwrap_or(Stance::Refuse),
            protocol_reply: keys.protocol_reply.unwrap_or(true),
            tally_form: keys.tally_form,
            least_tally_size: if keys.word_dumps { TallySize::Word } else { TallySize::Byte },
            no_source: keys.no_source,
        })
    }

    pub(crate) fn no_source(&self, sources: u16) -> u16 {
        self.no_source.unwrap_or(if sources <= NO_SOURCE[0] { NO_SOURCE[0] } else { NO_SOURCE[1] })
    }
}
