use line::{Escaped, Hex};

use crate::wire::request::NO_SOURCE;
use crate::wire::{Code, Crosspoint, Dialect, ErrorCode, Frame, Node, Version, VersionFormat};

/// After the count-down and the first destination.
const SOURCES_A_MESSAGE: usize = (Frame::LONGEST_DATA - 3) / 2;
/// After the count-down.
const EXPANDED_A_MESSAGE: usize = (Frame::LONGEST_DATA - 1) / 7;

/// How a destination is held, and by whom.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holding {
    /// By nobody.
    Free,
    /// Against everyone.
    Locked(Node),
    /// Against all but its owner.
    Protected(Node),
}

impl Holding {
    fn emit(self) -> [u8; 3] {
        match self {
            Self::Free => [0; 3],
            Self::Locked(owner) => [1, owner.id, owner.address],
            Self::Protected(owner) => [2, owner.id, owner.address],
        }
    }
}

/// All about one destination.
pub(crate) type Tally = (Crosspoint, Holding);

/// What a device says. Those after the versions have provisional layouts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Response<'a> {
    /// 7.1, with the command's sequence number if it had one.
    Ack(Option<u8>),
    /// 7.2, or with a sequence number 7.3.
    Error(ErrorCode, Option<u8>),
    /// 7.4.
    ExtendedStatus(u16),
    /// 7.5, or 7.6 if it is not ASCII or `unicode` says so. A full message has another after it.
    Text {
        /// Of any length.
        text: String,
        /// Whether to use 7.6 whatever the text.
        unicode: bool,
    },
    /// 7.7.
    ProductId {
        /// 00 is NVISION, and FF unknown.
        manufacturer: u8,
        /// The device ID.
        product: u8,
    },
    /// 7.8.
    SoftwareVersion(&'a [Version]),
    /// 7.9.
    ExtendedVersion(&'a [Version], VersionFormat),
    /// Milliseconds, which wrap.
    Timestamp(u32),
    /// One level of a router.
    RouterStatus {
        /// Its address.
        level: u8,
        /// How many inputs.
        sources: u16,
        /// How many outputs.
        destinations: u16,
    },
    /// A destination's source.
    DestinationStatus(Crosspoint),
    /// A destination's lock or protect.
    LockState(u16, Holding),
    /// The sources of a run of destinations.
    Tally(Vec<Tally>),
    /// The same with their locks and protects.
    ExpandedTally(Vec<Tally>),
}

impl Response<'_> {
    /// Hands `send` each message that it takes, as command and data.
    pub(crate) fn emit(&self, dialect: &Dialect, send: impl FnMut(&[u8])) {
        let out = &mut Emitter { dialect, send };
        match *self {
            Self::Ack(sequence) => out.one(Code::Ack, sequence),
            Self::Error(error, None) => out.one(Code::Error, [error.0]),
            Self::Error(error, Some(number)) => out.one(Code::SequencedError, [error.0, number]),
            Self::ExtendedStatus(status) => out.one(Code::ExtendedStatus, status.to_be_bytes()),
            Self::Text { ref text, unicode: false } if text.is_ascii() => {
                out.text(Code::AsciiText, text.as_bytes());
            }
            Self::Text { ref text, .. } => {
                let units: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                out.text(Code::UnicodeText, &units);
            }
            Self::ProductId { manufacturer, product } => {
                out.one(Code::ProductIdResponse, [manufacturer, product]);
            }
            Self::SoftwareVersion(versions) => {
                let versions = versions.iter().take(Version::MOST);
                out.one(Code::SoftwareVersionResponse, versions.flat_map(Version::emit_classic));
            }
            Self::ExtendedVersion(versions, format) => {
                out.series(Code::ExtendedVersionResponse, pack(versions, format).into_iter());
            }
            Self::Timestamp(millis) => out.one(Code::TimestampResponse, millis.to_be_bytes()),
            Self::RouterStatus { level, sources, destinations } => {
                let sizes = [sources, destinations].into_iter().flat_map(u16::to_be_bytes);
                out.one(Code::RouterStatusResponse, [level].into_iter().chain(sizes));
            }
            Self::DestinationStatus(route) => {
                out.one(Code::DestinationStatusResponse, route.emit())
            }
            Self::LockState(destination, holding) => {
                let data = destination.to_be_bytes().into_iter().chain(holding.emit());
                out.one(Code::LockStateResponse, data);
            }
            Self::Tally(ref tallies) => {
                let parts = tallies.chunks(SOURCES_A_MESSAGE).map(|run| {
                    let sources = run.iter().map(|(route, _)| route.source.unwrap_or(NO_SOURCE));
                    [run[0].0.destination].into_iter().chain(sources).flat_map(u16::to_be_bytes)
                });
                out.series(Code::TallyResponse, parts);
            }
            Self::ExpandedTally(ref tallies) => {
                let parts = tallies.chunks(EXPANDED_A_MESSAGE).map(|run| {
                    run.iter().flat_map(|(route, holding)| route.emit().chain(holding.emit()))
                });
                out.series(Code::ExpandedTallyResponse, parts);
            }
        }
    }

    /// The data of one message in printable words, a line for each item.
    pub(crate) fn describe(code: Code, data: &[u8]) -> Vec<String> {
        let word = |high, low| u16::from_be_bytes([high, low]);
        let line = match (code, data) {
            (_, []) => return Vec::new(),
            (Code::Ack, [sequence]) => format!("sequence {sequence}"),
            (Code::Error, &[error]) => ErrorCode(error).to_string(),
            (Code::SequencedError, &[error, sequence]) => {
                format!("{}, sequence {sequence}", ErrorCode(error))
            }
            (Code::AsciiText, _) => format!("\"{}\"", Escaped(data)),
            (Code::UnicodeText, _) => format!("\"{}\"", Self::text(code, data).escape_default()),
            (Code::ProductIdResponse, [manufacturer, product]) => {
                format!("manufacturer {manufacturer:02X}, product {product:02X}")
            }
            (Code::SoftwareVersionResponse, _) if data.len().is_multiple_of(7) => {
                let version = |&[id, kind, high, low, msb, mid, lsb]: &[u8; 7]| {
                    let assembly = word(high, low);
                    format!(
                        "firmware {id:02X} type {kind:02X}: SV{assembly:04}-{msb:02}{mid:02}{lsb:02}"
                    )
                };
                return data.as_chunks().0.iter().map(version).collect();
            }
            (Code::ExtendedVersionResponse, [_, rest @ ..]) => match Version::parse_all(rest) {
                Some(versions) => return versions.iter().map(Version::to_string).collect(),
                None => Hex(data).to_string(),
            },
            (Code::RouterStatusResponse, &[level, a, b, c, d]) => {
                format!("router level {level}, {} x {}", word(a, b), word(c, d))
            }
            _ => Hex(data).to_string(),
        };
        vec![line]
    }

    /// Reads the joined data of text messages.
    pub(crate) fn text(code: Code, data: &[u8]) -> String {
        if code != Code::UnicodeText {
            return String::from_utf8_lossy(data).into_owned();
        }
        let units: Vec<u16> = data.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect();
        String::from_utf16_lossy(&units)
    }

    /// Whether another message of the same response follows this one.
    pub(crate) fn continues(code: Code, data: &[u8]) -> bool {
        match code {
            Code::AsciiText | Code::UnicodeText => data.len() == Frame::LONGEST_DATA,
            _ => code.counts_down() && data.first().is_some_and(|left| *left > 0),
        }
    }
}

