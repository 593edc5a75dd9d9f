//! Pro-Bel SW-P-08: router and controller.
//!
//! Both ends read the line with a [`Deframer`] and write with [`frame`]. A frame holds a
//! [`Request`] one way and a [`Reply`] the other. Numbers count from 0, as on the wire, and are
//! shown from 1, as on a panel; a matrix is always known by its number on the wire.

mod fields;
mod frame;
mod reply;
mod request;

pub use fields::{Crosspoint, Form, Plane, Side, Width};
pub use frame::{ACK, ACK_LIMIT, Arrival, Deframer, Flaw, LONGEST_MESSAGE, NAK, frame};
pub use reply::Reply;
pub use request::{BadRequest, Request};

#[cfg(test)]
mod tests;
