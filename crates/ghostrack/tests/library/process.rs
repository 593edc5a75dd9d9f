//! What a computer can do to a rack's process.

use rustix::process::{Pid, Signal, kill_process};

use crate::support::Rack;

impl Rack {
    /// Does `work` while the rack is stopped, as a busy computer might stop it.
    pub(crate) fn while_paused<T>(&self, work: impl FnOnce() -> T) -> T {
        let pid = Pid::from_raw(self.pid().cast_signed()).unwrap();
        kill_process(pid, Signal::STOP).unwrap();
        let result = work();
        kill_process(pid, Signal::CONT).unwrap();
        result
    }

    /// The most memory that it has ever had.
    pub(crate) fn peak_kib(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim().trim_end_matches(" kB").parse().unwrap()
    }
}
