//! Pro-Bel SW-P-08: router and controller.
//!
//! Internal to Ghostrack: this interface may change in any release.
