//! Pseudo-terminals, serial ports, TCP, UDP and RFC 2217.
//!
//! An [`Endpoint`] is [opened](open) into a [`Port`], which yields a [`Link`] for each controller
//! that comes. Links carry [`line::Symbol`]s, so that nothing above knows how a BREAK travels.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod address;
mod bridge;
mod connect;
mod echo;
mod endpoint;
mod error;
mod exclusive;
mod inbox;
mod layer;
mod limits;
mod link;
mod marked;
mod open;
mod options;
mod pty;
mod redial;
mod serial;
mod sleep;
mod socket;
mod stream;
mod sys;
mod tcp;
mod telnet;
mod termios;
mod timer;
mod uart;
mod udp;

pub use address::Address;
pub use bridge::Bridge;
pub use connect::connect;
pub use endpoint::{Endpoint, Framing};
pub use error::OpenError;
pub use limits::raise_open_file_limit;
pub use link::{Link, Port, Received};
pub use open::open;
pub use options::{Echo, Options, PortKeys};
pub use serial::{PortInfo, ports};
pub use sleep::SleepMeter;
pub use telnet::Telnet;
pub use timer::Timer;
pub use uart::Supervisor;
