//! The NVISION Serial Protocol (NP0009): frames and messages, for devices and controllers.
//!
//! A [`Deframer`] finds each [`Frame`], whose [`Target`] says who is meant. A [`Dialect`] names
//! its command, and [`Request`] reads its data. Only the general messages are NP0009's: the
//! layouts of the router's are provisional.

mod code;
mod deframer;
mod error;
mod frame;
mod request;
mod response;
#[cfg(test)]
mod tests;
mod version;

pub use code::{Clash, Code, Dialect};
pub use deframer::{Breakage, Deframer, Found};
pub use error::ErrorCode;
pub use frame::{Frame, Header, Node, Target};
pub use request::{Crosspoint, Request};
pub use response::{Holding, Response, Tally};
pub use version::{Version, VersionFormat};
