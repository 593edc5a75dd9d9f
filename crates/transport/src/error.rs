use std::fmt::Display;
use std::io;

use rustix::io::Errno;
use settings::Problem;

/// Why an endpoint could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct OpenError {
    /// The cause.
    pub message: String,
    /// The likely fix.
    pub help: Option<String>,
}

impl OpenError {
    pub(crate) fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: Some(help.into()) }
    }

    /// A refusal by the system, with the fix that `help` knows for its code.
    pub(crate) fn system(
        action: impl Display,
        error: impl Into<io::Error>,
        help: impl FnOnce(Errno) -> Option<&'static str>,
    ) -> Self {
        let error = error.into();
        let help = Errno::from_io_error(&error).and_then(|errno| match errno {
            Errno::MFILE | Errno::NFILE => Some(OUT_OF_DESCRIPTORS),
            _ => help(errno),
        });
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
        Self { message: format!("cannot {action}: {cause}"), help: help.map(str::to_owned) }
    }

    /// Cause and fix on one line, for the log.
    pub(crate) fn with_help(&self) -> String {
        match &self.help {
            Some(help) => format!("{}; {help}", self.message),
            None => self.message.clone(),
        }
    }
}

impl From<OpenError> for Problem {
    fn from(error: OpenError) -> Self {
        Self { help: error.help, ..Self::new(error.message) }
    }
}

const OUT_OF_DESCRIPTORS: &str = "file descriptors have run out: raise the hard limit \
    (`ulimit -Hn`, Docker's `--ulimit nofile=`, systemd's `LimitNOFILE=`), or run fewer buses";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_out_of_descriptors_is_explained_everywhere() {
        let error = OpenError::system("listen", Errno::MFILE, |_| None);
        assert_eq!(error.message, "cannot listen: too many open files");
        assert!(error.with_help().contains("ulimit"));
    }
}
