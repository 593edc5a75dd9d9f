//! Pseudo-terminals, serial ports, TCP and RFC 2217.
//!
//! Internal to Ghostrack: this interface may change in any release.
