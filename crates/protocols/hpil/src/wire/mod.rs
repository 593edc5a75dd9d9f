//! HP-IL: loop devices, the controller, and frames as bytes.
//!
//! Clause numbers are those of the HP-IL Interface Specification, and states have its names.
//! A [`Segment`] is a run of devices on a loop: a [`Frame`] goes in at one end and at most one
//! comes out at the other. A [`Session`] is a controller at work. A [`LineEnd`] carries frames as bytes.

mod controller;
mod device;
mod frame;
mod framing;
mod interface;
mod referee;
mod segment;
mod subsets;
#[cfg(test)]
mod tests;

pub(crate) use controller::{ControlError, ControllerHandle, Received, Session};
pub(crate) use device::{Device, Report, Signal, status};
pub(crate) use frame::{Command, Frame, Ready};
pub(crate) use framing::{
    Arrival, BoxCodec, BoxCommand, BoxInput, EndOptions, Framing, LineEnd, WordDecoder, WordError,
};
pub(crate) use interface::{Address, Setup};
pub(crate) use referee::Referee;
pub(crate) use segment::{MOST_DEVICES, Segment};
pub(crate) use subsets::{Function, Subsets};
