//! A pty that acts as a UART for the programs that we start. Linux only.
//!
//! Bytes go through the pty as ever. What a pty lacks is all asked for with `ioctl`, so the
//! [`Supervisor`] starts a program under a seccomp filter that stops it at those calls, and the
//! [`driver`] answers the ones that are made on a pty of ours. The kernel carries out all others.
//!
//! What this keeps true:
//!
//! - **Order.** When a program is stopped in a call, all that it wrote before is in the pty. The
//!   driver moves that to the port's inbox before it adds a BREAK or a change, and the link empties
//!   the inbox before it reads the pty. Both do so under one lock.
//! - **Cause and effect.** A call that concerns the line returns once the link's reader has come
//!   back for more, and so has acted on it.
//! - **No call is left waiting**, whoever dies or stops first.

mod call;
mod device;
mod driver;
mod port;
mod receiver;
mod supervisor;

use std::path::Path;

pub(crate) use self::port::UartPort;
pub use self::supervisor::Supervisor;
use crate::{pty, sys};

/// Whether the pty at `path` acts as a UART for us, because its rack has started us.
pub(crate) fn is_virtual_uart(path: &Path) -> bool {
    // To open a pty is a visit that its rack would notice, so first ask what is cheaper.
    rustix::thread::no_new_privs() == Ok(true)
        && pty::open_slave(path).and_then(sys::modem_bits).is_ok()
}
