//! Frames as a definition describes them: built, found in a stream, and judged.

mod arrival;
mod checksum;
mod commands;
mod flaw;
mod frame;
mod layout;
mod multiline;
mod receiver;
mod silence;
mod stream;
mod stuffing;

pub(crate) use arrival::{Arrival, Envelope};
pub(crate) use checksum::Checksum;
pub(crate) use commands::Chaining;
pub(crate) use flaw::{Flaw, LINE_RULE};
pub(crate) use frame::{EmitError, Ending, Field, Frame, FrameOptions};
pub(crate) use multiline::Multiline;
pub(crate) use receiver::{Delimiting, REPLY_GAP, Receiver};
pub(crate) use stuffing::Stuffing;
