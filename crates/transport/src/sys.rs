//! The system calls that no safe wrapper offers. All of the project's `unsafe` is here.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use libc::c_int;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Puts a non-blocking descriptor on the reactor.
pub(crate) fn register(fd: OwnedFd, interest: Interest) -> io::Result<AsyncFd<OwnedFd>> {
    // SAFETY: an `OwnedFd` stays open, with one number, until the `AsyncFd` drops it, and nothing
    // in this crate replaces it through `get_mut`.
    Ok(unsafe { AsyncFd::register_with_interest(fd, interest) }?)
}

/// Clears `CLOCAL` alone. `tcsetattr` would write every flag back, over another process's change.
pub(crate) fn clear_clocal(tty: impl AsFd) -> io::Result<()> {
    let off: c_int = 0;
    // SAFETY: TIOCSSOFTCAR reads one int, which outlives the call.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCSSOFTCAR, &raw const off) })
}

fn check(result: c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
