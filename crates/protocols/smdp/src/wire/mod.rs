//! SMDP (SMPTE 273M): virtual machine and supervisor.
//!
//! Input climbs through a [`Deframer`] and an [`Assembler`] to become a [`Message`]. A virtual
//! machine reads that as a [`Command`], keeps its [`Buffers`], and answers through a
//! [`Transmitter`]. The other end of the link is a [`Supervisor`].

mod assembler;
mod binary;
mod buffers;
mod command;
mod deframer;
mod error;
mod flaw;
mod message;
mod packet;
mod supervisor;
#[cfg(test)]
mod tests;
mod transmitter;

pub use assembler::{Assembled, Assembler};
pub use buffers::{Buffers, VideoErrors};
pub use command::Command;
pub use deframer::{Deframer, Frame};
pub use error::ErrorCode;
pub use flaw::Flaw;
pub use message::{Data, Message};
pub use packet::{ACK, Mode, NACK, Packet};
pub use supervisor::{Heard, Supervisor};
pub use transmitter::Transmitter;
