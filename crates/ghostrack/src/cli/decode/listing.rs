//! A decoded capture on standard output.

use std::fmt::Write as _;
use std::io::{self, BufWriter, Stdout, Write};

use anstream::{AutoStream, ColorChoice};
use capture::{Decoded, DecodedContent};
use line::{Hex, Party};
use serde::Serialize;

use crate::cli::Failure;
use crate::cli::output::output_failure;
use crate::cli::trace_line::TraceLine;

/// A line of `--json`, with the journal's names.
#[derive(Serialize)]
struct Entry<'a> {
    time: f64,
    bus: &'a str,
    connection: u32,
    direction: &'a str,
    hex: &'a str,
    meaning: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<Party>,
}

pub(super) struct Listing {
    output: BufWriter<AutoStream<Stdout>>,
    /// The first failure to write, after which nothing more is tried.
    error: Option<io::Error>,
    bus: String,
    is_json: bool,
    has_colour: bool,
    /// Connections after the first are shown by their numbers.
    first_connection: Option<u32>,
    violations: u64,
    hex: String,
}

impl Listing {
    pub(super) fn new(bus: String, is_json: bool) -> Self {
        let has_colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        // Plain lines have no styles to be taken out.
        let output =
            if has_colour { anstream::stdout() } else { AutoStream::always_ansi(io::stdout()) };
        let output = BufWriter::with_capacity(64 << 10, output);
        let hex = String::new();
        Self {
            output,
            error: None,
            bus,
            is_json,
            has_colour,
            first_connection: None,
            violations: 0,
            hex,
        }
    }

    pub(super) fn add(&mut self, decoded: Decoded<'_>) {
        self.violations += u64::from(matches!(decoded.content, DecodedContent::Violation(_)));
        if self.error.is_none() {
            self.error = self.write(decoded).err();
        }
    }

    pub(super) fn violations(&self) -> u64 {
        self.violations
    }

    pub(super) fn flush(&mut self) {
        if self.error.is_none() {
            self.error = self.output.flush().err();
        }
    }

    pub(super) fn check(&self) -> Result<(), Failure> {
        self.error.as_ref().map_or(Ok(()), |error| Err(output_failure(error)))
    }

    fn write(&mut self, Decoded { time, connection, content }: Decoded<'_>) -> io::Result<()> {
        let words;
        let (direction, meaning, symbols, violation) = match content {
            DecodedContent::Message(sender, message) => {
                let direction = match sender {
                    Some(Party::Controller) => "in",
                    Some(Party::Device) => "out",
                    None => "unknown",
                };
                let is_whole = !message.meaning.is_empty();
                let meaning = if is_whole { message.meaning } else { "(no whole message)" };
                (direction, meaning, message.symbols, None)
            }
            DecodedContent::Violation(it) if self.is_json => {
                ("note", &it.message[..], &it.evidence[..], Some(it))
            }
            DecodedContent::Violation(it) => {
                let by = if it.by == Party::Controller { "controller" } else { "device" };
                words = format!("{} (by the {by})", it.message);
                ("note", &words[..], &it.evidence[..], Some(it))
            }
            DecodedContent::Note(happening) => {
                words = happening.to_string();
                ("note", &words[..], happening.symbols(), None)
            }
        };
        self.hex.clear();
        write!(self.hex, "{}", Hex(symbols)).map_err(io::Error::other)?;
        let (time, bus, hex) = (time.as_nanos() as f64 / 1e9, &self.bus[..], &self.hex[..]);
        let (rule, by) = violation.map(|it| (it.rule, it.by)).unzip();
        if self.is_json {
            let entry = Entry { time, bus, connection, direction, hex, meaning, rule, by };
            serde_json::to_writer(&mut self.output, &entry)?;
            return writeln!(self.output);
        }
        let is_first = *self.first_connection.get_or_insert(connection) == connection;
        let place = if is_first { bus } else { &format!("{bus}#{connection}") };
        let line = TraceLine { time, place, direction, rule, meaning, hex };
        if self.has_colour {
            writeln!(self.output, "{line}")
        } else {
            writeln!(self.output, "{line:#}")
        }
    }
}
