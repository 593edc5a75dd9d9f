//! Reads a recording a line at a time.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use line::{ModemLines, Party, Symbol, Time};
use serde::Deserialize;

use super::{Event, Happening, Header};

/// Holds the longest transmission, at three characters a byte.
const LONGEST_LINE: u64 = 8 << 20;

/// Why a recording cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum RecordingError {
    /// Its first line is no header.
    #[error("it is not a recording; `ghostrack decode --record` makes one from other captures")]
    NotARecording,
    /// A later release wrote it.
    #[error("it is a recording of version {0}, and this Ghostrack reads up to {newest}", newest = Header::VERSION)]
    TooNew(u32),
    /// A line is wrong. Reading can go on after it.
    #[error("line {number}: {cause}")]
    Line {
        /// From 1.
        number: u64,
        /// What is wrong.
        cause: String,
    },
    /// The file failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The events of a recording, in order. A last line that was cut short is left out.
pub struct Reader<R> {
    /// The first line.
    pub header: Header,
    input: R,
    line: Vec<u8>,
    number: u64,
}

#[derive(Deserialize)]
struct Fields<'a> {
    time: f64,
    #[serde(default)]
    connection: u32,
    #[serde(borrow)]
    direction: Option<Cow<'a, str>>,
    #[serde(borrow)]
    hex: Option<&'a str>,
    #[serde(borrow)]
    event: Option<&'a str>,
    line: Option<String>,
    count: Option<u64>,
    #[serde(default)]
    far: bool,
    #[serde(default)]
    dtr_dsr: bool,
    #[serde(default)]
    rts_cts: bool,
    #[serde(default)]
    carrier: bool,
    #[serde(default)]
    ring: bool,
}

#[derive(Debug, thiserror::Error)]
enum Flaw {
    #[error("{0}")]
    Json(#[from] serde_json::Error),
    #[error("`direction` must be \"in\" or \"out\"")]
    Direction,
    #[error("`{}` is not a byte in hex, a damaged one such as !FF, or BREAK", .0.escape_debug())]
    Hex(String),
    #[error("it has neither `hex` nor an `event` that this Ghostrack knows")]
    Empty,
    #[error("`time` is negative")]
    Time,
    #[error("it is longer than {LONGEST_LINE} bytes")]
    TooLong,
}

impl<R: BufRead> Reader<R> {
    /// Reads the header.
    pub fn new(mut input: R) -> Result<Self, RecordingError> {
        let mut line = Vec::new();
        input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)?;
        let text = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&line);
        let header: Header =
            serde_json::from_slice(text).map_err(|_| RecordingError::NotARecording)?;
        if header.ghostrack_recording > Header::VERSION {
            return Err(RecordingError::TooNew(header.ghostrack_recording));
        }
        Ok(Self { header, input, line, number: 1 })
    }

    fn read(&mut self) -> Result<Option<Event>, RecordingError> {
        loop {
            self.line.clear();
            self.number += 1;
            let length =
                self.input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.line)?;
            let is_whole = self.line.ends_with(b"\n");
            let parsed = match self.line.trim_ascii() {
                _ if !is_whole && length as u64 == LONGEST_LINE => {
                    self.input.skip_until(b'\n')?;
                    Err(Flaw::TooLong)
                }
                [] if is_whole => continue,
                text => parse(text),
            };
            return match parsed {
                Ok(event) => Ok(Some(event)),
                Err(Flaw::Json(_)) if !is_whole => Ok(None),
                Err(flaw) => {
                    Err(RecordingError::Line { number: self.number, cause: flaw.to_string() })
                }
            };
        }
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Event, RecordingError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

