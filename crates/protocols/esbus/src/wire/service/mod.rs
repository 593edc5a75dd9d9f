//! The system service level (Tech 3245 chapter 4, whose clauses are cited).

mod codes;
mod message;
mod outgoing;
mod reassembly;

pub use self::codes::{Reason, ServiceCodes, ServiceKeyword};
pub use self::message::{Fault, ServiceMessage};
pub use self::outgoing::Outgoing;
pub use self::reassembly::Reassembly;

/// The longest message that is segmented or reassembled.
pub const LONGEST_MESSAGE: usize = 32 * 1024;
