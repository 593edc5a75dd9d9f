//! A rack of virtual broadcast and HP-IL equipment on serial lines and TCP.
//!
//! Users are promised the command line, the profile and the HTTP routes. This library is
//! internal: its interface may change in any release.

mod cli;
mod control;
mod disk;
mod journal;
mod profile;
mod protocols;
mod rack;

pub use cli::main;
#[doc(hidden)]
pub use protocols::PROTOCOLS;
