//! Sony 9-pin: deck and controller.
//!
//! A [`Block`] is what travels. It holds a [`Command`] one way and a [`Reply`] the other. A deck
//! listens through a [`Receiver`], which keeps the link's timing; a controller needs only a
//! [`Framer`].

mod block;
mod command;
mod receiver;
mod reply;
mod speed;
mod status;
mod time;
mod words;

pub use block::{BadChecksum, BadLength, Block, Framer};
pub use command::{
    BadCommand, Command, EditPreset, Order, Point, Search, Sense, TimeRequest, TimerMode, Window,
};
pub use receiver::{Arrival, GAP_LIMIT, HOLD_OFF, REPLY_LIMIT, Receiver};
pub use reply::{DeviceType, Nak, Reply, Source};
pub use speed::SpeedData;
pub use status::{Flag, Status};
pub use time::TimeData;

#[cfg(test)]
mod tests;
