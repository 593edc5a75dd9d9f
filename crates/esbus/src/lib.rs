//! ESbus (SMPTE RP 113, EBU Tech 3245): tributary and bus controller.
//!
//! Internal to Ghostrack: this interface may change in any release.
