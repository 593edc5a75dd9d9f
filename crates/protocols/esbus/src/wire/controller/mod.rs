//! The bus controller: it polls, fetches, and forwards by its linkage directory.

mod address_state;
mod directory;
mod master;
mod scheduler;
mod service_level;

pub(crate) use self::directory::{Circuit, Port};
pub(crate) use self::master::{Master, Transaction};
pub(crate) use self::scheduler::{BusController, Sending};
