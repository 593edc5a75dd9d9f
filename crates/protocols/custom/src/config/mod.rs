//! A device's `[custom]` table, checked.

mod framing;
mod keys;

use std::sync::Arc;
use std::time::Duration;

use face::{AddressSpace, Line};
use line::{Escaped, Hex, Medium};
use machines::Sketch;
use notation::Notation;
use settings::{Problem, Span, Value, Within};

use self::framing::Framings;
use self::keys::Replies;
pub(crate) use self::keys::{BusKeys, DeviceKeys};
use crate::wire::{Chaining, Delimiting, EmitError, Ending, Envelope, Field, Frame, Receiver};

/// Where only counting finds a frame's end, a lost byte would otherwise spoil every later frame.
const USUAL_GAP: Duration = Duration::from_millis(500);

/// One of the fixed replies: the messages that make it up.
pub(crate) type Reply = Vec<Vec<u8>>;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct DeviceConfig {
    stream: Framings,
    datagram: Framings,
    pub(crate) gap: Option<Duration>,
    pub(crate) chaining: Option<Chaining>,
    pub(crate) broadcast: Option<u32>,
    pub(crate) default_addresses: Vec<u32>,
    pub(crate) many_connections: bool,
    pub(crate) replies: Replies<Reply>,
    notation: Notation,
}

impl DeviceConfig {
    pub(crate) fn read(keys: DeviceKeys) -> Result<Self, Problem> {
        let (stream, datagram) = Framings::read(&keys)?;
        let gap = match (keys.gap, stream.requests[0].ending) {
            (Some(Span(Duration::ZERO)), _) => {
                return Err(Problem::new("a gap must be longer than 0").at("gap"));
            }
            (Some(gap), _) => Some(gap.0),
            (None, Ending::Fixed(_) | Ending::Counted) => Some(USUAL_GAP),
            (None, _) => None,
        };
        let config = Self {
            chaining: read_chaining(&keys)?,
            replies: read_replies(keys.replies, keys.replies_hex, &stream.replies[0])?,
            stream,
            datagram,
            gap,
            broadcast: keys.broadcast.map(u32::from),
            default_addresses: keys.default_addresses.into_iter().map(u32::from).collect(),
            many_connections: keys.many_connections,
            notation: if keys.frame_hex.is_some() { Notation::Hex } else { Notation::Text },
        };
        config.check_addresses(config.broadcast.as_slice()).within("broadcast")?;
        config.check_addresses(&config.default_addresses).within("default_addresses")?;
        Ok(config)
    }

    fn check_addresses(&self, addresses: &[u32]) -> Result<(), Problem> {
        addresses.iter().try_for_each(|address| match self.addresses() {
            None => Err(Problem::new("this needs `{address}` in the frame")),
            Some(space) if *address > space.last => {
                Err(Problem::new(format!("{address} does not fit `{{address}}`")))
            }
            Some(_) => Ok(()),
        })
    }

    /// The frame of a request, and on UDP the one that is tried after all of `datagrams`.
    pub(crate) fn request_frame(&self) -> &Frame {
        &self.stream.requests[0]
    }

    /// The frame of a reply to that.
    pub(crate) fn reply_frame(&self) -> &Frame {
        &self.stream.replies[0]
    }

    /// The frames of replies, each for the [`Envelope::framing`] that is its index.
    pub(crate) fn reply_frames(&self, medium: Medium) -> &[Frame] {
        &self.framings(medium).replies
    }

    fn framings(&self, medium: Medium) -> &Framings {
        if medium == Medium::Datagram { &self.datagram } else { &self.stream }
    }

    pub(crate) fn request_receiver(&self, line: &Line) -> Receiver {
        Receiver::new(Arc::clone(&self.framings(line.medium).requests), delimiting(self.gap, line))
    }

    /// Where the definition has no gap and nothing else ends a reply, `quiet` does.
    pub(crate) fn reply_receiver(&self, line: &Line, quiet: Duration) -> Receiver {
        let gap = self.gap.or((self.reply_frame().ending == Ending::Gap).then_some(quiet));
        Receiver::new(Arc::clone(&self.framings(line.medium).replies), delimiting(gap, line))
    }

