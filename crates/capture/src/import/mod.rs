//! Captures in the formats that people have, read as the events of a recording.
//!
//! The format is told from the first [`HEAD`] bytes, and the rest is read a line or a packet at a
//! time. Nothing is passed over in silence: what cannot be read is a [`Finding::Unreadable`], and
//! what had to be assumed is a [`Finding::Guess`] or a [`Finding::Assumption`].

mod finding;
mod guess;
mod hex;
mod journal;
mod lines;
mod packets;
mod pasted;
mod socat;
mod spy;
mod tcp;
#[cfg(test)]
mod tests;

use std::fmt;
use std::io::{self, BufRead, Cursor, Read};

use face::Monitor;
use line::{Symbol, Unmarker};

pub use self::finding::{Assumption, Finding, Flaw, Hints, ImportError, Place};
use self::finding::{Findings, Source};
use self::lines::Lines;
use crate::recording::{Happening, Header, Reader, RecordingError};

const HEAD: u64 = 64 << 10;

/// What wrote a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// A bus's `record`.
    Recording,
    /// `run --journal`.
    Journal,
    /// `socat -x`.
    Socat,
    /// pyserial's `spy://`.
    Spy,
    /// tcpdump.
    Pcap,
    /// Wireshark.
    Pcapng,
    /// Hex, a protocol's own notation, or the very text of a protocol.
    Pasted,
}

impl Format {
    /// Whether its times are the line's. pyserial's are those at which a program chose to read.
    pub fn shows_silences(self) -> bool {
        !matches!(self, Self::Spy | Self::Pasted)
    }

    fn of_packets(head: &[u8]) -> Option<Self> {
        match head {
            [0x0A, 0x0D, 0x0D, 0x0A, ..] => Some(Self::Pcapng),
            [0xD4, 0xC3, 0xB2, 0xA1, ..]
            | [0x4D, 0x3C, 0xB2, 0xA1, ..]
            | [0xA1, 0xB2, 0xC3, 0xD4, ..]
            | [0xA1, 0xB2, 0x3C, 0x4D, ..] => Some(Self::Pcap),
            _ => None,
        }
    }

    fn of_text(head: &str) -> Self {
        if head.starts_with('{') && head.contains("\"ghostrack_recording\"") {
            return Self::Recording;
        }
        let format = |line: &str| match line {
            _ if journal::recognises(line) => Some(Self::Journal),
            _ if socat::recognises(line) => Some(Self::Socat),
            _ => spy::recognises(line).then_some(Self::Spy),
        };
        head.lines().find_map(format).unwrap_or(Self::Pasted)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Recording => "a recording",
            Self::Journal => "a journal",
            Self::Socat => "a dump by socat -x",
            Self::Spy => "a dump by pyserial's spy://",
            Self::Pcap => "a pcap file",
            Self::Pcapng => "a pcapng file",
            Self::Pasted => "pasted text",
        })
    }
}

/// A capture whose format is known.
pub struct Capture<'a> {
    format: Format,
    /// How it starts, as text.
    head: String,
    body: Body<'a>,
}

