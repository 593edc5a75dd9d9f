//! Pro-Bel SW-P-08: router and controller.
//!
//! Both ends read the line with a [`Deframer`] and write with [`frame`]. A frame holds a
//! [`Request`] one way and a [`Reply`] the other. Numbers count from 0, as on the wire, and are
//! shown from 1, as on a panel; a matrix is always known by its number on the wire.

mod ack_timer;
mod fields;
mod frame;
pub(crate) mod referee;
mod reply;
mod request;
mod window;

pub(crate) use ack_timer::AckTimer;
pub(crate) use fields::{Crosspoint, Form, Plane, Side, Width};
pub(crate) use frame::{ACK, ACK_LIMIT, Arrival, Deframer, Flaw, LONGEST_MESSAGE, NAK, frame};
pub(crate) use reply::{Reply, TallySize};
pub(crate) use request::{BadRequest, Request};
pub(crate) use window::Window;

#[cfg(test)]
mod tests;
