use std::collections::VecDeque;

use line::Escaped;

use crate::wire::{ErrorCode, Packet};

const MOST_ERRORS: usize = 32;
const MOST_RESULTS: usize = 32;

/// The two flags of SMPTE RP 165.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct VideoErrors {
    /// Error detected here.
    pub(crate) edh: bool,
    /// Error detected already.
    pub(crate) eda: bool,
}

/// What one virtual machine remembers for its supervisor. The default is the state after `*RST`.
#[derive(Debug, Default)]
pub(crate) struct Buffers {
    errors: VecDeque<String>,
    results: VecDeque<String>,
    power_cycled: bool,
    past: VideoErrors,
    /// Register 30000: the cause of the last `*ATN` (8.1).
    pub(crate) trigger: Option<String>,
    /// The private command last refused and the machine's reason, for which table 2 has no room.
    pub(crate) refusal: Option<String>,
}

impl Buffers {
    /// What `*CMDERR?` gives for an empty queue.
    pub(crate) const NO_ERRORS: &str = "*CMDERR -> No errors in queue";

    /// The state at power-on.
    pub(crate) fn powered_on() -> Self {
        Self { power_cycled: true, ..Self::default() }
    }

    /// Queues an error (6.7). A full queue loses its oldest, so the latest can always be read.
    pub(crate) fn push_error(&mut self, field: &str, error: &ErrorCode) {
        if self.errors.len() == MOST_ERRORS {
            self.errors.pop_front();
        }
        let field = &field.as_bytes()[..field.len().min(Packet::LONGEST_FIELD)];
        self.errors.push_back(format!("{} -> {error}", Escaped(field)));
    }

    /// Answers `*CMDERR?`.
    pub(crate) fn next_error(&mut self) -> String {
        self.errors.pop_front().unwrap_or_else(|| Self::NO_ERRORS.to_owned())
    }

    /// Buffers the result of a test, which is lost if the buffer is full (6.4).
    pub(crate) fn push_result(&mut self, number: u32, result: &str) {
        if self.results.len() < MOST_RESULTS {
            self.results.push_back(format!("Test:{number:X}:{result}"));
        }
    }

    /// Answers `*TST?`.
    pub(crate) fn next_result(&mut self) -> String {
        self.results.pop_front().unwrap_or_else(|| "Test:0".to_owned())
    }

    /// Sets the sticky flags for errors that are, or just were, occurring.
    pub(crate) fn note(&mut self, errors: VideoErrors) {
        self.past.edh |= errors.edh;
        self.past.eda |= errors.eda;
    }

    /// Answers `*FLAGS?`, which clears the sticky flags (6.5).
    pub(crate) fn read_flags(&mut self, now: VideoErrors) -> String {
        self.note(now);
        let past = std::mem::take(&mut self.past);
        let flags = [
            ("Power cycled on", std::mem::take(&mut self.power_cycled)),
            ("EDH now", now.edh),
            ("EDH in past", past.edh),
            ("EDA now", now.eda),
            ("EDA in past", past.eda),
        ];
        flags.map(|(name, set)| format!("{name}: {}", if set { "yes" } else { "no" })).join("\n")
    }
}
