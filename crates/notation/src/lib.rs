//! Messages written as text or hex with `{fields}`: the requests and replies of rules, and the
//! frames of custom devices.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod bytes;
mod format;
mod scanner;
mod written;

pub use bytes::{Notation, WideCharacter, to_bytes, to_text};
pub use format::{Format, Misfit, Value, literal_regex};
pub use scanner::{Place, Scanner};
pub use written::{Piece, Written};
