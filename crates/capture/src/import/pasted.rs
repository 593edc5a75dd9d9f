//! Text from a forum or a log: hex, a protocol's own notation, or a text protocol as it stands.
//!
//! It has no times that can be trusted, so all of it happens at time zero.

use face::Monitor;
use line::{Party, Symbol, Time, symbols};

use super::finding::{Finding, Findings, Flaw};
use super::guess::Guesser;
use super::hex::{self, Part};
use super::lines::LineFormat;
use crate::recording::{Event, Happening};

pub(super) struct Pasted<'a> {
    monitor: &'a dyn Monitor,
    /// Whether the lines are the very bytes.
    is_verbatim: bool,
    /// Whether the last line was a row of a dump.
    is_in_dump: bool,
    /// Who the user says sent what has no mark.
    from: Option<Party>,
    /// The last mark, which holds for the lines after it that are not in a notation.
    marked: Option<Party>,
    guesser: Guesser<'a>,
}

impl<'a> Pasted<'a> {
    pub(super) fn new(head: &str, monitor: &'a dyn Monitor, from: Option<Party>) -> Self {
        let has_bytes = |parts: Vec<Part>| parts.iter().any(|(_, symbols)| !symbols.is_empty());
        let is_hex =
            |line: &str| hex::dump_row(line).is_some() || hex::parts(line).is_ok_and(has_bytes);
        let is_text = |line: &str| hex::dump_row(line).is_none() && hex::parts(line).is_err();
        let count = |test: &dyn Fn(&str) -> bool| head.lines().filter(|line| test(line)).count();
        let is_verbatim = monitor.is_text() && count(&is_text) > count(&is_hex);
        let sample = if is_verbatim { symbols(head.as_bytes()) } else { Vec::new() };
        let guesser = Guesser::new(monitor, &sample);
        Self { monitor, is_verbatim, is_in_dump: false, from, marked: None, guesser }
    }

    fn parts(&mut self, line: &str) -> Result<Vec<Part>, Flaw> {
        if self.is_verbatim {
            return Ok(vec![verbatim(line)]);
        }
        let line = line.trim();
        let row = hex::dump_row(line);
        let was_in_dump = std::mem::replace(&mut self.is_in_dump, row.is_some());
        if let Some(row) = row {
            return Ok(vec![(None, row)]);
        }
        // `hexdump` ends with the length.
        if was_in_dump && line.len() == 8 && u32::from_str_radix(line, 16).is_ok() {
            return Ok(Vec::new());
        }
        hex::parts(line).or_else(|flaw| {
            let (mark, rest) =
                hex::strip_mark(line).map_or((None, line), |(mark, rest)| (Some(mark), rest));
            let parts = self.monitor.read_notation(rest).ok_or(flaw)?;
            self.marked = None;
            Ok(parts.into_iter().map(|(sender, symbols)| (mark.or(sender), symbols)).collect())
        })
    }

    fn add(&mut self, symbols: Vec<Symbol>, found: &mut Findings) {
        let event = |sender, symbols| Event {
            time: Time::ZERO,
            connection: 0,
            happening: Happening::Traffic(sender, symbols),
        };
        match (self.marked, self.from) {
            (Some(sender), _) => found.event(Time::ZERO, 0, Happening::Traffic(sender, symbols)),
            (None, Some(sender)) => found.queue.push_back(Finding::Event(event(sender, symbols))),
            (None, None) => {
                let sender = self.guesser.sender_of(&symbols);
                found.queue.push_back(Finding::Guess(event(sender, symbols)));
            }
        }
    }
}

impl LineFormat for Pasted<'_> {
    fn read_line(&mut self, line: &str, found: &mut Findings) -> Result<(), Flaw> {
        for (mark, symbols) in self.parts(line)? {
            self.marked = mark.or(self.marked);
            if !symbols.is_empty() {
                self.add(symbols, found);
            }
        }
        Ok(())
    }
}

/// A line of a text protocol. Only the marks that no such protocol starts a line with count.
fn verbatim(line: &str) -> Part {
    let marks = [
        ("TX:", Party::Controller),
        (">", Party::Controller),
        ("RX:", Party::Device),
        ("<", Party::Device),
    ];
    let marked = marks.iter().find_map(|(mark, sender)| Some((*sender, line.strip_prefix(mark)?)));
    match marked {
        Some((sender, rest)) => {
            (Some(sender), symbols(rest.strip_prefix(' ').unwrap_or(rest).as_bytes()))
        }
        None => (None, symbols(line.as_bytes())),
    }
}
