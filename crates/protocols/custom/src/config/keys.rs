//! A device's `[custom]` table as users write it. The doc comments become the profile's schema.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Section, Span, Value};

use crate::wire::Checksum;

/// The frames of a bus that has no machine to give them: a tap or a replay.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "CustomBusKeys")]
pub(crate) struct BusKeys {
    /// For a tap or a replay: the shipped device whose frames the line carries.
    pub(crate) device: Option<String>,
    /// For a tap or a replay: the keys of a device's `[custom]` table, laid over those of `device`.
    pub(crate) custom: Option<Section>,
}

impl BusKeys {
    pub(crate) fn refuse_beside_machines(&self) -> Result<(), Problem> {
        let key = match self {
            Self { device: Some(_), .. } => "device",
            Self { custom: Some(_), .. } => "custom",
            _ => return Ok(()),
        };
        let problem = Problem::new(format!("`{key}` is for a tap or a replay"));
        Err(problem.help("remove it: the machines of this bus give the frames").at(key))
    }
}

/// How the messages of a custom device travel.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "CustomDeviceKeys")]
pub(crate) struct DeviceKeys {
    /// A frame, as text with the fields `{message}`, `{address}`, `{length}`, `{checksum}` and
    /// `{sequence}`. By default a request ends in CR, LF or both, and a reply in CR LF.
    pub(super) frame: Option<String>,
    /// A frame, as hex with the same fields.
    pub(super) frame_hex: Option<String>,
    /// The frame of what the device sends, if that differs, as text.
    pub(super) reply_frame: Option<String>,
    /// The frame of what the device sends, if that differs, as hex.
    pub(super) reply_frame_hex: Option<String>,
    /// Further frames that a UDP datagram may be in, which are tried first.
    pub(super) datagrams: Vec<DatagramKeys>,
    /// The silence that ends a frame which has no other end, or abandons an unfinished one.
    pub(super) gap: Option<Span>,
    /// How many bytes `{length}` counts beside the message.
    pub(super) length_extra: i16,
    /// How `{checksum}` is worked out from the bytes before it.
    pub(super) checksum: Option<Checksum>,
    /// How many bytes at the start of a frame the checksum leaves out.
    pub(super) checksum_skip: u8,
    /// How many bytes just before the checksum it leaves out.
    pub(super) checksum_skip_end: u8,
    /// The bytes that are sent as two inside a frame, in hex: `{ 10 = "10 10" }`.
    pub(super) stuffing: BTreeMap<String, String>,
    /// Whether the frame's first bytes start a new frame wherever they come.
    pub(super) restart: Option<bool>,
    /// Whether a message may have counted blocks such as `#15hello`, in which nothing ends it.
    pub(super) blocks: bool,
    /// Which lines start and end a message of several lines.
    pub(super) multiline: Option<MultilineKeys>,
    /// The character between the commands of one message, and between their replies.
    pub(super) separator: Option<String>,
    /// The character between the levels of a command's name. A later command of the same message
    /// carries on from the last level of the one before.
    pub(super) path_separator: Option<String>,
    /// The address that every machine obeys and none answers.
    pub(super) broadcast: Option<u16>,
    /// Addresses that the first machine of a bus answers beside its own.
    pub(super) default_addresses: Vec<u16>,
    /// Whether several controllers may be connected at once.
    pub(super) many_connections: bool,
    /// What the device says when no rule gives the reply, as text.
    #[schemars(with = "Option<Replies<Option<Messages>>>")]
    pub(super) replies: Option<Replies<Option<Value>>>,
    /// What the device says when no rule gives the reply, as hex.
    #[schemars(with = "Option<Replies<Option<Messages>>>")]
    pub(super) replies_hex: Option<Replies<Option<Value>>>,
}

/// Another way to frame a datagram and its replies.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CustomDatagram")]
pub(super) struct DatagramKeys {
    /// The frame, as text.
    pub(super) frame: Option<String>,
    /// The frame, as hex.
    pub(super) frame_hex: Option<String>,
    /// The frame of the replies, if that differs, as text.
    pub(super) reply_frame: Option<String>,
    /// The frame of the replies, if that differs, as hex.
    pub(super) reply_frame_hex: Option<String>,
    /// How many bytes `{length}` counts beside the message.
    pub(super) length_extra: i16,
}

/// Which lines start and end a message of several lines.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CustomMultiline")]
pub(super) struct MultilineKeys {
    /// What its first line ends in. By default every line starts one.
    pub(super) start: String,
    /// The line that ends it. By default that is an empty line.
    pub(super) end: String,
}

/// Messages for what no rule answers. For one that is left out, the device says nothing.
#[derive(Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CustomReplies")]
pub(crate) struct Replies<T: Default> {
    /// A rule that has no reply of its own was carried out.
    pub(crate) done: T,
    /// No rule matches the request.
    pub(crate) unknown: T,
    /// The rule failed.
    pub(crate) refused: T,
    /// The request was damaged or had a wrong checksum.
    pub(crate) nak: T,
    /// The machine is busy.
    pub(crate) busy: T,
}

impl<T: Default> Replies<T> {
    pub(crate) fn all(&self) -> [&T; 5] {
        [&self.done, &self.unknown, &self.refused, &self.nak, &self.busy]
    }
}

/// One message, or several that are sent one after another.
#[derive(JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
enum Messages {
    One(String),
    Several(Vec<String>),
}
