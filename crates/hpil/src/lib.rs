//! HP-IL: loop devices, controller and links.
//!
//! Internal to Ghostrack: this interface may change in any release.
