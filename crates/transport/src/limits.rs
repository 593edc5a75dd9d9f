use std::io;

use rustix::io::fcntl_dupfd_cloexec;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Room for so many descriptors costs the kernel 128 KiB.
const EXPECTED_DESCRIPTORS: u64 = 16_384;

/// Lifts the soft limit on open files to the hard one; the usual 1,024 is too few for a big rack.
///
/// It also has the kernel grow its table of descriptors, so call it before starting a thread.
/// Once threads share that table, each doubling of it stops the opener for milliseconds.
pub fn raise_open_file_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    // A limit that stays low shows when a port cannot be opened.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let room = maximum.unwrap_or(u64::MAX).min(EXPECTED_DESCRIPTORS);
    drop(fcntl_dupfd_cloexec(io::stderr(), room as i32 - 1));
}
