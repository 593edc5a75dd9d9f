//! `ghostrack decode`: a capture in words, refereed, and perhaps copied into another format.

mod copies;
mod listing;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use capture::{Assumption, Capture, Decoder, Finding, Header, Hints, Import};
use clap::{Args, ValueEnum};
use face::Monitor;
use line::{Medium, Party};
use settings::{Section, escape_controls};

use self::copies::Copies;
use self::listing::Listing;
use super::Failure;
use super::line_flags::LineFlags;

#[derive(Args)]
pub(super) struct Decode {
    /// A recording, a journal, pasted hex, a dump by socat -x or spy://, pcap or pcapng; - is standard input
    file: PathBuf,
    /// The protocol; a recording names its own
    #[arg(short, long)]
    protocol: Option<String>,
    /// Who sent the pasted lines that have no TX:, RX:, > or <
    #[arg(long, value_name = "SENDER")]
    from: Option<Sender>,
    /// The capture's TX or > is the equipment, and not the controller
    #[arg(long)]
    swap: bool,
    /// In pcap and pcapng, the equipment's TCP port
    #[arg(long)]
    port: Option<u16>,
    /// In a journal, the bus to decode
    #[arg(long)]
    bus: Option<String>,
    /// Also write it as a new recording, for replay and compare
    #[arg(long, value_name = "OUT")]
    record: Option<PathBuf>,
    /// Also write it as a new pcapng file, for Wireshark
    #[arg(long, value_name = "OUT")]
    pcapng: Option<PathBuf>,
    /// Print JSON Lines
    #[arg(long)]
    json: bool,
    /// End with status 3 if the referee finds a violation
    #[arg(long)]
    fail_on_violation: bool,
    #[command(flatten)]
    line: LineFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Sender {
    Controller,
    Device,
}

/// What a capture turned out to hold.
#[derive(Default)]
struct Tally {
    symbols: usize,
    unreadable: u64,
    has_guessed: bool,
}

impl Decode {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let input: Box<dyn Read> = match self.file.to_str() {
            Some("-") => Box::new(io::stdin()),
            _ => Box::new(File::open(&self.file).map_err(|error| self.unreadable(error))?),
        };
        // Declared first, since the capture's readers come to borrow it.
        let (monitor, mut header);
        let capture = Capture::open(input).map_err(|error| self.unreadable(error))?;
        let format = capture.format();
        (monitor, header) = self.monitor(&capture)?;
        let import =
            capture.read(&*monitor, self.hints()).map_err(|error| self.unreadable(error))?;
        header.started = import.started();
        let mut copies = Copies::create(self.record.as_deref(), self.pcapng.as_deref(), &header)?;
        let mut listing = Listing::new(header.bus, self.json);
        let decoder = Decoder::new(&*monitor, format.shows_silences());
        let tally = self.decode(import, decoder, &mut listing, &mut copies)?;

        let file = self.file.display();
        if tally.symbols == 0 {
            return Err(Failure::failed(format!("found no traffic in {file}, read as {format}")));
        }
        copies.keep()?;
        match tally.unreadable {
            0 if self.fail_on_violation && listing.violations() > 0 => Err(Failure::Status(3)),
            0 => Ok(()),
            1 => Err(Failure::failed(format!("1 part of {file} could not be read"))),
            count => Err(Failure::failed(format!("{count} parts of {file} could not be read"))),
        }
    }

    fn decode(
        &self,
        import: Import<'_>,
        mut decoder: Decoder<'_>,
        listing: &mut Listing,
        copies: &mut Copies,
    ) -> Result<Tally, Failure> {
        let mut tally = Tally::default();
        for finding in import {
            let finding = finding.map_err(|error| self.unreadable(error))?;
            let is_guess = matches!(finding, Finding::Guess(_));
            if is_guess && !std::mem::replace(&mut tally.has_guessed, true) {
                self.admit_guess(listing, copies)?;
            }
            match finding {
                Finding::Event(event) | Finding::Guess(event) => {
                    tally.symbols += event.happening.symbols().len();
                    copies.write(&event)?;
                    decoder.push(&event, is_guess, &mut |decoded| listing.add(decoded));
                }
                Finding::Assumption(assumption) => self.tell(listing, "note", advice(&assumption)),
                Finding::Unreadable(place, flaw) => {
                    tally.unreadable += 1;
                    decoder.interrupt(&mut |decoded| listing.add(decoded));
                    self.tell(listing, "warning", format_args!("{place}: {flaw}"));
                }
            }
            // The copies are finished even when the listing's reader has gone.
            if copies.is_empty() {
                listing.check()?;
            }
        }
        decoder.interrupt(&mut |decoded| listing.add(decoded));
        listing.flush();
        match listing.check() {
            Ok(()) | Err(Failure::Status(0)) => Ok(tally),
            Err(failure) => Err(failure),
        }
    }

