//! Telnet (RFC 854) with the COM port option (RFC 2217), as server and as client.

mod com_port;
mod link;
mod padding;
mod session;
#[cfg(test)]
mod tests;
mod wire;

pub(crate) use self::link::TelnetLink;
pub use self::session::Telnet;
