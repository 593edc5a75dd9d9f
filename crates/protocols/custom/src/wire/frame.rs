//! One whole frame: a *head* of fixed width, the message's *body*, and a *tail* of fixed width.
//!
//! The literal bytes that the head starts with are its *opening*. The last literal bytes of the
//! tail are its *closing*, and what follows them its *trailer*. Only what lies between the opening
//! and the closing is stuffed. Lengths and checksums are of the bytes before stuffing.

use std::ops::Range;

use notation::{Format, Misfit};

use super::arrival::{Arrival, Envelope};
use super::checksum::Checksum;
use super::flaw::{Flaw, LONGEST_BODY};
use super::multiline::Multiline;
use super::stuffing::Stuffing;

/// A number that a frame may carry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Address,
    Length,
    Checksum,
    /// A reply has that of its request.
    Sequence,
    /// Any number, sent as 0.
    Ignored,
}

/// How the end of a frame is found in a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// At CR or LF.
    Line,
    /// At the literal bytes of its tail.
    Terminator,
    /// The body always has this length.
    Fixed(usize),
    /// The head has the body's length.
    Counted,
    /// At a silence.
    Gap,
}

/// All that decides a frame's bytes, beside its layout.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct FrameOptions {
    pub(crate) checksum: Option<Checksum>,
    pub(crate) checksum_skip: usize,
    pub(crate) checksum_skip_end: usize,
    pub(crate) length_extra: i64,
    pub(crate) stuffing: Stuffing,
    /// Whether an opening inside a frame starts a new one; by default, if stuffing rules that out.
    pub(crate) restart: Option<bool>,
    /// Whether a message may have counted blocks, in which nothing ends it.
    pub(crate) blocks: bool,
    pub(crate) multiline: Option<Multiline>,
}

/// Why a message cannot be framed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum EmitError {
    #[error("the frame holds {holds} bytes, not {given}")]
    Size { holds: usize, given: usize },
    #[error("the frame needs {0} bytes or more")]
    Short(usize),
    #[error("the frame cannot hold it: {0}")]
    Number(#[from] Misfit),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Part {
    Literal(u8),
    Number(Field, Format),
    /// So many bytes of the message, ahead of its body.
    Lead(usize),
    Body,
}

