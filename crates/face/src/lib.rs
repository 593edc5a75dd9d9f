//! What a protocol and a rack promise each other. It knows no protocol by name.
//!
//! A [`Face`] is the machines of one bus as one [`Protocol`] shows them. It is handed symbols and
//! the time, and leaves what it has to say in a [`Context`].
//!
//! Internal to Ghostrack: this interface may change in any release.

mod address;
mod bus_line;
mod client;
mod context;
mod excuses;
mod face;
mod faults;
mod messages;
mod model;
mod monitor;
mod moves;
mod pipe;
mod point_to_point;
mod protocol;
mod ruling;

pub use address::{Address, AddressSpace};
pub use bus_line::Line;
pub use client::{Client, Outcome, Request, SendOptions};
pub use context::{Action, Circumstances, Context, Peer, To, Transmission};
pub use face::{Direction, Face, FarLine, Narrator, Wiring};
pub use faults::Faults;
pub use messages::{Message, MessageCutter};
pub use model::{Member, Model};
pub use monitor::{Monitor, Referee, RequestKind};
pub use moves::Moves;
pub use pipe::Pipe;
pub use point_to_point::PointToPoint;
pub use protocol::{Attachment, BusPlan, NoKeys, Protocol, Protocols, Registration, Schemas};
