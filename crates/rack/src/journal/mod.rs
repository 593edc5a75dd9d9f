//! The record of traffic, notices and violations.
//!
//! Buses append raw symbols to a ring, which costs a copy. A reader takes copies of the records
//! away, a few at a time, and a [`Transcript`] puts them into words on the reader's own thread.

mod ring;
mod transcript;

use std::collections::VecDeque;
use std::sync::Arc;

use line::{Hex, Party, Symbol, Violation};
use schemars::JsonSchema;
use serde::Serialize;

use self::ring::Ring;
pub use self::ring::{Content, Record, Stamp};
pub use self::transcript::{Entry, Transcript};

const VIOLATIONS_KEPT: usize = 1000;

/// A violation that the referee found.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// Its place in the journal.
    pub seq: u64,
    /// Real seconds since the rack started.
    pub time: f64,
    /// The bus that it happened on.
    pub bus: String,
    /// The machine that it concerns, if that is known.
    pub machine: Option<String>,
    /// Who did it.
    pub by: Party,
    /// The document and clause that were broken.
    pub rule: &'static str,
    /// What happened, and what the clause asks for.
    pub message: String,
    /// What was sent.
    pub hex: String,
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "bus {}: {}: {} [{}]", self.bus, self.rule, self.message, self.hex)
    }
}

/// Which entries a reader wants.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    /// Only those of this bus.
    pub bus: Option<String>,
    /// Only those of this machine.
    pub machine: Option<String>,
}

impl Filter {
    /// Whether something of this bus and this machine is wanted.
    pub fn admits(&self, bus: Option<&str>, machine: Option<&str>) -> bool {
        (self.bus.is_none() || self.bus.as_deref() == bus)
            && (self.machine.is_none() || self.machine.as_deref() == machine)
    }
}

/// A rack's latest entries and violations.
pub struct Journal {
    ring: Ring,
    floor: u64,
    findings: VecDeque<Arc<Finding>>,
    findings_dropped: u64,
    findings_ever: u64,
    revision: u64,
}

impl Journal {
    pub(crate) fn new(entries: usize) -> Self {
        let (floor, findings, findings_dropped, findings_ever, revision) = Default::default();
        Self {
            ring: Ring::new(entries),
            floor,
            findings,
            findings_dropped,
            findings_ever,
            revision,
        }
    }

    /// About how many bytes so many entries take.
    pub fn memory(entries: usize) -> usize {
        Ring::memory(entries)
    }

    /// Keeps so many entries from the next one on.
    pub(crate) fn resize(&mut self, entries: usize) {
        self.ring.capacity = entries;
    }

    pub(crate) fn record(&mut self, stamp: Stamp, content: Content, symbols: &[Symbol]) -> u64 {
        self.notify();
        self.ring.push(stamp, content, symbols)
    }

    pub(crate) fn note(&mut self, stamp: Stamp, notice: String) {
        self.record(stamp, Content::Note(Arc::new(notice)), &[]);
    }

    pub(crate) fn record_violation(&mut self, stamp: Stamp, mut violation: Violation) {
        // The ring keeps the evidence, within its bound on size.
        let evidence = std::mem::take(&mut violation.evidence);
        let finding = Finding {
            seq: self.last() + 1,
            time: seconds(stamp.now.line),
            bus: stamp.bus.as_deref().unwrap_or_default().to_owned(),
            machine: stamp.machine.as_deref().map(str::to_owned),
            by: violation.by,
            rule: violation.rule,
            message: violation.message.clone(),
            hex: Hex(&evidence).to_string(),
        };
        self.record(stamp, Content::Violation(Arc::new(violation)), &evidence);
        if self.findings.len() == VIOLATIONS_KEPT {
            let oldest = self.findings.pop_front();
            self.findings_dropped += u64::from(oldest.is_some_and(|it| it.seq > self.floor));
        }
        self.findings.push_back(Arc::new(finding));
        self.findings_ever += 1;
    }

    /// The latest violations since the last reset, and how many came before them.
    pub fn violations(&self) -> (Vec<Arc<Finding>>, u64) {
        let since_reset = self.findings.iter().filter(|finding| finding.seq > self.floor);
        (since_reset.cloned().collect(), self.findings_dropped)
    }

    /// The latest violations, even from before a reset.
    pub fn kept_violations(&self) -> Vec<Arc<Finding>> {
        self.findings.iter().cloned().collect()
    }

    /// Resets do not clear this count, so that they hide nothing from `--fail-on-violation`.
    pub fn violations_ever(&self) -> u64 {
        self.findings_ever
    }

    /// The number of the latest entry; they count from 1.
    pub fn last(&self) -> u64 {
        self.ring.last()
    }

    /// The number of the last entry before the latest reset.
    pub fn floor(&self) -> u64 {
        self.floor
    }

    /// The number of the last entry that has been pushed out.
    pub fn forgotten(&self) -> u64 {
        self.ring.forgotten()
    }

    /// How many entries since the latest reset have been pushed out.
    pub fn dropped(&self) -> u64 {
        self.forgotten().saturating_sub(self.floor)
    }

    /// Whether `filter` wants entry `seq`, which is so only while it is kept.
    pub fn is_wanted(&self, seq: u64, filter: &Filter) -> bool {
        self.ring
            .stamp(seq)
            .is_some_and(|at| filter.admits(at.bus.as_deref(), at.machine.as_deref()))
    }

    /// A copy of entry `seq`, while it is kept.
    pub fn get(&self, seq: u64) -> Option<Record> {
        self.ring.copy(seq)
    }

    /// Starts afresh for new readers. Those who follow it miss nothing.
    pub(crate) fn reset(&mut self) {
        (self.floor, self.findings_dropped) = (self.last(), 0);
        self.notify();
    }

    /// Tells followers that there is something new, here or in the rack's state.
    pub(crate) fn notify(&mut self) {
        self.revision += 1;
    }

    /// A number that moves on whenever there is something new, here or in the rack's state.
    pub fn revision(&self) -> u64 {
        self.revision
    }
}

/// Seconds, to the microsecond.
pub fn seconds(time: line::Time) -> f64 {
    (time.as_nanos() / 1000) as f64 / 1e6
}
