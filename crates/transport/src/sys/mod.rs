//! The system calls that no safe wrapper offers, for Linux. All of the project's `unsafe` is here.
#![allow(unsafe_code)]

pub(crate) mod seccomp;
pub(crate) mod termios2;

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use libc::c_int;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio_serial::SerialStream;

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

/// Sends SIGINT to the foreground group of a pty's slave, if that has one.
pub(crate) fn interrupt_foreground(master: impl AsFd) -> io::Result<()> {
    // SAFETY: TIOCSIG takes the signal's number, and no pointer.
    check(unsafe { libc::ioctl(master.as_fd().as_raw_fd(), libc::TIOCSIG, libc::SIGINT) })
}

/// Whether someone has claimed the terminal with `TIOCEXCL`.
pub(crate) fn is_exclusive(tty: impl AsFd) -> io::Result<bool> {
    let mut claimed: c_int = 0;
    // SAFETY: TIOCGEXCL writes one int, which outlives the call.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCGEXCL, &raw mut claimed) })?;
    Ok(claimed != 0)
}

/// A descriptor of our own for a port, whose stream lends only a raw one.
pub(crate) fn duplicate(port: &SerialStream) -> io::Result<OwnedFd> {
    // SAFETY: the stream keeps its descriptor open for as long as we borrow it.
    unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) }.try_clone_to_owned()
}

/// Holds the line at space, once what was written has left, or lets it go.
pub(crate) fn set_break(tty: impl AsFd, on: bool) -> io::Result<()> {
    let request = if on { libc::TIOCSBRK } else { libc::TIOCCBRK };
    // SAFETY: neither request takes an argument.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), request) })
}

/// The `TIOCM_` bits of the wires that are on.
pub(crate) fn modem_bits(tty: impl AsFd) -> io::Result<c_int> {
    let mut bits: c_int = 0;
    // SAFETY: TIOCMGET writes one int, which outlives the call.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCMGET, &raw mut bits) })?;
    Ok(bits)
}

pub(crate) fn set_dtr(tty: impl AsFd, on: bool) -> io::Result<()> {
    set_wires(tty, libc::TIOCM_DTR, on)
}

pub(crate) fn set_rts(tty: impl AsFd, on: bool) -> io::Result<()> {
    set_wires(tty, libc::TIOCM_RTS, on)
}

fn set_wires(tty: impl AsFd, wires: c_int, on: bool) -> io::Result<()> {
    let request = if on { libc::TIOCMBIS } else { libc::TIOCMBIC };
    // SAFETY: both requests read one int, which outlives the call.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), request, &raw const wires) })
}

/// How many bytes the driver has yet to send.
pub(crate) fn unsent_bytes(tty: impl AsFd) -> io::Result<u64> {
    let mut count: c_int = 0;
    // SAFETY: TIOCOUTQ writes one int, which outlives the call.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCOUTQ, &raw mut count) })?;
    Ok(count.unsigned_abs().into())
}

/// Asks the driver not to hold received bytes back.
pub(crate) fn set_low_latency(tty: impl AsFd) -> io::Result<()> {
    /// `struct serial_struct`: its fifth int is the flags, and all of it is 72 bytes at most.
    #[repr(C, align(8))]
    struct Serial([c_int; 32]);
    const FLAGS: usize = 4;
    const ASYNC_LOW_LATENCY: c_int = 1 << 13;

    let fd = tty.as_fd().as_raw_fd();
    let mut serial = Serial([0; 32]);
    // SAFETY: TIOCGSERIAL writes one `serial_struct`, for which `serial` has room.
    check(unsafe { libc::ioctl(fd, libc::TIOCGSERIAL, &raw mut serial) })?;
    serial.0[FLAGS] |= ASYNC_LOW_LATENCY;
    // SAFETY: TIOCSSERIAL reads the `serial_struct` that the kernel has just filled.
    check(unsafe { libc::ioctl(fd, libc::TIOCSSERIAL, &raw const serial) })
}

/// `struct serial_rs485`: eight words, the first of them flags.
pub(crate) type Rs485 = [u32; 8];

pub(crate) fn rs485(tty: impl AsFd) -> io::Result<Rs485> {
    let mut rs485 = Rs485::default();
    // SAFETY: TIOCGRS485 writes one `serial_rs485`, which is the size of `rs485`.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCGRS485, &raw mut rs485) })?;
    Ok(rs485)
}

/// Gives what the driver made of `rs485`.
pub(crate) fn set_rs485(tty: impl AsFd, mut rs485: Rs485) -> io::Result<Rs485> {
    // SAFETY: TIOCSRS485 reads one `serial_rs485` and writes back what it accepted.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), libc::TIOCSRS485, &raw mut rs485) })?;
    Ok(rs485)
}

/// How often this thread has given up its core to wait for something, or been stopped.
pub(crate) fn voluntary_switches() -> io::Result<u64> {
    let mut usage = std::mem::MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the call writes one `rusage`, which outlives it.
    check(unsafe { libc::getrusage(libc::RUSAGE_THREAD, usage.as_mut_ptr()) })?;
    // SAFETY: an `rusage` is all integers, so zeros or what the call wrote are both sound.
    Ok(unsafe { usage.assume_init() }.ru_nvcsw.unsigned_abs())
}

fn check(result: c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
