//! Pseudo-terminals.
//!
//! We keep a descriptor of the slave, or the master would report a hang-up for as long as no
//! client is there. That hides clients' comings and goings, which [`watch`] therefore follows.

mod port;
mod slave;
mod symlink;
mod terminal;
mod watch;

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr};
use tokio::io::Interest;

pub(crate) use self::port::{PtyLink, PtyPort};
pub(crate) use self::terminal::Terminal;
use crate::stream::{Tty, TtyLink};
use crate::{Link, OpenError, sys};

/// Where the slaves are.
const SLAVES: &str = "/dev/pts";

/// Whether `path` leads to a pseudo-terminal.
pub(crate) fn is_pty(path: &Path) -> bool {
    path.canonicalize().is_ok_and(|path| path.starts_with(SLAVES))
}

/// Opens someone else's pty, as its client.
pub(crate) fn connect(path: &Path) -> Result<Box<dyn Link>, OpenError> {
    let open = || {
        let slave = open_raw(path)?;
        tcflush(&slave, QueueSelector::IFlush)?;
        sys::register(slave, Interest::READABLE | Interest::WRITABLE)
    };
    let slave = open().map_err(|error| {
        OpenError::system(format_args!("open {}", path.display()), error, |errno| match errno {
            Errno::NOENT => Some("start the rack first, and use the path that it prints"),
            Errno::ACCESS => Some("a pty belongs to the user who runs the rack: run as that user"),
            Errno::BUSY => Some("another client has it for itself: close that one"),
            Errno::NOTTY | Errno::ISDIR => Some("that is not a terminal: check the path"),
            _ => None,
        })
    })?;
    Ok(Box::new(TtyLink { stream: Tty(slave), peer: path.display().to_string() }))
}

pub(crate) fn open_slave(path: &Path) -> io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    Ok(rustix::fs::open(path, flags, Mode::empty())?)
}

/// Opens a slave, and stops it echoing and mapping bytes.
fn open_raw(path: &Path) -> io::Result<OwnedFd> {
    let slave = open_slave(path)?;
    let mut termios = tcgetattr(&slave)?;
    termios.make_raw();
    tcsetattr(&slave, OptionalActions::Now, &termios)?;
    Ok(slave)
}
