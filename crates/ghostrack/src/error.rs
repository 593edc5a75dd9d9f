use std::time::Duration;

use settings::Problem;

use crate::journal::SelectionError;
use crate::profile::Report;
use crate::wait::WaitError;
use crate::worker::{Gone, MachineError, StoppedShort};

/// Why a [`crate::Rack`] did not do what it was asked.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The profile is wrong, or names a port or file that cannot be opened. It holds the report
    /// that `ghostrack run` would print: the place, the cause and a fix.
    #[error("{0}")]
    Profile(String),
    /// A name or a value in the call is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The machine refused the command.
    #[error("{0}")]
    Refused(String),
    /// An advance stopped after this long, because too much fell due or the rack was reset.
    #[error("{}", StoppedShort(*.0))]
    StoppedShort(Duration),
    /// What was waited for did not come. It says what was seen instead.
    #[error("{0}")]
    TimedOut(String),
    /// The system would not give a thread or a descriptor.
    #[error("cannot start: {0}")]
    System(std::io::Error),
    /// A part of the rack has failed through a bug in Ghostrack.
    #[error("{0}")]
    Failed(String),
}

/// A test shows its error this way, and a profile's report has several lines.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

impl From<Report> for Error {
    fn from(report: Report) -> Self {
        Self::Profile(report.to_string())
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Invalid(problem.to_string())
    }
}

impl From<Gone> for Error {
    fn from(gone: Gone) -> Self {
        Self::Failed(gone.to_string())
    }
}

impl From<MachineError> for Error {
    fn from(error: MachineError) -> Self {
        match error {
            MachineError::Unknown(problem) => problem.into(),
            MachineError::Gone(_) | MachineError::Failed(_) => Self::Failed(error.to_string()),
        }
    }
}

impl From<SelectionError> for Error {
    fn from(error: SelectionError) -> Self {
        match error {
            SelectionError::Unknown(problem) => problem.into(),
            SelectionError::Gone(gone) => gone.into(),
        }
    }
}

impl From<WaitError> for Error {
    fn from(error: WaitError) -> Self {
        match error {
            WaitError::TimedOut(_) => Self::TimedOut(error.to_string()),
            WaitError::NotAQuery(_) => Self::Invalid(error.to_string()),
            WaitError::Refused(refusal) => Self::Refused(refusal.detail),
            WaitError::Machine(error) => error.into(),
            WaitError::Selection(error) => error.into(),
            WaitError::Gone(gone) => gone.into(),
        }
    }
}
