//! The JSON Lines of `run --journal` and `trace --json`. They do not tell connections apart.

use std::borrow::Cow;
use std::collections::BTreeSet;

use line::{Party, Time};
use serde::Deserialize;

use super::finding::{Assumption, Findings, Flaw, ImportError};
use super::hex;
use super::lines::LineFormat;
use crate::recording::Happening;

/// So many buses are named as left out.
const MOST_NAMED: usize = 16;

#[derive(Deserialize)]
struct Entry<'a> {
    time: f64,
    #[serde(borrow)]
    bus: Option<Cow<'a, str>>,
    direction: Direction,
    hex: &'a str,
    #[serde(default)]
    far: bool,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Direction {
    In,
    Out,
    Note,
}

#[derive(Deserialize)]
struct Gap {
    dropped: u64,
}

pub(super) fn recognises(line: &str) -> bool {
    line.starts_with('{') && serde_json::from_str::<Entry<'_>>(line).is_ok()
}

pub(super) struct Journal {
    bus: Option<String>,
    /// The buses that were left out, unless the user chose one.
    others: Option<BTreeSet<String>>,
    time: Time,
}

impl Journal {
    pub(super) fn new(head: &str, bus: Option<String>) -> Result<Self, ImportError> {
        let entries = head.lines().filter_map(|line| serde_json::from_str::<Entry<'_>>(line).ok());
        let traffic = entries.filter(|entry| entry.direction != Direction::Note);
        let buses: BTreeSet<String> = traffic.filter_map(|it| Some(it.bus?.into_owned())).collect();
        if bus.is_none() && buses.len() > 1 {
            return Err(ImportError::SeveralBuses(buses.into_iter().take(MOST_NAMED).collect()));
        }
        Ok(Self { others: bus.is_none().then(BTreeSet::new), bus, time: Time::ZERO })
    }

    fn is_wanted(&mut self, bus: &str, found: &mut Findings) -> bool {
        let is_wanted = self.bus.get_or_insert_with(|| bus.to_owned()) == bus;
        if let Some(others) = &mut self.others
            && !is_wanted
            && others.len() < MOST_NAMED
            && others.insert(bus.to_owned())
        {
            found.assume(Assumption::OtherBus(bus.to_owned()));
        }
        is_wanted
    }
}

impl LineFormat for Journal {
    fn read_line(&mut self, line: &str, found: &mut Findings) -> Result<(), Flaw> {
        let entry = match serde_json::from_str::<Entry<'_>>(line) {
            Ok(entry) => entry,
            Err(_) if line.trim().is_empty() => return Ok(()),
            Err(error) => {
                let gap: Gap =
                    serde_json::from_str(line).map_err(|_| Flaw::Malformed(error.to_string()))?;
                found.event(self.time, 0, Happening::Lost(gap.dropped));
                return Ok(());
            }
        };
        let sender = match entry.direction {
            Direction::In => Party::Controller,
            Direction::Out => Party::Device,
            Direction::Note => return Ok(()),
        };
        if self.is_wanted(&entry.bus.unwrap_or_default(), found) {
            self.time = Time::from_nanos((entry.time * 1e9).round() as u64);
            let symbols = hex::plain(entry.hex)?;
            let happening = if entry.far {
                Happening::FarTraffic(sender == Party::Controller, symbols)
            } else {
                Happening::Traffic(sender, symbols)
            };
            found.event(self.time, 0, happening);
        }
        Ok(())
    }
}
