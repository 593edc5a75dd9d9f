//! VTR, router, telecine and the other machines, which know no protocol.
//!
//! A [`Device`] is a definition and a [`Machine`] is one running instance of it. Nothing ticks:
//! a machine is told the time when it is [opened](Shared::at), and says when it will next change
//! by itself.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod axis;
mod command;
mod condition;
pub mod deck;
mod device;
mod event;
mod footprint;
mod machine;
mod mechanism;
mod origin;
pub mod peripherals;
mod quoting;
mod refusal;
pub mod router;
mod rulebook;
mod shared;
pub mod shipped;
mod storage;
mod timecode;

pub use command::Command;
pub use condition::{Class, Condition, Effect, SelfTest};
pub use device::{Device, Identity, kinds};
pub use event::{Announcement, Cursor, Directive, Event};
pub use footprint::Footprint;
pub use machine::{CommonChanges, CommonState, Machine};
pub use mechanism::{Blueprint, Kind, Mechanism, Usages};
pub use origin::{Origin, Owner};
pub use refusal::{Reason, Refusal};
pub use rulebook::{
    Connection, Extent, Offer, Restart, Rulebook, Ruling, Sketch, TEXT_PROTOCOL, Verdict,
};
pub use shared::{Observer, Opened, Shared};
pub use storage::{
    Access, File, Folder, InMemory, Job, Metadata, Pending, Storage, StorageError, Store,
};
pub use timecode::{FrameRate, Timecode};

#[cfg(test)]
mod tests;
