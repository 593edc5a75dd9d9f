//! What the readers of all formats are told, and what they give.

use std::collections::VecDeque;
use std::{fmt, io};

use line::{Party, Time};

use crate::recording::{Event, Happening, RecordingError};

/// What the user knows and a capture may not say.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// Who sent pasted lines that have no mark.
    pub from: Option<Party>,
    /// The capture was made from the equipment's side, so that its directions are reversed.
    pub swap: bool,
    /// The equipment's TCP port.
    pub port: Option<u16>,
    /// Which of a journal's buses is wanted.
    pub bus: Option<String>,
}

/// One result of reading a capture.
#[derive(Debug, Clone, PartialEq)]
pub enum Finding {
    /// What happened.
    Event(Event),
    /// Traffic whose sender the capture does not name, with the likelier one.
    Guess(Event),
    /// A choice that the user may want to correct.
    Assumption(Assumption),
    /// A part that gave no event. Reading goes on after it.
    Unreadable(Place, Flaw),
}

/// A choice that was made for want of a hint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Assumption {
    /// A connection began before the capture did, and its lower port is taken for the equipment's.
    EquipmentPort(u16),
    /// Traffic to this port is left out, as another port's came first.
    OtherPort(u16),
    /// Traffic of this bus is left out, as another bus's came first.
    OtherBus(String),
}

/// Where in a capture, from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// In text.
    Line(u64),
    /// In pcap or pcapng, as Wireshark counts.
    Packet(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Packet(number) => write!(f, "packet {number}"),
        }
    }
}

/// Why a part of a capture cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    /// This word stands where bytes should.
    #[error("`{}` is not hex", .0.escape_debug())]
    NotHex(String),
    /// It has another shape than the lines around it.
    #[error("it is not a line of {0}")]
    Foreign(&'static str),
    /// What a parser said.
    #[error("{0}")]
    Malformed(String),
    /// It is beyond the bound of a line.
    #[error("it is too long")]
    TooLong,
    /// A dump has fewer bytes than it announced, or TCP's sequence numbers have a gap.
    #[error("{0} bytes before it are missing from the capture")]
    Missing(u64),
    /// The packets are not of a network that is known.
    #[error("its link type, {0}, is not Ethernet, loopback, Linux cooked or raw IP")]
    LinkType(u32),
}

impl Flaw {
    pub(super) fn not_hex(word: &str) -> Self {
        Self::NotHex(word.chars().take(24).collect())
    }
}

/// Why a capture cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    /// It is in gzip.
    #[error("it is compressed; unpack it first")]
    Compressed,
    /// A journal needs [`Hints::bus`].
    #[error("it has traffic of several buses; choose one with --bus: {}", .0.join(", "))]
    SeveralBuses(Vec<String>),
    /// The header of pcap or pcapng is wrong.
    #[error("its header is damaged: {0}")]
    Header(String),
    /// The header of a recording is wrong.
    #[error(transparent)]
    Recording(#[from] RecordingError),
    /// The file failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The reader of one format.
pub(super) trait Source {
    /// Reads one line or packet, and says whether there may be more.
    fn advance(&mut self, found: &mut Findings) -> io::Result<bool>;
}

/// What has been read and not yet handed over.
pub(super) struct Findings {
    pub(super) queue: VecDeque<Finding>,
    pub(super) started: Option<f64>,
    swap: bool,
}

impl Findings {
    pub(super) fn new(started: Option<f64>, swap: bool) -> Self {
        Self { queue: VecDeque::new(), started, swap }
    }

    pub(super) fn event(&mut self, time: Time, connection: u32, mut happening: Happening) {
        if let Happening::Traffic(from, _) | Happening::ModemLines(from, _) = &mut happening
            && self.swap
        {
            *from = opposite(*from);
        }
        self.queue.push_back(Finding::Event(Event { time, connection, happening }));
    }

    pub(super) fn assume(&mut self, assumption: Assumption) {
        self.queue.push_back(Finding::Assumption(assumption));
    }

    pub(super) fn unreadable(&mut self, place: Place, flaw: Flaw) {
        self.queue.push_back(Finding::Unreadable(place, flaw));
    }
}

pub(super) fn opposite(party: Party) -> Party {
    match party {
        Party::Controller => Party::Device,
        Party::Device => Party::Controller,
    }
}
