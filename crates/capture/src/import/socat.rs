//! What `socat -x` writes, with or without `-v`. Its first address is taken for the controller.
//!
//! ```text
//! > 2026/12/21 03:02:29.000834447  length=3 from=0 to=2
//!  20 01 21
//! ```

use std::time::{Duration, SystemTime};

use line::{Party, Symbol, Time};

use super::finding::{Findings, Flaw};
use super::hex;
use super::lines::LineFormat;
use crate::recording::Happening;

/// The line that announces a chunk.
struct Heading<'a> {
    sender: Party,
    /// To the second.
    date: &'a str,
    fraction: &'a str,
    length: u64,
    is_first: bool,
}

impl<'a> Heading<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (sender, rest) = match line.split_at_checked(2)? {
            ("> ", rest) => (Party::Controller, rest),
            ("< ", rest) => (Party::Device, rest),
            _ => return None,
        };
        let (date, rest) = rest.split_once('.')?;
        let mut words = rest.split_ascii_whitespace();
        let fraction = words.next()?;
        let length = words.next()?.strip_prefix("length=")?.parse().ok()?;
        Some(Self { sender, date, fraction, length, is_first: words.next()? == "from=0" })
    }
}

pub(super) fn recognises(line: &str) -> bool {
    Heading::parse(line).is_some()
}

#[derive(Default)]
pub(super) struct Socat {
    /// Some releases pad microseconds to nine digits, where later ones write nanoseconds.
    has_microseconds: bool,
    started: Option<SystemTime>,
    time: Time,
    sender: Party,
    /// What the chunk still lacks.
    awaited: u64,
    connection: u32,
    /// By party, on this connection.
    has_spoken: [bool; 2],
}

impl Socat {
    pub(super) fn new(head: &str) -> Self {
        let is_small = |heading: Heading<'_>| heading.fraction.trim_start_matches('0').len() <= 6;
        let has_microseconds = head.lines().filter_map(Heading::parse).all(is_small);
        Self { has_microseconds, ..Self::default() }
    }

    fn time_of(&mut self, heading: &Heading<'_>) -> Option<Time> {
        let second = humantime::parse_rfc3339_weak(&heading.date.replace('/', "-")).ok()?;
        let fraction = u64::from(heading.fraction.parse::<u32>().ok()?);
        let instant =
            second + Duration::from_nanos(fraction * if self.has_microseconds { 1000 } else { 1 });
        let elapsed = instant.duration_since(*self.started.get_or_insert(instant));
        Some(Time::ZERO + elapsed.unwrap_or_default())
    }

    fn begin_chunk(&mut self, heading: &Heading<'_>, found: &mut Findings) -> Result<(), Flaw> {
        let last_chunk = self.finish();
        (self.sender, self.awaited) = (heading.sender, heading.length);
        self.time = self.time_of(heading).ok_or(Flaw::Foreign("socat -x"))?;
        // With `fork`, each connection counts its bytes from 0.
        if heading.is_first && self.has_spoken[heading.sender as usize] {
            found.event(self.time, self.connection, Happening::Disconnected);
            (self.connection, self.has_spoken) = (self.connection.wrapping_add(1), [false; 2]);
            found.event(self.time, self.connection, Happening::Connected);
        }
        self.has_spoken[heading.sender as usize] = true;
        last_chunk
    }

    fn row(&self, line: &str) -> Result<Vec<Symbol>, Flaw> {
        // With `-v`, text follows after two spaces.
        let symbols = hex::plain(line.trim_start().split("  ").next().unwrap_or_default())?;
        if symbols.len() as u64 > self.awaited {
            Err(Flaw::Foreign("socat -x"))
        } else {
            Ok(symbols)
        }
    }
}

impl LineFormat for Socat {
    fn read_line(&mut self, line: &str, found: &mut Findings) -> Result<(), Flaw> {
        if let Some(heading) = Heading::parse(line) {
            return self.begin_chunk(&heading, found);
        }
        let is_log = !line.starts_with(' ') && line.contains(" socat[");
        if !is_log && !matches!(line.trim(), "" | "--") {
            let symbols = self.row(line)?;
            self.awaited -= symbols.len() as u64;
            found.event(self.time, self.connection, Happening::Traffic(self.sender, symbols));
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Flaw> {
        match std::mem::take(&mut self.awaited) {
            0 => Ok(()),
            missing => Err(Flaw::Missing(missing)),
        }
    }
}