    /// The addresses that its frames can carry, if it is for a multidrop line.
    pub(crate) fn addresses(&self) -> Option<AddressSpace> {
        let largest = self.request_frame().format(Field::Address)?.largest();
        let largest =
            self.reply_frame().format(Field::Address).map_or(largest, |f| f.largest().min(largest));
        Some(AddressSpace {
            what: "an address of this device",
            range: "those that fit the frame's `{address}`, up to 65535",
            hex: false,
            first: Some(1),
            last: u16::try_from(largest).unwrap_or(u16::MAX).into(),
            is_valid: |_| true,
        })
    }

    /// Fails for a rule's message whose literal bytes alone show that it cannot be framed.
    pub(crate) fn check_message(&self, message: &Sketch) -> Result<(), Problem> {
        let has_fields = message.literals.len() > 1;
        let least = message.literals.concat();
        match self.reply_frame().emit(Envelope::default(), &least, false, &mut Vec::new()) {
            Err(EmitError::Size { holds, given }) if given > holds => {
                let more = if has_fields { " or more" } else { "" };
                Err(Problem::new(format!("{}{more}", EmitError::Size { holds, given })))
            }
            // Fields, or the replies that it is joined to, may make it up to size.
            Err(error) if !has_fields && self.chaining.is_none() => {
                Err(Problem::new(error.to_string()))
            }
            _ => Ok(()),
        }
    }

    /// A message in printable ASCII, in the notation of the frame.
    pub(crate) fn show(&self, message: &[u8]) -> String {
        match self.notation {
            Notation::Text => Escaped(message).to_string(),
            Notation::Hex => Hex(message).to_string(),
        }
    }

    /// What a reply means, if it is one of those that turn a request down.
    pub(crate) fn refusal(&self, message: &[u8]) -> Option<String> {
        let Replies { unknown, refused, nak, busy, .. } = &self.replies;
        let meanings = [
            (unknown, "unknown request"),
            (refused, "refused"),
            (nak, "damaged request"),
            (busy, "busy"),
        ];
        let fits = |reply: &Reply| reply.last().is_some_and(|last| last == message);
        let fitting = meanings.into_iter().filter(|(reply, _)| fits(reply));
        let words: Vec<&str> = fitting.map(|(_, meaning)| meaning).collect();
        (!words.is_empty()).then(|| words.join(" or "))
    }
}

fn delimiting(gap: Option<Duration>, line: &Line) -> Delimiting {
    match gap {
        _ if line.medium == Medium::Datagram => Delimiting::Datagram,
        Some(gap) => Delimiting::Gap { gap, allowance: line.allowance },
        None => Delimiting::Bytes,
    }
}

fn read_chaining(keys: &DeviceKeys) -> Result<Option<Chaining>, Problem> {
    let byte = |text: &String| match Notation::Text.bytes(text)?[..] {
        [byte] => Ok(byte),
        _ => Err(Problem::new("this is one character")),
    };
    let separator = keys.separator.as_ref().map(byte).transpose().within("separator")?;
    let path = keys.path_separator.as_ref().map(byte).transpose().within("path_separator")?;
    if path.is_some() && separator.is_none() {
        return Err(Problem::new("`path_separator` needs `separator`").at("path_separator"));
    }
    Ok(separator.map(|separator| Chaining { separator, path_separator: path }))
}

fn read_replies(
    text: Option<Replies<Option<Value>>>,
    hex: Option<Replies<Option<Value>>>,
    frame: &Frame,
) -> Result<Replies<Reply>, Problem> {
    let (table, notation, replies) = match (text, hex) {
        (text, None) => ("replies", Notation::Text, text.unwrap_or_default()),
        (None, Some(hex)) => ("replies_hex", Notation::Hex, hex),
        _ => return Err(Problem::new("`replies` is given too").help("keep one").at("replies_hex")),
    };
    let framable = |source: Value| {
        let message = notation.bytes(&settings::read::<String>(source)?)?;
        let framed = frame.emit(Envelope::default(), &message, false, &mut Vec::new());
        framed.map(|()| message).map_err(|error| Problem::new(error.to_string()))
    };
    let read = |key: &str, written: Option<Value>| {
        let sources = match written {
            Some(Value::Array(sources)) => sources,
            one => Vec::from_iter(one),
        };
        sources.into_iter().map(framable).collect::<Result<Reply, _>>().within(key).within(table)
    };
    Ok(Replies {
        done: read("done", replies.done)?,
        unknown: read("unknown", replies.unknown)?,
        refused: read("refused", replies.refused)?,
        nak: read("nak", replies.nak)?,
        busy: read("busy", replies.busy)?,
    })
}
