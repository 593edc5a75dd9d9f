//! One rack: its machines, buses, agenda, journal and faults.
//!
//! A [`Rack`] is a value with one owner. It does no I/O and reads no clock: it is handed symbols and
//! the time, and is asked what to send and when to be woken. No call does much work, so that the
//! owner can share its time fairly. A server owns racks on its workers, and [`rig::Rig`] owns one
//! for a test.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod agenda;
mod bus;
mod clock;
mod failure;
mod journal;
mod machine;
mod rack;
mod reenactment;
pub mod rig;
mod timekeeping;

pub use bus::{
    AttachSpec, Bus, BusConfig, BusHandle, BusSpec, BusStatus, Connection, Input, Likeness, Power,
    Recorder, Role, Side, Slot, Standing, Traffic,
};
pub use clock::{Clock, ClockKeys, ClockMode};
pub use failure::{Failure, guard};
pub use journal::{Content, Entry, Filter, Finding, Journal, Record, Stamp, Transcript, seconds};
pub use machine::RackedMachine;
pub use rack::Rack;
pub use timekeeping::Advance;

slotmap::new_key_type! {
    /// A machine of one rack. It is never that of another, even after the machine has gone.
    pub struct MachineId;
    /// A bus of one rack. It is never that of another, even after the bus has gone.
    pub struct BusId;
}

/// Whether the `count`th complaint of a kind goes in the log: the first few, then ever fewer, so
/// that a controller cannot flood it. The journal has them all.
fn is_worth_logging(count: u64) -> bool {
    count <= 10 || count.is_power_of_two()
}
