//! Sony 9-pin: deck and controller.
//!
//! A [`Block`] is what travels. It holds a [`Command`] one way and a [`Reply`] the other. A deck
//! listens through a [`Receiver`], which keeps the link's timing; a controller needs only a
//! [`Framer`].

mod block;
mod command;
mod controls;
mod receiver;
pub(crate) mod referee;
mod reply;
mod speed;
mod status;
mod time;
mod words;

pub(crate) use block::{BadChecksum, Block, Framer};
pub(crate) use command::{
    BadCommand, Command, EditPreset, Order, Point, Search, Sense, TimeRequest, TimerMode, Window,
};
pub(crate) use controls::{Control, Gauge};
pub(crate) use receiver::{
    Arrival, GAP_LIMIT, HOLD_OFF, LINE, LINE_RULE, REPLY_LIMIT, REPLY_TIME, Receiver,
};
pub(crate) use reply::{DeviceType, Nak, Reply, Source};
pub(crate) use speed::SpeedData;
pub(crate) use status::{Flag, Status};
pub(crate) use time::TimeData;

#[cfg(test)]
mod tests;
