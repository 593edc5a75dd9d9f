//! SMDP (SMPTE 273M): virtual machine and supervisor.
//!
//! Input climbs through a [`Deframer`] and an [`Assembler`] to become a [`Message`]. A virtual
//! machine reads that as a [`Command`], keeps its [`Buffers`], and answers through a
//! [`Transmitter`]. The other end of the line is a [`Supervisor`].

mod assembler;
mod binary;
mod buffers;
mod command;
mod deframer;
mod error;
mod flaw;
mod message;
mod packet;
mod refusals;
mod supervisor;
#[cfg(test)]
mod tests;
mod transmitter;

pub(crate) use assembler::{Assembled, Assembler};
pub(crate) use buffers::{Buffers, VideoErrors};
pub(crate) use command::Command;
pub(crate) use deframer::{Deframer, Frame};
pub(crate) use error::ErrorCode;
pub(crate) use flaw::Flaw;
pub(crate) use message::{Data, Message};
pub(crate) use packet::{ACK, Mode, NACK, Packet, SYN};
pub(crate) use refusals::Refusals;
pub(crate) use supervisor::{Failure, Heard, Supervisor};
pub(crate) use transmitter::Transmitter;
