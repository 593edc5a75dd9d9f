//! A rack of virtual broadcast and HP-IL equipment on serial lines and TCP.
//!
//! Internal to Ghostrack: this interface may change in any release.