impl Part {
    pub(super) fn width(&self, body: usize) -> usize {
        match self {
            Self::Literal(_) => 1,
            Self::Number(_, format) => format.width().unwrap_or(0),
            Self::Lead(width) => *width,
            Self::Body => body,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Frame {
    pub(super) parts: Vec<Part>,
    pub(super) options: FrameOptions,
    /// For each byte before the body, its value if that is literal.
    pub(super) head: Vec<Option<u8>>,
    /// The same for each byte after it.
    pub(super) tail: Vec<Option<u8>>,
    pub(super) opening: Vec<u8>,
    pub(super) closing: Vec<u8>,
    pub(super) trailer: usize,
    pub(super) restarts: bool,
    pub(crate) ending: Ending,
}

impl Frame {
    pub(crate) fn format(&self, field: Field) -> Option<&Format> {
        find(&self.parts, field)
    }

    /// Whether silence ends it, and a checksum can tell when it is whole.
    pub(super) fn ends_at_pause(&self) -> bool {
        self.ending == Ending::Gap && self.format(Field::Checksum).is_some()
    }

    /// How many bytes a frame that is received has beside its body.
    pub(super) fn overhead(&self) -> usize {
        self.head.len() + self.tail.len()
    }

    /// Which bytes of a frame of `length` are stuffed.
    pub(super) fn stuffed(&self, length: usize) -> Range<usize> {
        let end = length.saturating_sub(self.closing.len() + self.trailer);
        self.opening.len().min(end)..end
    }

    /// Appends the frame of `message`, or those of its lines.
    pub(crate) fn emit(
        &self,
        envelope: Envelope,
        message: &[u8],
        bad_checksum: bool,
        out: &mut Vec<u8>,
    ) -> Result<(), EmitError> {
        let mut emit = |message| {
            let frame = self.build(envelope, message, bad_checksum)?;
            let stuffed = self.stuffed(frame.len());
            out.extend(&frame[..stuffed.start]);
            self.options.stuffing.stuff(&frame[stuffed.clone()], out);
            out.extend(&frame[stuffed.end..]);
            Ok(())
        };
        match &self.options.multiline {
            Some(multiline) => multiline.lines(message).try_for_each(emit),
            None => emit(message),
        }
    }

    fn build(
        &self,
        envelope: Envelope,
        message: &[u8],
        bad_checksum: bool,
    ) -> Result<Vec<u8>, EmitError> {
        let leads = self.parts.iter().filter(|part| matches!(part, Part::Lead(_)));
        let lead: usize = leads.map(|part| part.width(0)).sum();
        let body = match (self.ending, message.len().checked_sub(lead)) {
            (Ending::Fixed(width), body) if body != Some(width) => {
                return Err(EmitError::Size { holds: lead + width, given: message.len() });
            }
            (_, body) => body.ok_or(EmitError::Short(lead))?,
        };
        let (mut frame, mut rest) = (Vec::with_capacity(body + self.overhead() + 2), message);
        for part in &self.parts {
            match part {
                Part::Literal(byte) => frame.push(*byte),
                Part::Lead(_) | Part::Body => {
                    frame.extend(rest.split_off(..part.width(body)).unwrap_or_default());
                }
                Part::Number(field, format) => {
                    let number = match field {
                        Field::Address => envelope.address.unwrap_or(0).into(),
                        Field::Length => body as i64 + self.options.length_extra,
                        Field::Checksum => (self.sum(&frame) ^ u32::from(bad_checksum)).into(),
                        Field::Sequence => envelope.sequence,
                        Field::Ignored => 0,
                    };
                    format.write_integer(number, &mut frame)?;
                }
            }
        }
        Ok(frame)
    }

    /// The length of the body that follows a whole `head`, if the frame says so soundly.
    pub(super) fn body_length(&self, head: &[u8]) -> Option<usize> {
        if let Ending::Fixed(width) = self.ending {
            return Some(width);
        }
        let length = self.number(Field::Length, head)?.checked_sub(self.options.length_extra)?;
        usize::try_from(length).ok().filter(|length| *length <= LONGEST_BODY)
    }

    /// Reads a frame that is no longer stuffed. It has `flaw`, if one is known already.
    pub(super) fn read(&self, bytes: &[u8], flaw: Option<Flaw>, first_input: u64) -> Arrival {
        let address = self.number(Field::Address, bytes).and_then(|it| it.try_into().ok());
        let sequence = self.number(Field::Sequence, bytes).unwrap_or(0);
        let message = flaw.map_or_else(|| self.check(bytes), Err).map(|()| {
            let parts =
                self.places(bytes).filter(|(part, _)| matches!(part, Part::Lead(_) | Part::Body));
            parts.flat_map(|(_, place)| &bytes[place]).copied().collect()
        });
        let envelope = Envelope { address, sequence, framing: 0 };
        Arrival { bytes: bytes.to_vec(), envelope, message, first_input }
    }

    /// Whether `bytes`, which are no longer stuffed, are one good frame.
    pub(super) fn check(&self, bytes: &[u8]) -> Result<(), Flaw> {
        if !fits(&self.head, bytes) {
            return Err(Flaw::Stray);
        }
        let body = bytes.len().checked_sub(self.overhead()).ok_or(Flaw::Unfinished)?;
        let has_length = || self.body_length(bytes) == Some(body);
        match self.ending {
            _ if body > LONGEST_BODY => return Err(Flaw::TooLong),
            Ending::Counted if !has_length() => return Err(Flaw::Length),
            Ending::Fixed(_) if !has_length() => return Err(Flaw::Tail),
            _ if !fits(&self.tail, &bytes[bytes.len() - self.tail.len()..]) => {
                return Err(Flaw::Tail);
            }
            _ => {}
        }
        self.places(bytes).try_for_each(|(part, place)| {
            let Part::Number(field, format) = part else { return Ok(()) };
            match (field, format.read_integer(&bytes[place.clone()])) {
                (Field::Address, None | Some(..0)) => Err(Flaw::Address),
                (Field::Sequence, None) => Err(Flaw::Sequence),
                (Field::Checksum, given) => match self.sum(&bytes[..place.start]) {
                    expected if given == Some(expected.into()) => Ok(()),
                    expected => Err(Flaw::Checksum { expected }),
                },
                _ => Ok(()),
            }
        })
    }

    fn places(&self, frame: &[u8]) -> impl Iterator<Item = (&Part, Range<usize>)> {
        let body = frame.len().saturating_sub(self.overhead());
        self.parts.iter().scan(0, move |at, part| {
            let start = std::mem::replace(at, *at + part.width(body));
            Some((part, start..*at))
        })
    }

    fn number(&self, wanted: Field, frame: &[u8]) -> Option<i64> {
        self.places(frame).find_map(|(part, place)| match part {
            Part::Number(field, format) if *field == wanted => {
                format.read_integer(frame.get(place)?)
            }
            _ => None,
        })
    }

    fn sum(&self, before: &[u8]) -> u32 {
        let FrameOptions { checksum, checksum_skip, checksum_skip_end, .. } = self.options;
        let covered = before.get(checksum_skip..before.len().saturating_sub(checksum_skip_end));
        checksum.map_or(0, |checksum| checksum.of(covered.unwrap_or_default()))
    }
}

/// Whether `bytes` agree with `literals` as far as both go.
pub(super) fn fits(literals: &[Option<u8>], bytes: &[u8]) -> bool {
    literals.iter().zip(bytes).all(|(literal, byte)| literal.is_none_or(|it| it == *byte))
}

pub(super) fn find(parts: &[Part], wanted: Field) -> Option<&Format> {
    parts.iter().find_map(|part| match part {
        Part::Number(field, format) if *field == wanted => Some(format),
        _ => None,
    })
}
