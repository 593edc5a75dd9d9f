use std::sync::Arc;
use std::time::Duration;

use face::{Direction, Narrator};
use line::{Hex, Symbol, Time};

use crate::roster::Roster;
use crate::wire::{Code, Deframer, Dialect, Found, Frame, Request, Response};

pub(super) struct NvspNarrator {
    roster: Arc<Roster>,
    /// The codes of any device that is not one of the roster.
    others: Arc<Dialect>,
    gap: Duration,
    /// For each direction, with when it was last heard.
    deframers: [(Deframer, Time); 2],
}

impl NvspNarrator {
    pub(super) fn new(roster: Arc<Roster>, others: Arc<Dialect>, gap: Duration) -> Self {
        Self { roster, others, gap, deframers: Default::default() }
    }
}

impl Narrator for NvspNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let (deframer, last_heard) = &mut self.deframers[direction as usize];
        let mut told = Vec::new();
        let mut drain = |deframer: &mut Deframer| {
            while let Some(found) = deframer.poll() {
                told.push(match found {
                    Found::Frame(frame) => {
                        let device = match direction {
                            Direction::In => frame.header.to,
                            Direction::Out => frame.header.from,
                        };
                        let own = self.roster.find(device).map(|at| self.roster.dialect(at.slot));
                        describe(own.unwrap_or(&self.others), frame)
                    }
                    Found::Broken { breakage, .. } => breakage.to_string(),
                    Found::Stray(_) => "bytes outside a frame".to_owned(),
                });
            }
        };
        if at.since(std::mem::replace(last_heard, at)) >= self.gap {
            deframer.expire();
            drain(deframer);
        }
        for &symbol in symbols {
            deframer.push(symbol);
            drain(deframer);
        }
        told.join("; ")
    }
}

fn describe(dialect: &Dialect, Frame { header, message }: Frame<'_>) -> String {
    let known = message.split_first().and_then(|(&value, data)| Some((dialect.code(value)?, data)));
    let words = match known {
        Some((code @ (Code::Error | Code::SequencedError), data)) => Response::describe(code, data),
        Some((code, data)) => vec![code.name().replace('_', " "), describe_data(code, data)],
        None => vec!["command".to_owned(), Hex(message).to_string()],
    };
    format!("{} to {}: {}", header.from, header.to, words.join(" ").trim_end())
}

fn describe_data(code: Code, data: &[u8]) -> String {
    if code.is_response() {
        return Response::describe(code, data).join(", ");
    }
    let (own, sequence) = Request::split_sequence(code, data);
    match (Request::parse(code, own), sequence) {
        (Ok(request), Some(sequence)) => format!("{request}, sequence {sequence}"),
        (Ok(request), None) => request.to_string(),
        (Err(_), _) => Hex(data).to_string(),
    }
}
