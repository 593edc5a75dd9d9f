//! `ghostrack completions`: a script with which a shell completes commands and flags.

use clap::{Args, Command};
use clap_complete::Shell;

use super::{Failure, print};

#[derive(Args)]
pub(super) struct Completions {
    /// The shell to write it for
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, mut command: Command) -> Result<(), Failure> {
        // The generator panics if a write fails, as one to a closed pipe does.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "ghostrack", &mut script);
        print(String::from_utf8_lossy(&script).trim_end())
    }
}
