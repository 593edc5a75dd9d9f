use std::time::Duration;

use line::LineSettings;

/// How long things take on one line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timing {
    /// The line.
    pub(crate) line: LineSettings,
    /// What the transport may add to a gap.
    pub(crate) allowance: Duration,
}

impl Timing {
    /// The longest gap that is not a time-out: six words (6.1.1) and the allowance.
    pub(crate) fn time_out(&self) -> Duration {
        self.line.word_times(6) + self.allowance
    }

    pub(crate) fn words(&self, count: usize) -> Duration {
        self.line.word_times(count as u64)
    }
}
