//! SMDP (SMPTE 273M): virtual machine and supervisor.
//!
//! Internal to Ghostrack: this interface may change in any release.
