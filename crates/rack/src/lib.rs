//! One rack: its buses, agenda, journal and faults.
//!
//! Internal to Ghostrack: this interface may change in any release.

pub mod rig;
