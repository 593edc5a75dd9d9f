//! The recording: JSON Lines, with a [`Header`] and then one [`Event`] a line.
//!
//! Every line stands by itself, so a file that was cut short opens up to its last whole line.

mod reader;

use std::fmt::{self, Write};

use line::{Hex, ModemLines, Party, Symbol, Time};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub use self::reader::{Reader, RecordingError};

/// The first line of a recording.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// The version of the format.
    pub ghostrack_recording: u32,
    /// The protocol.
    pub protocol: String,
    /// The bus's name.
    #[serde(default)]
    pub bus: String,
    /// The line's settings, as `38400 8O1`.
    #[serde(default)]
    pub line: String,
    /// The protocol's own keys on that bus.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub keys: Map<String, Value>,
    /// Time zero, in seconds since 1970, if it is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub started: Option<f64>,
}

impl Header {
    /// The version that is written, and the newest that can be read.
    pub const VERSION: u32 = 1;

    /// Appends its line.
    pub fn emit(&self, out: &mut String) {
        out.push_str(&serde_json::to_string(self).unwrap_or_default());
        out.push('\n');
    }
}

/// Something that happened on a bus.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// When, on the line's clock.
    pub time: Time,
    /// On which connection.
    pub connection: u32,
    /// What.
    pub happening: Happening,
}

/// What a recording holds.
#[derive(Debug, Clone, PartialEq)]
pub enum Happening {
    /// The controller or the equipment sent symbols.
    Traffic(Party, Vec<Symbol>),
    /// Symbols arrived on (`true`) or left by a second line that is not a tap's, such as a gateway's link.
    FarTraffic(bool, Vec<Symbol>),
    /// A controller came.
    Connected,
    /// It went.
    Disconnected,
    /// It set its port, as `9600 8N1`.
    Settings(String),
    /// One end changed its modem lines.
    ModemLines(Party, ModemLines),
    /// So many events are missing here, because the file could not be written in time.
    Lost(u64),
}

impl Happening {
    /// The symbols that passed, if it is traffic.
    pub fn symbols(&self) -> &[Symbol] {
        match self {
            Self::Traffic(_, symbols) | Self::FarTraffic(_, symbols) => symbols,
            _ => &[],
        }
    }
}

/// In words, without its symbols.
impl fmt::Display for Happening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Traffic(from, _) => write!(f, "traffic {}", direction(*from)),
            Self::FarTraffic(true, _) => f.write_str("arrived on the second line"),
            Self::FarTraffic(false, _) => f.write_str("left by the second line"),
            Self::Connected => f.write_str("connected"),
            Self::Disconnected => f.write_str("disconnected"),
            Self::Settings(line) => write!(f, "the port was set to {line}"),
            Self::ModemLines(from, lines) => {
                let [ready, flow] =
                    if *from == Party::Controller { ["DTR", "RTS"] } else { ["DSR", "CTS"] };
                let ModemLines { dtr_dsr, rts_cts, carrier, ring } = *lines;
                let all = [(dtr_dsr, ready), (rts_cts, flow), (carrier, "DCD"), (ring, "RI")];
                let raised: Vec<&str> = all.iter().filter(|it| it.0).map(|it| it.1).collect();
                match &raised[..] {
                    [] => write!(f, "{ready} and {flow} are down"),
                    _ => write!(f, "modem lines up: {}", raised.join(" ")),
                }
            }
            Self::Lost(count) => write!(f, "events are missing here: {count}"),
        }
    }
}

impl Event {
    /// Appends its line.
    pub fn emit(&self, out: &mut String) {
        let (nanos, connection) = (self.time.as_nanos(), self.connection);
        let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
        // Writing to a string cannot fail.
        let _ = write!(out, r#"{{"time":{seconds}.{fraction:09},"connection":{connection},"#);
        let _ = match &self.happening {
            Happening::Traffic(from, symbols) => {
                write!(out, r#""direction":"{}","hex":"{}""#, direction(*from), Hex(symbols))
            }
            Happening::FarTraffic(arrived, symbols) => {
                let direction = if *arrived { "in" } else { "out" };
                write!(out, r#""far":true,"direction":"{direction}","hex":"{}""#, Hex(symbols))
            }
            Happening::Connected => write!(out, r#""event":"connected""#),
            Happening::Disconnected => write!(out, r#""event":"disconnected""#),
            Happening::Settings(line) => {
                write!(out, r#""event":"settings","line":{}"#, json!(line))
            }
            Happening::ModemLines(from, lines) => {
                let ModemLines { dtr_dsr, rts_cts, carrier, ring } = lines;
                write!(
                    out,
                    r#""event":"modem","direction":"{}","dtr_dsr":{dtr_dsr},"rts_cts":{rts_cts},"carrier":{carrier},"ring":{ring}"#,
                    direction(*from)
                )
            }
            Happening::Lost(count) => write!(out, r#""event":"lost","count":{count}"#),
        };
        out.push_str("}\n");
    }
}

/// As the equipment sees it, like the journal.
fn direction(from: Party) -> &'static str {
    match from {
        Party::Controller => "in",
        Party::Device => "out",
    }
}
