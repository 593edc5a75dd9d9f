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

pub(crate) use code::{Code, Dialect};
pub(crate) use deframer::{Breakage, Deframer, Found};
pub(crate) use error::ErrorCode;
pub(crate) use frame::{Frame, Header, Node, Target};
pub(crate) use request::{Crosspoint, Request};
pub(crate) use response::{Holding, Response, Tally};
pub(crate) use version::{Version, VersionFormat};
