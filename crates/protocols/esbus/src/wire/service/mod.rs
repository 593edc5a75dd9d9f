//! The system service level (Tech 3245 chapter 4, whose clauses are cited).

mod codes;
mod incoming;
mod message;
mod outgoing;
mod reassembly;

pub(crate) use self::codes::{Reason, ServiceCodes, ServiceKeyword};
pub(crate) use self::incoming::{Incoming, Part};
pub(crate) use self::message::{FIRST_GROUP, Fault, ServiceMessage};
pub(crate) use self::outgoing::Outgoing;
pub(crate) use self::reassembly::{LONGEST_MESSAGE, Reassembly};
