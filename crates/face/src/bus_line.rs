use std::time::Duration;

use line::{LineSettings, Medium};
use settings::Problem;

/// The line that a bus or a client runs on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Line {
    /// Its speed and word.
    pub settings: LineSettings,
    /// What it runs over.
    pub medium: Medium,
    /// What to add to each of the standard's time-outs; zero with `timing = "strict"`.
    pub allowance: Duration,
    /// With `baud = "auto"`: the protocol tries speeds until the other end answers.
    pub finds_baud: bool,
}

impl Line {
    /// Fails if its speed is to be found, and the protocol has none to try.
    pub fn check_baud(&self, tried: Option<u32>) -> Result<(), Problem> {
        if !self.finds_baud || tried.is_some() {
            return Ok(());
        }
        let problem = Problem::new("only the speed of a PIL-Box can be found");
        Err(problem.help("give a number; or for HP-IL, set link = \"pilbox\"").at("baud"))
    }
}
