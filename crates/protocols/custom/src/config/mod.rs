//! A device's `[custom]` table: how its messages travel.

use std::time::Duration;

use line::{Escaped, Hex};
use rules::{Notation, Written};
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Span, Within};

use crate::wire::checksum::Checksum;
use crate::wire::frame::{Ending, Field, Frame, Reckoning};
use face::AddressSpace;

/// Where only counting finds a frame's end, a lost byte would otherwise spoil every later frame.
const USUAL_GAP: Duration = Duration::from_millis(500);

/// How the messages of a custom device are framed.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct DeviceKeys {
    /// A frame, as text with the fields `{message}`, `{address}`, `{length}` and `{checksum}`.
    /// By default a request ends in CR, LF or both, and a reply in CR LF.
    frame: Option<String>,
    /// A frame, as hex with the same fields.
    frame_hex: Option<String>,
    /// The frame of what the device sends, if that differs, as text.
    reply_frame: Option<String>,
    /// The frame of what the device sends, if that differs, as hex.
    reply_frame_hex: Option<String>,
    /// The silence that ends a frame which has no other end, or abandons an unfinished one.
    gap: Option<Span>,
    /// How many bytes `{length}` counts beside the message.
    length_extra: Option<i16>,
    /// How `{checksum}` is worked out from the bytes before it.
    checksum: Option<Checksum>,
    /// How many bytes at the start of a frame the checksum leaves out.
    checksum_skip: Option<u8>,
    /// How many bytes just before the checksum it leaves out.
    checksum_skip_end: Option<u8>,
    /// The address that every machine obeys and none answers.
    broadcast: Option<u16>,
    /// What the device says when no rule gives the reply, as text.
    replies: Option<Replies<String>>,
    /// What the device says when no rule gives the reply, as hex.
    replies_hex: Option<Replies<String>>,
}

/// Messages for what no rule answers. For one that is left out, the device says nothing.
#[derive(Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CustomReplies")]
pub(super) struct Replies<T> {
    /// A rule that has no reply of its own was carried out.
    pub(super) done: Option<T>,
    /// No rule matches the request.
    pub(super) unknown: Option<T>,
    /// The rule failed.
    pub(super) refused: Option<T>,
    /// The request was damaged or had a wrong checksum.
    pub(super) nak: Option<T>,
    /// The machine is busy.
    pub(super) busy: Option<T>,
}

/// A checked `[custom]` table.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct DeviceConfig {
    pub(super) request: Frame,
    pub(super) reply: Frame,
    pub(super) gap: Option<Duration>,
    pub(super) broadcast: Option<u32>,
    pub(super) replies: Replies<Vec<u8>>,
    notation: Notation,
}

