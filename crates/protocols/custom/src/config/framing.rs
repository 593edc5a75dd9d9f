//! The keys of `[custom]` that make up frames.

use std::sync::Arc;

use notation::{Notation, Written};
use settings::{Problem, Within};

use super::keys::{DatagramKeys, DeviceKeys, MultilineKeys};
use crate::wire::{Field, Frame, FrameOptions, Multiline, Stuffing};

/// The frames that a request may be in, and for each the frame of its replies.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Framings {
    pub(super) requests: Arc<[Frame]>,
    pub(super) replies: Arc<[Frame]>,
}

impl FromIterator<(Frame, Frame)> for Framings {
    fn from_iter<T: IntoIterator<Item = (Frame, Frame)>>(pairs: T) -> Self {
        let (requests, replies): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        Self { requests: requests.into(), replies: replies.into() }
    }
}

impl Framings {
    /// Those of a stream, and those of datagrams.
    pub(super) fn read(keys: &DeviceKeys) -> Result<(Self, Self), Problem> {
        let options = FrameOptions {
            checksum: keys.checksum,
            checksum_skip: keys.checksum_skip.into(),
            checksum_skip_end: keys.checksum_skip_end.into(),
            length_extra: 0,
            stuffing: Stuffing::read(&keys.stuffing).within("stuffing")?,
            restart: keys.restart,
            blocks: keys.blocks,
            multiline: keys
                .multiline
                .as_ref()
                .map(read_multiline)
                .transpose()
                .within("multiline")?,
        };
        let own = DatagramKeys {
            frame: keys.frame.clone(),
            frame_hex: keys.frame_hex.clone(),
            reply_frame: keys.reply_frame.clone(),
            reply_frame_hex: keys.reply_frame_hex.clone(),
            length_extra: keys.length_extra,
        };
        let main = read_pair(&own, &options)?;
        let is_written = keys.frame.is_some() || keys.frame_hex.is_some();
        check_needs(keys, &main, is_written)?;

        let others = keys.datagrams.iter().enumerate();
        let others = others.map(|(index, keys)| read_pair(keys, &options).within(index));
        let mut datagram = others.collect::<Result<Vec<_>, _>>().within("datagrams")?;
        datagram.push(main.clone());
        if !is_written {
            // A datagram needs no line ending, and then its reply has none.
            let bare = Frame::bare(options);
            datagram.push((bare.clone(), if main.0 == main.1 { bare } else { main.1.clone() }));
        }
        Ok((Self::from_iter([main]), Self::from_iter(datagram)))
    }
}

fn read_multiline(keys: &MultilineKeys) -> Result<Multiline, Problem> {
    let start = Notation::Text.bytes(&keys.start).within("start")?;
    Ok(Multiline { start, end: Notation::Text.bytes(&keys.end).within("end")? })
}

/// The frames of a request and of its replies.
fn read_pair(keys: &DatagramKeys, options: &FrameOptions) -> Result<(Frame, Frame), Problem> {
    let options = FrameOptions { length_extra: keys.length_extra.into(), ..options.clone() };
    let read = |written: &Written| {
        written.read(|pieces| Frame::new(pieces, written.notation, options.clone()))
    };
    let written = Written::either("frame", keys.frame.clone(), keys.frame_hex.clone())?;
    let request = written.as_ref().map_or_else(|| Ok(Frame::line(options.clone())), read)?;
    let written =
        Written::either("reply_frame", keys.reply_frame.clone(), keys.reply_frame_hex.clone())?;
    let Some(written) = written else { return Ok((request.clone(), request)) };
    let reply = read(&written)?;
    for (field, name) in [(Field::Address, "`{address}`"), (Field::Sequence, "`{sequence}`")] {
        if reply.format(field).is_some() && request.format(field).is_none() {
            return Err(needs(&written.key, name));
        }
    }
    Ok((request, reply))
}

/// Fails for a key that could have no effect on these frames.
fn check_needs(
    keys: &DeviceKeys,
    (request, reply): &(Frame, Frame),
    is_written: bool,
) -> Result<(), Problem> {
    let has = |field| request.format(field).or(reply.format(field)).is_some();
    let checksum = ("`{checksum}`", has(Field::Checksum));
    for (key, is_given, (what, is_there)) in [
        ("checksum", keys.checksum.is_some(), checksum),
        ("checksum_skip", keys.checksum_skip > 0, checksum),
        ("checksum_skip_end", keys.checksum_skip_end > 0, checksum),
        ("length_extra", keys.length_extra != 0, ("`{length}`", has(Field::Length))),
        ("stuffing", !keys.stuffing.is_empty(), ("bytes of its own", is_written)),
        ("restart", keys.restart == Some(true), ("a start byte", request.has_opening())),
    ] {
        if is_given && !is_there {
            return Err(needs(key, what));
        }
    }
    Ok(())
}

fn needs(key: &str, what: &str) -> Problem {
    Problem::new(format!("`{key}` needs {what} in the frame")).at(key)
}