/// Fills each message with as many whole versions as it will hold, after its format byte.
fn pack(versions: &[Version], format: VersionFormat) -> Vec<Vec<u8>> {
    let (mut full, mut part) = (Vec::new(), vec![format as u8]);
    for bytes in versions.iter().map(|version| version.emit(format)) {
        if 1 + part.len() + bytes.len() > Frame::LONGEST_DATA {
            full.push(std::mem::replace(&mut part, vec![format as u8]));
        }
        part.extend(bytes);
    }
    full.push(part);
    full
}

struct Emitter<'a, Send> {
    dialect: &'a Dialect,
    send: Send,
}

impl<Send: FnMut(&[u8])> Emitter<'_, Send> {
    fn one(&mut self, code: Code, data: impl IntoIterator<Item = u8>) {
        let mut message = [0; 1 + Frame::LONGEST_DATA];
        let bytes = [self.dialect.value(code)].into_iter().chain(data);
        let length = message.iter_mut().zip(bytes).map(|(place, byte)| *place = byte).count();
        (self.send)(&message[..length]);
    }

    /// Sends each part behind the number of messages to follow (7.9).
    fn series(&mut self, code: Code, parts: impl ExactSizeIterator<Item: IntoIterator<Item = u8>>) {
        for (left, part) in (0..parts.len()).rev().zip(parts) {
            self.one(code, [u8::try_from(left).unwrap_or(u8::MAX)].into_iter().chain(part));
        }
    }

    fn text(&mut self, code: Code, bytes: &[u8]) {
        let (full, last) = bytes.as_chunks::<{ Frame::LONGEST_DATA }>();
        full.iter().for_each(|part| self.one(code, *part));
        self.one(code, last.iter().copied());
    }
}
