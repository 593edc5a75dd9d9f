//! What a router sends.

use std::fmt;
use std::ops::Range;

use line::{Hex, ascii, printable};

use super::fields::from_one;
use super::{Crosspoint, Form, Plane, Side, Width};

const TALLY: u8 = 0x03;
const CONNECTED: u8 = 0x04;
const BYTE_DUMP: u8 = 0x16;
const WORD_DUMP: u8 = 0x17;
const PROTOCOL: u8 = 0x62;
const INVALID: u8 = 0x63;
const SOURCE_NAMES: u8 = 0x6A;
const DESTINATION_NAMES: u8 = 0x6B;

/// The bytes of a list in one reply, which with any header stays within 128.
const LIST_ROOM: usize = 120;
/// Controllers take no more tallies than this from one reply.
const MOST_TALLIES: usize = 64;

/// How much room each source has in a tally dump.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TallySize {
    Byte,
    Word,
}

/// What a router tells a controller. A list has the number of its first member.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    /// The source that a destination has.
    Tally(Form, Crosspoint),
    /// A route has been made.
    Connected(Form, Crosspoint),
    /// The sources of some destinations of a small router.
    ByteDump(Plane, u8, Vec<u8>),
    /// The sources of some destinations.
    WordDump(Form, Plane, u16, Vec<u16>),
    /// The commands that it knows.
    Protocol {
        /// The codes that it sends.
        sends: Vec<u8>,
        /// The codes that it accepts.
        accepts: Vec<u8>,
    },
    /// A request with this code made no sense.
    Invalid(u8),
    /// Some names, each padded to the width.
    Names(Form, Side, Plane, Width, u16, Vec<u8>),
}

impl Reply {
    /// Every code that is sent.
    pub(crate) const CODES: [u8; 13] =
        [0x03, 0x04, 0x16, 0x17, 0x62, 0x63, 0x6A, 0x6B, 0x83, 0x84, 0x97, 0xEA, 0xEB];

    /// The replies that give the source of each destination, in the `least` size if that is enough.
    pub(crate) fn dump(form: Form, plane: Plane, sources: &[u16], least: TallySize) -> Vec<Self> {
        let bytes: Option<Vec<u8>> =
            sources.iter().map(|source| u8::try_from(*source).ok()).collect();
        let has_bytes = (form, least) == (Form::Standard, TallySize::Byte);
        match bytes.filter(|bytes| has_bytes && bytes.len() <= 256) {
            Some(bytes) => parts(&bytes, MOST_TALLIES, 1)
                .map(|(first, part)| Self::ByteDump(plane, first as u8, part))
                .collect(),
            None => parts(sources, LIST_ROOM / 2, 1)
                .map(|(first, part)| Self::WordDump(form, plane, first, part))
                .collect(),
        }
    }

    /// The replies that give `names`, in ASCII and cut or padded to `width`.
    pub(crate) fn names(
        (form, side, plane, width): (Form, Side, Plane, Width),
        names: impl Iterator<Item: AsRef<str>>,
    ) -> Vec<Self> {
        let mut text = Vec::new();
        for name in names {
            let name = ascii(name.as_ref());
            text.extend(name.bytes().chain(std::iter::repeat(b' ')).take(width.characters()));
        }
        let replies = parts(&text, LIST_ROOM, width.characters());
        replies.map(|(first, part)| Self::Names(form, side, plane, width, first, part)).collect()
    }

    /// The codes of names, which some routers also take from a controller.
    pub(crate) const NAME_CODES: [u8; 4] = [0x6A, 0x6B, 0xEA, 0xEB];

    /// Reads the message of a frame, if it is a reply that is known here. Bytes after its end,
    /// such as the status of an extended tally, are passed over.
    pub(crate) fn parse(message: &[u8]) -> Option<Self> {
        let (&code, bytes) =
            message.split_first().filter(|(code, _)| Self::CODES.contains(code))?;
        let (form, standard) = Form::split(code);
        Some(match standard {
            TALLY => Self::Tally(form, Crosspoint::parse(form, bytes, true)?.0),
            CONNECTED => Self::Connected(form, Crosspoint::parse(form, bytes, true)?.0),
            BYTE_DUMP => {
                let (plane, rest) = Plane::parse(form, bytes)?;
                let (&[count, first], sources) = rest.split_first_chunk()?;
                Self::ByteDump(plane, first, sources.get(..count.into())?.to_vec())
            }
            WORD_DUMP => {
                let (plane, rest) = Plane::parse(form, bytes)?;
                let (&[count, high, low], sources) = rest.split_first_chunk()?;
                let sources = sources.as_chunks().0.get(..count.into())?.iter().copied();
                let first = u16::from_be_bytes([high, low]);
                Self::WordDump(form, plane, first, sources.map(u16::from_be_bytes).collect())
            }
            PROTOCOL => {
                let (&[sent, accepted], codes) = bytes.split_first_chunk()?;
                let (sends, rest) = codes.split_at_checked(sent.into())?;
                Self::Protocol {
                    sends: sends.to_vec(),
                    accepts: rest.get(..accepted.into())?.to_vec(),
                }
            }
            INVALID => Self::Invalid(*bytes.first()?),
            _ => {
                let side = if standard == SOURCE_NAMES { Side::Source } else { Side::Destination };
                let (plane, rest) = side.parse_plane(form, bytes)?;
                let (&[width, high, low, count], text) = rest.split_first_chunk()?;
                let width = Width::parse(width)?;
                let text = text.get(..usize::from(count) * width.characters())?.to_vec();
                Self::Names(form, side, plane, width, u16::from_be_bytes([high, low]), text)
            }
        })
    }