    /// The protocol's monitor, and the header of a recording of this capture.
    fn monitor(&self, capture: &Capture<'_>) -> Result<(Box<dyn Monitor>, Header), Failure> {
        let recorded = capture.header();
        let name = self.protocol.as_ref().or(recorded.map(|header| &header.protocol));
        let name = name.ok_or_else(|| {
            let (file, format) = (self.file.display(), capture.format());
            Failure::usage(format!("{file} is {format}, which names no protocol; give --protocol"))
        })?;
        let protocol = crate::PROTOCOLS.find(name)?;
        let recorded = recorded.filter(|header| header.protocol == protocol.name());
        let build = |medium| {
            let keys = recorded.map(|header| header.keys.clone()).unwrap_or_default();
            let (line, flags) = self.line.on(protocol.line_settings(), medium)?;
            let mut keys = Section::new(keys.into())?;
            keys.merge(flags);
            let table = keys.table().clone();
            protocol.build_monitor(line, keys).map(|monitor| (monitor, line, table))
        };
        // No capture names its medium, and some keys are for a real port only.
        let (monitor, line, keys) =
            build(Medium::Stream).or_else(|problem| build(Medium::Uart).map_err(|_| problem))?;
        let bus = self.bus.clone().or(recorded.map(|header| header.bus.clone()));
        let header = Header {
            ghostrack_recording: Header::VERSION,
            protocol: protocol.name().to_owned(),
            bus: bus.filter(|bus| !bus.is_empty()).unwrap_or_else(|| protocol.name().to_owned()),
            line: recorded.map_or_else(|| line.settings.to_string(), |header| header.line.clone()),
            keys,
            started: None,
        };
        Ok((monitor, header))
    }

    fn hints(&self) -> Hints {
        let from = self.from.map(|sender| match sender {
            Sender::Controller => Party::Controller,
            Sender::Device => Party::Device,
        });
        Hints { from, swap: self.swap, port: self.port, bus: self.bus.clone() }
    }

    /// A listing can mark a guess. A copy cannot, and would pass it on as a fact.
    fn admit_guess(&self, listing: &mut Listing, copies: &Copies) -> Result<(), Failure> {
        const HELP: &str =
            "give --from controller or --from device, or start lines with TX: and RX:";
        if !copies.is_empty() {
            let file = self.file.display();
            return Err(Failure::usage(format!("the direction of {file} is unknown; {HELP}")));
        }
        let note = "the direction is unknown, so lines marked ?? are guessed and not refereed";
        self.tell(listing, "note", format_args!("{note}; {HELP}"));
        Ok(())
    }

    /// Writes on standard error after the lines that came before, and so not through the log's queue.
    fn tell(&self, listing: &mut Listing, level: &str, words: impl Display) {
        listing.flush();
        let line = format!("{level}: {}: {words}", self.file.display());
        // There is nowhere left to report a failure to report.
        let _ = writeln!(io::stderr(), "{}", escape_controls(&line));
    }

    fn unreadable(&self, cause: impl Display) -> Failure {
        Failure::usage(format!("cannot read {}: {cause}", self.file.display()))
    }
}

fn advice(assumption: &Assumption) -> String {
    match assumption {
        Assumption::EquipmentPort(port) => format!(
            "the direction is unknown, as the connection began before the capture; \
             port {port} is taken for the equipment's, and --port names another"
        ),
        Assumption::OtherPort(port) => {
            format!("traffic to port {port} is left out; --port {port} decodes it")
        }
        Assumption::OtherBus(bus) => format!("bus {bus} is left out; --bus {bus} decodes it"),
    }
}
