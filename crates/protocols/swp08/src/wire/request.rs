//! What a controller sends.

use std::fmt;

use super::fields::from_one;
use super::{Crosspoint, Form, Plane, Reply, Side, Width};

const INTERROGATE: u8 = 0x01;
const CONNECT: u8 = 0x02;
const TALLY_DUMP: u8 = 0x15;
const PROTOCOL: u8 = 0x61;
const SOURCE_NAMES: u8 = 0x64;
const DESTINATION_NAMES: u8 = 0x66;

/// What a controller asks of a router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Request {
    /// Which source a destination has.
    Interrogate(Form, Plane, u16),
    /// To make a route.
    Connect(Form, Crosspoint),
    /// The source of every destination.
    TallyDump(Form, Plane),
    /// Which commands it knows.
    Protocol,
    /// Every name of one side.
    Names(Form, Side, Plane, Width),
}

/// Why a sound frame holds no request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadRequest {
    /// It may well be one on another router.
    #[error("unknown command")]
    Unknown,
    /// Its code is that of a reply.
    #[error("only a router sends this command")]
    ReplyCode,
    /// It gives the router names, as the router would give them. Only some routers take them.
    #[error("names pushed to the router")]
    PushedNames(Plane),
    /// It has too few or too many bytes.
    #[error("the wrong length for its command")]
    Length,
    /// It asks for names of a width that other routers may have.
    #[error("unknown name width")]
    Width,
    /// It asks for names and gives only their width, which some routers accept.
    #[error("a name request without its matrix and level")]
    ShortNames(Side, Width),
}

impl Request {
    /// Every code that is understood.
    pub(crate) const CODES: [u8; 11] =
        [0x01, 0x02, 0x15, 0x61, 0x64, 0x66, 0x81, 0x82, 0x95, 0xE4, 0xE6];

    /// Reads the message of a frame.
    pub(crate) fn parse(message: &[u8]) -> Result<Self, BadRequest> {
        let (&code, bytes) = message.split_first().ok_or(BadRequest::Length)?;
        let (form, standard) = Form::split(code);
        let parsed = match standard {
            INTERROGATE => Crosspoint::parse(form, bytes, false).map(|(point, rest)| {
                (Self::Interrogate(form, point.plane, point.destination), rest)
            }),
            CONNECT => Crosspoint::parse(form, bytes, true)
                .map(|(point, rest)| (Self::Connect(form, point), rest)),
            TALLY_DUMP => {
                Plane::parse(form, bytes).map(|(plane, rest)| (Self::TallyDump(form, plane), rest))
            }
            PROTOCOL if form == Form::Standard => Some((Self::Protocol, bytes)),
            SOURCE_NAMES => return Self::parse_names(form, Side::Source, bytes),
            DESTINATION_NAMES => return Self::parse_names(form, Side::Destination, bytes),
            _ if Reply::CODES.contains(&code) => {
                return Err(match Reply::parse(message) {
                    Some(Reply::Names(_, _, plane, ..)) => BadRequest::PushedNames(plane),
                    _ => BadRequest::ReplyCode,
                });
            }
            _ => return Err(BadRequest::Unknown),
        };
        parsed
            .filter(|(_, rest)| rest.is_empty())
            .map(|(request, _)| request)
            .ok_or(BadRequest::Length)
    }

    fn parse_names(form: Form, side: Side, bytes: &[u8]) -> Result<Self, BadRequest> {
        match (side.parse_plane(form, bytes), form, bytes) {
            (Some((plane, &[width])), ..) => {
                Ok(Self::Names(form, side, plane, Width::parse(width).ok_or(BadRequest::Width)?))
            }
            (_, Form::Standard, &[width]) => Err(Width::parse(width)
                .map_or(BadRequest::Length, |width| BadRequest::ShortNames(side, width))),
            _ => Err(BadRequest::Length),
        }
    }

    /// Writes the message of its frame.
    pub(crate) fn emit(self) -> Vec<u8> {
        let mut out = vec![self.code()];
        match self {
            Self::Interrogate(form, plane, destination) => {
                Crosspoint { plane, destination, source: 0 }.emit(form, false, &mut out);
            }
            Self::Connect(form, point) => point.emit(form, true, &mut out),
            Self::TallyDump(form, plane) => plane.emit(form, &mut out),
            Self::Protocol => {}
            Self::Names(form, side, plane, width) => {
                side.emit_plane(form, plane, &mut out);
                out.push(width as u8);
            }
        }
        out
    }

    /// Its first byte.
    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Interrogate(form, ..) => form.code(INTERROGATE),
            Self::Connect(form, _) => form.code(CONNECT),
            Self::TallyDump(form, _) => form.code(TALLY_DUMP),
            Self::Protocol => PROTOCOL,
            Self::Names(form, Side::Source, ..) => form.code(SOURCE_NAMES),
            Self::Names(form, Side::Destination, ..) => form.code(DESTINATION_NAMES),
        }
    }

    /// Its form and what it is about, unless that is the whole system.
    pub(crate) fn target(self) -> Option<(Form, Plane)> {
        match self {
            Self::Interrogate(form, plane, _)
            | Self::Connect(form, Crosspoint { plane, .. })
            | Self::TallyDump(form, plane)
            | Self::Names(form, _, plane, _) => Some((form, plane)),
            Self::Protocol => None,
        }
    }

    /// Whether `reply` could be its answer, or a part of it. Names may come on any level.
    pub(crate) fn is_answered_by(self, reply: &Reply) -> bool {
        match (reply, self) {
            (Reply::Invalid(code), _) => *code == self.code(),
            (
                Reply::Tally(_, point) | Reply::Connected(_, point),
                Self::Interrogate(_, plane, destination)
                | Self::Connect(_, Crosspoint { plane, destination, .. }),
            ) => (point.plane, point.destination) == (plane, destination),
            (
                Reply::ByteDump(plane, ..) | Reply::WordDump(_, plane, ..),
                Self::TallyDump(_, asked),
            ) => *plane == asked,
            (Reply::Protocol { .. }, Self::Protocol) => true,
            (Reply::Names(_, side, plane, ..), Self::Names(_, asked_side, asked, _)) => {
                (*side, plane.matrix) == (asked_side, asked.matrix)
            }
            _ => false,
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Form::split(self.code()).0.prefix())?;
        match *self {
            Self::Interrogate(_, plane, destination) => {
                write!(f, "interrogate destination {}, {plane}", from_one(destination))
            }
            Self::Connect(_, point) => write!(f, "connect {point}"),
            Self::TallyDump(_, plane) => write!(f, "tally dump request, {plane}"),
            Self::Protocol => f.write_str("protocol request"),
            Self::Names(_, side, plane, width) => {
                write!(f, "{side} names request, {} characters, {plane}", width.characters())
            }
        }
    }
}