impl DeviceConfig {
    pub(super) fn read(keys: DeviceKeys) -> Result<Self, Problem> {
        let reckoning = Reckoning {
            checksum: keys.checksum,
            skip: keys.checksum_skip.unwrap_or(0).into(),
            skip_end: keys.checksum_skip_end.unwrap_or(0).into(),
            length_extra: keys.length_extra.unwrap_or(0).into(),
        };
        let read = |written: &Written| {
            written.read(|pieces| Frame::new(pieces, written.notation, reckoning))
        };
        let written = Written::either("frame", keys.frame, keys.frame_hex)?;
        let request = written.as_ref().map_or_else(|| Ok(Frame::line()), read)?;
        let reply_written = Written::either("reply_frame", keys.reply_frame, keys.reply_frame_hex)?;
        let reply = reply_written.as_ref().map_or_else(|| Ok(request.clone()), read)?;

        let has = |field| request.format(field).or(reply.format(field)).is_some();
        let is_addressed = request.format(Field::Address).is_some();
        for (key, given, field, present) in [
            ("checksum", keys.checksum.is_some(), "checksum", has(Field::Checksum)),
            ("checksum_skip", keys.checksum_skip.is_some(), "checksum", has(Field::Checksum)),
            (
                "checksum_skip_end",
                keys.checksum_skip_end.is_some(),
                "checksum",
                has(Field::Checksum),
            ),
            ("length_extra", keys.length_extra.is_some(), "length", has(Field::Length)),
            ("broadcast", keys.broadcast.is_some(), "address", is_addressed),
            (
                reply_written.as_ref().map_or("", |w| &w.key),
                has(Field::Address),
                "address",
                is_addressed,
            ),
        ] {
            if given && !present {
                let problem = Problem::new(format!("`{key}` needs `{{{field}}}` in the frame"));
                return Err(problem.at(key));
            }
        }
        let gap = match (keys.gap, request.ending, &written) {
            (Some(Span(Duration::ZERO)), ..) => {
                return Err(Problem::new("a gap must be longer than 0").at("gap"));
            }
            (Some(gap), ..) => Some(gap.0),
            (None, Ending::Gap, Some(written)) => {
                let help = "add bytes after `{message}`, a width as in `{message:4bytes}`, \
                            a `{length}` before it, or `gap`";
                return Err(Problem::new("nothing ends this frame").help(help).at(&*written.key));
            }
            (None, Ending::Fixed(_) | Ending::Counted, _) => Some(USUAL_GAP),
            (None, ..) => None,
        };
        let dialect = Self {
            replies: read_replies(keys.replies, keys.replies_hex, &reply)?,
            request,
            reply,
            gap,
            broadcast: keys.broadcast.map(u32::from),
            notation: written.map_or(Notation::Text, |written| written.notation),
        };
        match dialect.broadcast.zip(dialect.addresses()) {
            Some((broadcast, space)) if broadcast > space.last => {
                Err(Problem::new(format!("{broadcast} does not fit `{{address}}`")).at("broadcast"))
            }
            _ => Ok(dialect),
        }
    }

    /// The addresses that its frames can carry, if it is for a multidrop line.
    pub(super) fn addresses(&self) -> Option<AddressSpace> {
        let largest = self.request.format(Field::Address)?.largest();
        let largest =
            self.reply.format(Field::Address).map_or(largest, |f| f.largest().min(largest));
        Some(AddressSpace {
            what: "an address of this device",
            range: "those that fit the frame's `{address}`, up to 65535",
            hex: false,
            first: Some(1),
            last: u16::try_from(largest).unwrap_or(u16::MAX).into(),
            is_valid: |_| true,
        })
    }

    /// A message in printable ASCII, in the notation of the frame.
    pub(super) fn show(&self, message: &[u8]) -> String {
        match self.notation {
            Notation::Text => Escaped(message).to_string(),
            Notation::Hex => Hex(message).to_string(),
        }
    }

    /// What a reply means, if it is one of those that turn a request down.
    pub(super) fn refusal(&self, message: &[u8]) -> Option<String> {
        let Replies { unknown, refused, nak, busy, .. } = &self.replies;
        let meanings = [
            (unknown, "unknown request"),
            (refused, "refused"),
            (nak, "damaged request"),
            (busy, "busy"),
        ];
        let fitting = meanings.into_iter().filter(|(reply, _)| reply.as_deref() == Some(message));
        let words: Vec<&str> = fitting.map(|(_, meaning)| meaning).collect();
        (!words.is_empty()).then(|| words.join(" or "))
    }
}

fn read_replies(
    text: Option<Replies<String>>,
    hex: Option<Replies<String>>,
    frame: &Frame,
) -> Result<Replies<Vec<u8>>, Problem> {
    let (table, notation, replies) = match (text, hex) {
        (text, None) => ("replies", Notation::Text, text.unwrap_or_default()),
        (None, Some(hex)) => ("replies_hex", Notation::Hex, hex),
        _ => return Err(Problem::new("`replies` is given too").help("keep one").at("replies_hex")),
    };
    let framable = |source: String| {
        let message = notation.bytes(&source)?;
        frame.emit(0, &message, false, &mut Vec::new()).map_err(Problem::new)?;
        Ok(message)
    };
    let read = |key: &str, source: Option<String>| {
        source.map(framable).transpose().within(key).within(table)
    };
    Ok(Replies {
        done: read("done", replies.done)?,
        unknown: read("unknown", replies.unknown)?,
        refused: read("refused", replies.refused)?,
        nak: read("nak", replies.nak)?,
        busy: read("busy", replies.busy)?,
    })
}
