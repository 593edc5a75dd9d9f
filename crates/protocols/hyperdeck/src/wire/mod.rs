//! The HyperDeck Ethernet protocol, as text.
//!
//! A [`Reader`] cuts either direction into [`Message`]s. The [`referee`] reads a controller's as a
//! [`Command`]; a deck's is a [`Reply`].

mod command;
mod message;
pub(crate) mod referee;
mod reply;
#[cfg(test)]
mod tests;
mod value;
mod verbs;

pub(crate) use command::Command;
pub(crate) use message::{Message, Reader};
pub(crate) use reply::{Failure, Fields, Head, Reply};
pub(crate) use value::{Position, TimeText};
pub(crate) use verbs::{Key, Verb};
