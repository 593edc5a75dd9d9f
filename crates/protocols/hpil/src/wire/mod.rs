//! HP-IL: loop devices, controller and links.
//!
//! Clause numbers are those of the HP-IL Interface Specification, and states have its names.
//! A [`Segment`] is a run of devices on a loop: a [`Frame`] goes in at one end and at most one
//! comes out at the other. A [`Session`] is a controller at work. The links carry frames as bytes.

mod controller;
mod device;
mod frame;
mod interface;
mod link;
mod referee;
mod segment;
mod subsets;
#[cfg(test)]
mod tests;

pub use controller::{ControlError, Port, Received, Session};
pub use device::{Device, Report, Signal, status};
pub use frame::{Command, Frame, Ready};
pub use interface::{Address, Setup};
pub use link::{ACKNOWLEDGE, BoxCodec, BoxCommand, BoxInput, WordDecoder, WordError};
pub use referee::Referee;
pub use segment::Segment;
pub use subsets::{Function, Subsets, SubsetsError};
