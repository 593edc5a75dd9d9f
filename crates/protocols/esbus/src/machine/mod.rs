//! The virtual machine level (Tech 3245 chapter 2): what messages do to a machine.
//!
//! [`VirtualMachine`] carries messages out. It reads `fields`, keeps `events` and `reports`, and
//! leaves each dialect's own keywords to `deck` or `router`. None of those knows of it.

mod deck;
mod events;
mod failure;
mod fields;
mod film;
mod interpreter;
mod outlet;
mod pairs;
mod reports;
mod router;
mod timeline;

pub(crate) use self::deck::motion_tally;
pub(crate) use self::interpreter::{Memory, VirtualMachine};
pub(crate) use self::outlet::Outlet;
