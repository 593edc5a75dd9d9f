//! Pseudo-terminals, serial ports, TCP and RFC 2217.
//!
//! An [`Endpoint`] is [opened](open) into a [`Port`], which yields a [`Link`] for each controller
//! that comes. Links carry [`line::Symbol`]s, so that nothing above knows how a BREAK travels.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod bridge;
mod echo;
mod endpoint;
mod error;
mod limits;
mod link;
mod marked;
mod open;
mod options;
mod pty;
mod redial;
mod serial;
mod stream;
mod sys;
mod tcp;
mod telnet;
mod timer;

pub use bridge::bridge;
pub use endpoint::{Address, Endpoint, Framing};
pub use error::OpenError;
pub use limits::raise_open_file_limit;
pub use link::{Link, Port, Received};
pub use open::{connect, open};
pub use options::{Echo, Options, PortKeys};
pub use serial::{PortInfo, ports};
pub use telnet::Telnet;
pub use timer::Timer;
