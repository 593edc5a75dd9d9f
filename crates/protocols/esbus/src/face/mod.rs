//! Where ESbus meets the machines.
//!
//! `tributaries` joins the supervisory level to the `occupants`: a `station` of machines at each
//! address, or one of the gateway's virtual tributaries.
//! `controller` puts a bus controller in front of that. `plan` builds either from a profile.

mod attach;
mod controller;
mod occupants;
mod pipe;
mod plan;
mod station;
mod tributaries;

pub(crate) use self::pipe::EsbusPipe;
pub(crate) use self::plan::build;