    /// Appends the message of its frame.
    pub(crate) fn emit(&self, out: &mut Vec<u8>) {
        out.push(self.code());
        match self {
            Self::Tally(form, point) | Self::Connected(form, point) => {
                point.emit(*form, true, out);
                let status = 0;
                out.extend((*form == Form::Extended).then_some(status));
            }
            Self::ByteDump(plane, first, sources) => {
                plane.emit(Form::Standard, out);
                out.extend([sources.len() as u8, *first].iter().chain(sources));
            }
            Self::WordDump(form, plane, first, sources) => {
                plane.emit(*form, out);
                out.push(sources.len() as u8);
                out.extend([first].into_iter().chain(sources).flat_map(|word| word.to_be_bytes()));
            }
            Self::Protocol { sends, accepts } => {
                out.extend(
                    [sends.len() as u8, accepts.len() as u8].iter().chain(sends).chain(accepts),
                );
            }
            Self::Invalid(code) => out.push(*code),
            Self::Names(form, side, plane, width, first, text) => {
                side.emit_plane(*form, *plane, out);
                let [high, low] = first.to_be_bytes();
                let count = (text.len() / width.characters()) as u8;
                out.extend([*width as u8, high, low, count].iter().chain(text));
            }
        }
    }

    fn code(&self) -> u8 {
        match self {
            Self::Tally(form, _) => form.code(TALLY),
            Self::Connected(form, _) => form.code(CONNECTED),
            Self::ByteDump(..) => BYTE_DUMP,
            Self::WordDump(form, ..) => form.code(WORD_DUMP),
            Self::Protocol { .. } => PROTOCOL,
            Self::Invalid(_) => INVALID,
            Self::Names(form, Side::Source, ..) => form.code(SOURCE_NAMES),
            Self::Names(form, Side::Destination, ..) => form.code(DESTINATION_NAMES),
        }
    }

    /// The numbers from 0 of its members, if it is a part of a list.
    pub(crate) fn members(&self) -> Option<Range<u32>> {
        let (first, count) = match self {
            Self::ByteDump(_, first, sources) => ((*first).into(), sources.len()),
            Self::WordDump(_, _, first, sources) => (*first, sources.len()),
            Self::Names(.., width, first, text) => (*first, text.len() / width.characters()),
            _ => return None,
        };
        Some(first.into()..u32::from(first) + count as u32)
    }

    /// The routes that it tells of.
    pub(crate) fn crosspoints(&self) -> Vec<Crosspoint> {
        let list = |plane: Plane, first: u16, sources: Vec<u16>| {
            let point = |(destination, source)| Crosspoint { plane, destination, source };
            (first..=u16::MAX).zip(sources).map(point).collect()
        };
        match self {
            Self::Tally(_, point) | Self::Connected(_, point) => vec![*point],
            Self::ByteDump(plane, first, sources) => {
                list(*plane, (*first).into(), sources.iter().copied().map(u16::from).collect())
            }
            Self::WordDump(_, plane, first, sources) => list(*plane, *first, sources.clone()),
            _ => Vec::new(),
        }
    }

    /// The names in it, read as Latin-1, printable and without their padding, by their numbers from 1.
    pub(crate) fn labels(&self) -> Vec<(u32, String)> {
        let Self::Names(.., width, first, text) = self else { return Vec::new() };
        let latin_1 = |name| unpadded(name).iter().copied().map(char::from).collect::<String>();
        let names = text.chunks(width.characters()).map(|name| printable(latin_1(name)).into());
        (from_one(*first)..).zip(names).collect()
    }
}

fn unpadded(name: &[u8]) -> &[u8] {
    &name[..name.iter().rposition(|byte| !matches!(byte, b' ' | 0)).map_or(0, |last| last + 1)]
}

/// Cuts `items` into parts of `room`, each with the number of its first member, a member being
/// `size` items.
fn parts<T: Clone>(items: &[T], room: usize, size: usize) -> impl Iterator<Item = (u16, Vec<T>)> {
    items
        .chunks(room)
        .enumerate()
        .map(move |(index, part)| ((index * room / size) as u16, part.to_vec()))
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Form::split(self.code()).0.prefix())?;
        match self {
            Self::Tally(_, point) => write!(f, "tally {point}"),
            Self::Connected(_, point) => write!(f, "connected {point}"),
            Self::ByteDump(plane, ..) | Self::WordDump(_, plane, ..) => {
                write!(f, "tally dump, {plane}:")
            }
            Self::Protocol { sends, accepts } => {
                write!(f, "sends {}, accepts {}", Hex(sends), Hex(accepts))
            }
            Self::Invalid(code) => write!(f, "invalid command {code:02X}"),
            Self::Names(_, side, plane, ..) => write!(f, "{side} names, {plane}:"),
        }?;
        for point in self.members().map(|_| self.crosspoints()).unwrap_or_default() {
            write!(f, " {}={}", from_one(point.destination), from_one(point.source))?;
        }
        self.labels().iter().try_for_each(|(number, name)| write!(f, " {number}={}", ascii(name)))
    }
}
