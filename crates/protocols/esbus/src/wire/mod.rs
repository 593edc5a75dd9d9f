//! ESbus (SMPTE RP 113, EBU Tech 3245) with no machine behind it.
//!
//! | Level | Here |
//! |---|---|
//! | supervisory | [`Framer`] reads the line, [`Tributaries`] answers it, [`Master`] drives it |
//! | system service | [`Incoming`] and [`Outgoing`]; the [`BusController`] and the [`Gateway`] |
//! | virtual machine | [`TimeParameter`]; the dialects are in `language` |

mod controller;
pub(crate) mod gateway;
mod service;
mod supervisory;
mod time;

pub(crate) use controller::{BusController, Circuit, Master, Port, Sending, Transaction};
pub(crate) use gateway::Gateway;
pub(crate) use service::{
    FIRST_GROUP, Fault, Incoming, LONGEST_MESSAGE, Outgoing, Part, Reason, Reassembly,
    ServiceCodes, ServiceKeyword, ServiceMessage,
};
pub(crate) use supervisory::{
    Address, Answer, Audience, Breaks, Character, Duty, Element, Framer, Interrupted, Onlooker,
    Timing, Tributaries, frame,
};
pub(crate) use time::TimeParameter;
