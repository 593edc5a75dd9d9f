//! ESbus (SMPTE RP 113, EBU Tech 3245): tributary and bus controller.
//!
//! | Level | Here |
//! |---|---|
//! | supervisory | [`Framer`] reads the line, [`Tributaries`] answers it, [`Master`] drives it |
//! | system service | [`ServiceMessage`], [`Reassembly`], [`Outgoing`] and the [`BusController`] |
//! | virtual machine | [`TimeParameter`]; the dialects are with the machines' faces |

mod controller;
mod service;
mod supervisory;
mod time;

pub use controller::{BusController, Circuit, Forbidden, Master, Outcome, Port, Transaction};
pub use service::{
    Fault, LONGEST_MESSAGE, Outgoing, Reason, Reassembly, ServiceCodes, ServiceKeyword,
    ServiceMessage,
};
pub use supervisory::{
    Address, Audience, Breaks, Character, Duty, Element, Framer, Interrupted, LONGEST_BLOCK,
    Timing, Tributaries, frame,
};
pub use time::TimeParameter;
