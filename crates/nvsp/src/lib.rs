//! NVISION Serial Protocol (NP0009): endpoint and controller.
//!
//! Internal to Ghostrack: this interface may change in any release.
