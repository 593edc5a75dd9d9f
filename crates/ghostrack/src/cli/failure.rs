//! How a command ends badly, and with which exit status.

use std::process::ExitCode;

use settings::Problem;

use super::output::complain;
use crate::profile::Report;

#[derive(Debug)]
pub(super) enum Failure {
    /// Something to say, with the status to end with.
    Message(u8, String),
    /// A status alone, such as that of a command that we ran.
    Status(u8),
}

impl Failure {
    /// The work itself failed: status 1.
    pub(super) fn failed(cause: impl std::fmt::Display) -> Self {
        Self::Message(1, format!("error: {cause}"))
    }

    /// Bad usage: status 2.
    pub(super) fn usage(cause: impl std::fmt::Display) -> Self {
        Self::Message(2, format!("error: {cause}"))
    }

    pub(super) fn exit(self) -> ExitCode {
        match self {
            Self::Message(status, message) => {
                complain(message);
                status.into()
            }
            Self::Status(status) => status.into(),
        }
    }
}

impl From<Report> for Failure {
    fn from(report: Report) -> Self {
        Self::Message(2, report.to_string())
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::usage(problem)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Profile(report) => Self::Message(2, report),
            crate::Error::Invalid(cause) => Self::usage(cause),
            error => Self::failed(error),
        }
    }
}

impl From<crate::worker::Gone> for Failure {
    fn from(gone: crate::worker::Gone) -> Self {
        Self::failed(gone)
    }
}
