//! Where a protocol meets a machine.
//!
//! A [`Face`] is the machines of one bus as one protocol shows them. It is handed symbols and the
//! time, and leaves what it has to say in a [`Context`]. Each protocol has a module here, and a
//! line in [`protocols`].
//!
//! Internal to Ghostrack: this interface may change in any release.

mod address;
mod client;
mod context;
mod custom;
mod esbus;
mod face;
mod hpil;
mod model;
mod nvsp;
mod pipe;
mod protocol;
pub mod rig;
mod smdp;
mod sony9pin;
mod swp08;

pub use address::Address;
pub use client::{Client, Errand, Request};
pub use context::{Context, Faults, Peer, To, Transmission};
pub use face::{Direction, Face, Narrator, Wiring};
pub use model::{Member, Model};
pub use protocol::{Attachment, BusPlan, Line, Registration, Schemas, find_protocol};

/// Every protocol.
pub fn protocols() -> impl Iterator<Item = &'static dyn Registration> + Clone {
    const ALL: &[&dyn Registration] = &[
        esbus::PROTOCOL,
        smdp::PROTOCOL,
        hpil::PROTOCOL,
        nvsp::PROTOCOL,
        sony9pin::PROTOCOL,
        swp08::PROTOCOL,
        custom::PROTOCOL,
    ];
    ALL.iter().copied()
}