enum Body<'a> {
    Recording(Box<Reader<Box<dyn BufRead + 'a>>>),
    Text(Box<dyn BufRead + 'a>),
    Packets(Box<dyn Read + 'a>),
}

impl<'a> Capture<'a> {
    /// Reads enough to tell the format.
    pub fn open(mut input: impl Read + 'a) -> Result<Self, ImportError> {
        let mut start = Vec::new();
        input.by_ref().take(HEAD).read_to_end(&mut start)?;
        if let Some(format) = Format::of_packets(&start) {
            let body = Body::Packets(Box::new(Cursor::new(start).chain(input)));
            return Ok(Self { format, head: String::new(), body });
        }
        if start.starts_with(&[0x1F, 0x8B]) {
            return Err(ImportError::Compressed);
        }
        let (head, encoding) = (settings::decode(&start), settings::encoding_of(&start));
        let text = lines::without_utf16(Cursor::new(start).chain(input), encoding);
        let format = Format::of_text(&head);
        let body = match format {
            Format::Recording => Body::Recording(Box::new(Reader::new(text)?)),
            _ => Body::Text(text),
        };
        Ok(Self { format, head, body })
    }

    /// What wrote it.
    pub fn format(&self) -> Format {
        self.format
    }

    /// A recording's header.
    pub fn header(&self) -> Option<&Header> {
        if let Body::Recording(reader) = &self.body { Some(&reader.header) } else { None }
    }

    /// Starts to read it, as traffic of `monitor`'s protocol.
    pub fn read(self, monitor: &'a dyn Monitor, hints: Hints) -> Result<Import<'a>, ImportError> {
        let started = self.header().and_then(|header| header.started);
        let head = &self.head;
        let source: Box<dyn Source + 'a> = match (self.body, self.format) {
            (Body::Recording(reader), _) => reader,
            (Body::Packets(input), Format::Pcap) => Box::new(packets::pcap(input, hints.port)?),
            (Body::Packets(input), _) => Box::new(packets::pcapng(input, hints.port)?),
            (Body::Text(text), Format::Journal) => {
                Box::new(Lines::new(text, journal::Journal::new(head, hints.bus)?))
            }
            (Body::Text(text), Format::Socat) => {
                Box::new(Lines::new(text, socat::Socat::new(head)))
            }
            (Body::Text(text), Format::Spy) => Box::new(Lines::new(text, spy::Spy::default())),
            (Body::Text(text), _) => {
                Box::new(Lines::new(text, pasted::Pasted::new(head, monitor, hints.from)))
            }
        };
        let found = Findings::new(started, hints.swap);
        let holds_bytes = !matches!(self.format, Format::Recording | Format::Journal);
        let unmarkers = (holds_bytes && monitor.wiring().marked).then(Default::default);
        let mut import = Import { source, found, unmarkers, has_ended: false };
        // The first packet says when a capture started.
        import.advance()?;
        Ok(import)
    }
}

/// What a capture holds, in order. It ends after an error.
pub struct Import<'a> {
    source: Box<dyn Source + 'a>,
    found: Findings,
    /// By sender, where BREAK and damage travel as marked bytes.
    unmarkers: Option<[Unmarker; 2]>,
    has_ended: bool,
}

impl Import<'_> {
    /// Time zero, in seconds since 1970, if the capture says.
    pub fn started(&self) -> Option<f64> {
        self.found.started
    }

    fn advance(&mut self) -> io::Result<()> {
        let has_more = self.source.advance(&mut self.found);
        self.has_ended = !matches!(has_more, Ok(true));
        has_more.map(drop)
    }
}

impl Iterator for Import<'_> {
    type Item = io::Result<Finding>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.found.queue.is_empty() && !self.has_ended {
            if let Err(error) = self.advance() {
                return Some(Err(error));
            }
        }
        let mut finding = self.found.queue.pop_front()?;
        if let Some(unmarkers) = &mut self.unmarkers
            && let Finding::Event(event) | Finding::Guess(event) = &mut finding
            && let Happening::Traffic(sender, symbols) = &mut event.happening
        {
            let unmark = |symbol: &Symbol| match *symbol {
                Symbol::Byte(byte) => unmarkers[*sender as usize].push(byte),
                other => Some(other),
            };
            *symbols = symbols.iter().filter_map(unmark).collect();
        }
        Some(Ok(finding))
    }
}

impl<R: BufRead> Source for Reader<R> {
    fn advance(&mut self, found: &mut Findings) -> io::Result<bool> {
        match self.next() {
            None => return Ok(false),
            Some(Ok(event)) => found.event(event.time, event.connection, event.happening),
            Some(Err(RecordingError::Line { number, cause })) => {
                found.unreadable(Place::Line(number), Flaw::Malformed(cause));
            }
            Some(Err(error)) => return Err(io::Error::other(error)),
        }
        Ok(true)
    }
}
