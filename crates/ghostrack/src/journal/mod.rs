//! The record of traffic, notices and violations.
//!
//! Buses append raw symbols to a ring, which costs a copy. Words are made only when someone
//! reads, by the [`Transcript`].

mod ring;
mod transcript;

use std::collections::VecDeque;
use std::sync::Arc;

use line::{Hex, Symbol, Violation};
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::watch;

use self::ring::Ring;
pub(crate) use self::ring::{Content, Stamp};
pub(crate) use self::transcript::{Entry, Filter, Transcript};

const VIOLATIONS_KEPT: usize = 1000;

/// A violation as the API shows it.
#[derive(Debug, Serialize)]
pub(crate) struct Finding {
    /// Its place in the journal.
    seq: u64,
    time: f64,
    bus: String,
    rule: &'static str,
    message: String,
    hex: String,
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "bus {}: {}: {} [{}]", self.bus, self.rule, self.message, self.hex)
    }
}

#[derive(Default)]
struct Findings {
    kept: VecDeque<Arc<Finding>>,
    dropped: u64,
    /// Resets do not clear it, so that they hide nothing from `--fail-on-violation`.
    ever: u64,
}

pub(crate) struct Journal {
    ring: Mutex<Ring>,
    findings: Mutex<Findings>,
    activity: watch::Sender<()>,
}

impl Journal {
    pub(crate) fn new(entries: usize) -> Self {
        Self {
            ring: Mutex::new(Ring::new(entries)),
            findings: Mutex::default(),
            activity: watch::Sender::new(()),
        }
    }

    pub(crate) fn record(&self, stamp: Stamp, content: Content, symbols: &[Symbol]) -> u64 {
        let seq = self.ring.lock().push(stamp, content, symbols);
        self.stir();
        seq
    }

    pub(crate) fn record_violation(&self, stamp: Stamp, bus: &str, violation: Violation) {
        let Violation { rule, message, evidence, .. } = violation;
        let seq =
            self.record(stamp, Content::Note(Arc::new((Some(rule), message.clone()))), &evidence);
        let hex = Hex(&evidence).to_string();
        let finding =
            Finding { seq, time: seconds(stamp.now.line), bus: bus.to_owned(), rule, message, hex };
        let mut findings = self.findings.lock();
        findings.ever += 1;
        if findings.kept.len() == VIOLATIONS_KEPT {
            findings.kept.pop_front();
            findings.dropped += 1;
        }
        findings.kept.push_back(Arc::new(finding));
    }

    /// The latest violations since the last reset, and how many came before them.
    pub(crate) fn violations(&self) -> (Vec<Arc<Finding>>, u64) {
        let findings = self.findings.lock();
        (findings.kept.iter().cloned().collect(), findings.dropped)
    }

    pub(crate) fn violations_ever(&self) -> u64 {
        self.findings.lock().ever
    }

    /// The number of the latest entry; they count from 1.
    pub(crate) fn last(&self) -> u64 {
        self.ring.lock().last()
    }

    /// The number of the last entry before the latest reset.
    pub(crate) fn floor(&self) -> u64 {
        self.ring.lock().floor
    }

    /// How many entries since the latest reset have been pushed out.
    pub(crate) fn dropped(&self) -> u64 {
        let ring = self.ring.lock();
        ring.forgotten().saturating_sub(ring.floor)
    }

    /// Starts afresh for new readers. Those who follow it miss nothing.
    pub(crate) fn reset(&self) {
        let mut ring = self.ring.lock();
        ring.floor = ring.last();
        let mut findings = self.findings.lock();
        *findings = Findings { ever: findings.ever, ..Findings::default() };
    }

    /// Tells followers that there is something new, here or in the rack's state.
    pub(crate) fn stir(&self) {
        if self.activity.receiver_count() > 0 {
            self.activity.send_replace(());
        }
    }

    pub(crate) fn follow(&self) -> watch::Receiver<()> {
        self.activity.subscribe()
    }
}

/// Seconds, to the microsecond.
pub(crate) fn seconds(time: line::Time) -> f64 {
    (time.as_nanos() / 1000) as f64 / 1e6
}
