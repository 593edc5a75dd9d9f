//! The bus controller: it polls, fetches, and forwards by its linkage directory.

mod directory;
mod master;
mod party;
mod scheduler;
mod switchboard;

pub(crate) use self::directory::{Circuit, Port};
pub(crate) use self::master::{Master, Transaction};
pub(crate) use self::scheduler::{BusController, Sending};