fn parse(text: &[u8]) -> Result<Event, Flaw> {
    let fields: Fields<'_> = serde_json::from_slice(text)?;
    let from = match fields.direction.as_deref() {
        Some("in") => Ok(Party::Controller),
        Some("out") => Ok(Party::Device),
        _ => Err(Flaw::Direction),
    };
    let Fields { dtr_dsr, rts_cts, carrier, ring, .. } = fields;
    let happening = match (fields.hex, fields.event) {
        (Some(hex), _) if fields.far => {
            Happening::FarTraffic(from? == Party::Controller, symbols(hex)?)
        }
        (Some(hex), _) => Happening::Traffic(from?, symbols(hex)?),
        (_, Some("connected")) => Happening::Connected,
        (_, Some("disconnected")) => Happening::Disconnected,
        (_, Some("settings")) => Happening::Settings(fields.line.unwrap_or_default()),
        (_, Some("modem")) => {
            Happening::ModemLines(from?, ModemLines { dtr_dsr, rts_cts, carrier, ring })
        }
        (_, Some("lost")) => Happening::Lost(fields.count.unwrap_or(1)),
        _ => return Err(Flaw::Empty),
    };
    let nanos =
        (fields.time >= 0.0).then(|| (fields.time * 1e9).round() as u64).ok_or(Flaw::Time)?;
    Ok(Event { time: Time::from_nanos(nanos), connection: fields.connection, happening })
}

fn symbols(hex: &str) -> Result<Vec<Symbol>, Flaw> {
    let symbol =
        |word: &str| Symbol::parse(word).ok_or_else(|| Flaw::Hex(word.chars().take(16).collect()));
    hex.split_ascii_whitespace().map(symbol).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str =
        "{\"ghostrack_recording\":1,\"protocol\":\"esbus\",\"bus\":\"a\",\"line\":\"38400 8E1\"}\n";

    fn read(lines: &str) -> Vec<Result<Event, String>> {
        let text = format!("{HEADER}{lines}");
        Reader::new(text.as_bytes())
            .unwrap()
            .map(|event| event.map_err(|error| error.to_string()))
            .collect()
    }

    #[test]
    fn each_line_in_both_directions() {
        let symbols = vec![Symbol::Break, Symbol::Byte(0x82), Symbol::Damaged(0x0F)];
        for (rest, happening) in [
            (
                r#""direction":"in","hex":"BREAK 82 !0F""#,
                Happening::Traffic(Party::Controller, symbols),
            ),
            (
                r#""far":true,"direction":"out","hex":"7E""#,
                Happening::FarTraffic(false, vec![Symbol::Byte(0x7E)]),
            ),
            (r#""event":"connected""#, Happening::Connected),
            (r#""event":"disconnected""#, Happening::Disconnected),
            (r#""event":"settings","line":"9600 8N1""#, Happening::Settings("9600 8N1".into())),
            (
                r#""event":"modem","direction":"out","dtr_dsr":true,"rts_cts":true,"carrier":true,"ring":false"#,
                Happening::ModemLines(Party::Device, ModemLines::READY),
            ),
            (r#""event":"lost","count":3"#, Happening::Lost(3)),
        ] {
            let line = format!("{{\"time\":1.000000250,\"connection\":2,{rest}}}\n");
            let (event, mut written) = (
                Event { time: Time::from_nanos(1_000_000_250), connection: 2, happening },
                String::new(),
            );
            event.emit(&mut written);
            assert_eq!((written, read(&line)), (line, vec![Ok(event)]));
        }
    }

    #[test]
    fn a_file_cut_anywhere_opens_up_to_its_last_whole_line() {
        let line = "{\"time\":1,\"direction\":\"in\",\"hex\":\"82 81\"}\n";
        for length in 0..line.len() - 1 {
            assert_eq!(read(&format!("{line}{}", &line[..length])).len(), 1);
        }
    }

    #[test]
    fn a_wrong_line_is_named_and_a_newer_file_refused() {
        let events = read(
            "\n{\"time\":1,\"direction\":\"in\",\"hex\":\"8G\"}\n{\"time\":2,\"event\":\"connected\"}\n",
        );
        assert!(events[0].as_ref().unwrap_err().starts_with("line 3: `8G` is not a byte"));
        assert!(events[1].is_ok());
        let newer = HEADER.replace(":1,", ":2,");
        assert!(matches!(Reader::new(newer.as_bytes()), Err(RecordingError::TooNew(2))));
    }
}
