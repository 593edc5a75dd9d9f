//! The text of the protocol, as both ends read and write it.
//!
//! A [`Block`] is a [`Header`], lines, and an empty line. Most blocks are a [`Table`], with a line
//! for each port. Ports count from 0, as on the wire, and are shown from 1, as on a panel.
//!
//! The source is Blackmagic Design's "Videohub Ethernet Protocol", version 2.3, and what later
//! routers have been seen to send.

mod block;
mod entry;
mod header;
pub(crate) mod referee;
mod request;
#[cfg(test)]
mod tests;

pub(crate) use block::{ACK, Block, BlockReader, Flaw, NAK, write_block};
pub(crate) use entry::{Entry, Lock, SerialDirection, Setting, Value};
pub(crate) use header::{Column, Header, Ports, Table};
pub(crate) use request::{BadRequest, Request};
