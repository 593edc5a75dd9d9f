//! Sony 9-pin: deck and controller.
//!
//! Internal to Ghostrack: this interface may change in any release.
