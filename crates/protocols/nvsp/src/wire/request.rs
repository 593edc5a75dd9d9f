use std::fmt;

use line::Escaped;

use crate::wire::{Code, ErrorCode, VersionFormat};

/// The source of a destination that has none.
pub(crate) const NO_SOURCE: u16 = 0xFFFF;
/// A level, a destination and a source.
const SALVO_ENTRY: usize = 5;

/// A destination and its source. Both count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Crosspoint {
    /// The destination.
    pub(crate) destination: u16,
    /// The source; `None` is disconnected.
    pub(crate) source: Option<u16>,
}

impl Crosspoint {
    fn parse([d1, d0, s1, s0]: [u8; 4]) -> Self {
        let source = Some(u16::from_be_bytes([s1, s0])).filter(|source| *source != NO_SOURCE);
        Self { destination: u16::from_be_bytes([d1, d0]), source }
    }

    pub(crate) fn emit(self) -> impl Iterator<Item = u8> {
        [self.destination, self.source.unwrap_or(NO_SOURCE)].into_iter().flat_map(u16::to_be_bytes)
    }
}

impl fmt::Display for Crosspoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "destination {}, ", self.destination)?;
        match self.source {
            Some(source) => write!(f, "source {source}"),
            None => f.write_str("no source"),
        }
    }
}

/// A command with its data. All but the first four have provisional layouts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request<'a> {
    /// 6.1.
    DevicePresent,
    /// 6.2.
    ProductId,
    /// 6.3.
    SoftwareVersion,
    /// 6.4.
    ExtendedVersion(VersionFormat),
    /// A text command.
    Text(&'a [u8]),
    /// The router's clock.
    Timestamp,
    /// The size of the level.
    LevelConfiguration,
    /// One route on the level.
    Take(Crosspoint),
    /// Routes that are made all or none, each with the address of its level.
    Salvo(Vec<(u8, Crosspoint)>),
    /// The source of a destination.
    DestinationStatus(u16),
    /// Stops everyone from routing a destination.
    Lock(u16),
    /// Stops all but the sender from routing a destination.
    Protect(u16),
    /// Ends a lock or protect.
    Release(u16),
    /// Who holds a destination, and how.
    LockState(u16),
    /// The sources of a run of destinations.
    Tally {
        /// The first destination and how many; `None` is all.
        run: Option<(u16, u16)>,
        /// Whether with their locks and protects.
        expanded: bool,
    },
}

impl<'a> Request<'a> {
    /// Takes the sequence number off the end of an order's data, if it has one (7.1).
    pub(crate) fn split_sequence(code: Code, data: &[u8]) -> (&[u8], Option<u8>) {
        let sequenced = match code {
            Code::Take => data.len() == 5,
            Code::Lock | Code::Protect | Code::Release => data.len() == 3,
            Code::Salvo => data.len() % SALVO_ENTRY == 1,
            _ => false,
        };
        match data.split_last() {
            Some((&sequence, rest)) if sequenced => (rest, Some(sequence)),
            _ => (data, None),
        }
    }

    /// Whether a command names a source or a destination.
    pub(crate) fn names_ports(code: Code, data: &[u8]) -> bool {
        // Of a router's text commands, those are the ones with parameters.
        !code.is_general()
            && if code == Code::Text { data.trim_ascii().contains(&b' ') } else { !data.is_empty() }
    }

    /// Reads a command's data, without any sequence number.
    pub(crate) fn parse(code: Code, data: &'a [u8]) -> Result<Self, ErrorCode> {
        let word = |high, low| u16::from_be_bytes([high, low]);
        let tally = |run| Self::Tally { run, expanded: code == Code::ExpandedTally };
        Ok(match (code, data) {
            (Code::DevicePresent, []) => Self::DevicePresent,
            (Code::ProductId, []) => Self::ProductId,
            (Code::SoftwareVersion, []) => Self::SoftwareVersion,
            (Code::ExtendedVersion, &[format]) => {
                Self::ExtendedVersion(VersionFormat::parse(format).ok_or(ErrorCode::INVALID_DATA)?)
            }
            (Code::Text, [_, ..]) => Self::Text(data),
            (Code::Timestamp, []) => Self::Timestamp,
            (Code::LevelConfiguration, []) => Self::LevelConfiguration,
            (Code::Take, &[a, b, c, d]) => Self::Take(Crosspoint::parse([a, b, c, d])),
            (Code::Salvo, [_, ..]) => {
                let (entries, []) = data.as_chunks::<SALVO_ENTRY>() else {
                    return Err(ErrorCode::COUNT);
                };
                let take = |&[level, ref rest @ ..]: &[u8; 5]| (level, Crosspoint::parse(*rest));
                Self::Salvo(entries.iter().map(take).collect())
            }
            (Code::DestinationStatus, &[a, b]) => Self::DestinationStatus(word(a, b)),
            (Code::Lock, &[a, b]) => Self::Lock(word(a, b)),
            (Code::Protect, &[a, b]) => Self::Protect(word(a, b)),
            (Code::Release, &[a, b]) => Self::Release(word(a, b)),
            (Code::LockState, &[a, b]) => Self::LockState(word(a, b)),
            (Code::Tally | Code::ExpandedTally, []) => tally(None),
            (Code::Tally | Code::ExpandedTally, &[a, b, c, d]) => {
                tally(Some((word(a, b), word(c, d))))
            }
            _ => return Err(ErrorCode::COUNT),
        })
    }
}

/// Its data in words, which is nothing for a command without any.
impl fmt::Display for Request<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ExtendedVersion(format) => write!(f, "format {}", *format as u8),
            Self::Text(text) => write!(f, "\"{}\"", Escaped(text)),
            Self::Take(crosspoint) => crosspoint.fmt(f),
            Self::Salvo(takes) => write!(f, "of {}", takes.len()),
            Self::DestinationStatus(destination)
            | Self::Lock(destination)
            | Self::Protect(destination)
            | Self::Release(destination)
            | Self::LockState(destination) => write!(f, "destination {destination}"),
            Self::Tally { run: Some((first, count)), .. } => write!(f, "of {count} from {first}"),
            _ => Ok(()),
        }
    }
}
