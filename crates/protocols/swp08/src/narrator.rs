//! Frames in words, for the journal.

use face::{Direction, Narrator};
use line::{Hex, Symbol, Time};

use crate::wire::{Arrival, BadRequest, Deframer, Reply, Request};

/// A deframer for each direction.
#[derive(Default)]
pub(crate) struct Swp08Narrator([Deframer; 2]);

impl Narrator for Swp08Narrator {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let deframer = &mut self.0[direction as usize];
        let words = symbols.iter().filter_map(|&symbol| {
            Some(describe(deframer.push(symbol)?, direction).replace(';', ","))
        });
        words.collect::<Vec<_>>().join("; ")
    }
}

fn describe(arrival: Arrival<'_>, direction: Direction) -> String {
    match (arrival, direction) {
        (Arrival::Ack, _) => "ACK".to_owned(),
        (Arrival::Nak, _) => "NAK".to_owned(),
        (Arrival::Flawed(flaw, _), _) => flaw.to_string(),
        (Arrival::Message([]), _) => "keep-alive".to_owned(),
        (Arrival::Message(message), Direction::In) => match Request::parse(message) {
            Ok(request) => request.to_string(),
            Err(BadRequest::PushedNames(_)) => {
                format!("push {}", describe(arrival, Direction::Out))
            }
            Err(bad) => format!("{}: {bad}", Hex(message)),
        },
        (Arrival::Message(message), Direction::Out) => Reply::parse(message)
            .map_or_else(|| format!("reply {}", Hex(message)), |reply| reply.to_string()),
    }
}
