//! Shows each message without its frame.
//!
//! No call comes with a silence, so a frame that only silence ends is told as soon as it looks
//! whole. If more of it comes after all, the next entry says so.

use std::sync::Arc;
use std::time::Duration;

use face::{Direction, Line, Narrator};
use line::{Symbol, Time};

use crate::config::DeviceConfig;
use crate::wire::{Arrival, Receiver};

pub(crate) struct CustomNarrator {
    config: Arc<DeviceConfig>,
    /// For requests and for replies, each with the frames that were told before their silence.
    sides: [(Receiver, Vec<Arrival>); 2],
    is_input_late: bool,
}

impl CustomNarrator {
    pub(crate) fn new(config: Arc<DeviceConfig>, line: &Line) -> Self {
        // Replies are journaled as they are sent, so no allowance is needed to keep one whole.
        let replies =
            config.reply_receiver(&Line { allowance: Duration::ZERO, ..*line }, Duration::ZERO);
        let requests = config.request_receiver(line);
        Self::reading(config, [requests, replies])
    }

    /// One that reads requests and replies through these `receivers`.
    pub(crate) fn reading(config: Arc<DeviceConfig>, receivers: [Receiver; 2]) -> Self {
        let sides = receivers.map(|receiver| (receiver, Vec::new()));
        Self { config, sides, is_input_late: false }
    }

    fn tell(&self, arrival: &Arrival, is_reply: bool) -> String {
        let config = &self.config;
        let who = match arrival.envelope.address {
            Some(address) if is_reply => format!("from {address}: "),
            Some(address) if Some(address) == config.broadcast => "to all: ".to_owned(),
            Some(address) => format!("to {address}: "),
            None => String::new(),
        };
        match &arrival.message {
            Ok(message) if message.is_empty() => format!("{who}an empty message"),
            Ok(message) => match config.refusal(message).filter(|_| is_reply) {
                Some(meaning) => format!("{who}{} ({meaning})", config.show(message)),
                None => format!("{who}{}", config.show(message)),
            },
            Err(flaw) => format!("{who}{flaw}"),
        }
    }
}

impl Narrator for CustomNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let is_reply = direction == Direction::Out;
        let (receiver, told) = &mut self.sides[usize::from(is_reply)];
        let is_late = std::mem::take(&mut self.is_input_late);
        let mut arrivals = if is_late { Vec::new() } else { receiver.handle_timeout(at) };
        arrivals.extend(receiver.handle_input(at, 0, symbols));
        let told = std::mem::replace(told, receiver.foresee());
        arrivals.extend(self.sides[usize::from(is_reply)].1.iter().cloned());

        let confirmed = told.iter().zip(&arrivals).take_while(|(old, new)| old == new).count();
        let correction = (confirmed < told.len())
            .then(|| "no gap came, so the frame before was not yet whole".to_owned());
        let news = arrivals[confirmed..].iter().map(|arrival| self.tell(arrival, is_reply));
        correction.into_iter().chain(news).collect::<Vec<_>>().join("; ")
    }

    fn needs_whole_reads(&self, direction: Direction) -> bool {
        self.sides[direction as usize].0.is_ended_from_outside()
    }

    fn expect_late_input(&mut self) {
        self.is_input_late = true;
    }
}
