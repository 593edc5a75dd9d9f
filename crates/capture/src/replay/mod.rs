//! A stand-in for equipment, made from a recording of it.
//!
//! The [`Script`] is the recording cut into exchanges. A [`place::Place`] picks the exchange that
//! answers a request, and the [`ReplayFace`] sends it.

mod face;
mod place;
mod script;

pub use self::face::ReplayFace;
pub use self::script::{Answer, Exchange, Script};
