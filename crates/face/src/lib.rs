//! What a protocol and a rack promise each other. It knows no protocol by name.
//!
//! A [`Face`] is the machines of one bus as one [`Protocol`] shows them. It is handed symbols and
//! the time, and leaves what it has to say in a [`Context`].
//!
//! Internal to Ghostrack: this interface may change in any release.

mod address;
mod client;
mod context;
mod face;
mod model;
mod pipe;
mod protocol;

pub use address::{Address, AddressSpace};
pub use client::{Client, Request, SendOptions};
pub use context::{Context, Faults, Peer, To, Transmission};
pub use face::{Direction, Face, Narrator, Wiring};
pub use model::{Member, Model};
pub use pipe::Pipe;
pub use protocol::{Attachment, BusPlan, Line, NoKeys, Protocol, Protocols, Registration, Schemas};
