//! A connection as an onlooker sees it.

use std::time::Duration;

use face::{Context, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol, Time, Violation, earliest};

use crate::narrator::Swp08Narrator;
use crate::wire::{ACK_LIMIT, Arrival, BadRequest, Deframer, Flaw, Request, frame, referee};

pub(crate) struct Swp08Monitor {
    pub(crate) allowance: Duration,
}

impl Monitor for Swp08Monitor {
    fn wiring(&self) -> Wiring {
        Wiring { many_peers: true, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Swp08Narrator::default())
    }

    fn referee(&self) -> Box<dyn Referee> {
        let turns = Turns { limit: ACK_LIMIT + self.allowance, ..Turns::default() };
        Box::new(Swp08Referee { deframers: Default::default(), turns })
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let mut deframer = Deframer::default();
        let kind = request.iter().find_map(|symbol| {
            let (is_order, continues) = match deframer.push(*symbol)? {
                Arrival::Ack | Arrival::Nak => (false, true),
                Arrival::Message([]) => (false, false),
                Arrival::Message(message) => match Request::parse(message) {
                    Ok(request) => (matches!(request, Request::Connect(..)), false),
                    Err(BadRequest::PushedNames(_)) => (true, false),
                    Err(_) => return None,
                },
                Arrival::Flawed(..) => return None,
            };
            Some(RequestKind { is_order: Some(is_order), continues })
        });
        kind.unwrap_or_default()
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        let mut deframer = Deframer::default();
        message.iter().find_map(|symbol| match deframer.push(*symbol)? {
            Arrival::Message(message @ [_, ..]) => Some(message.to_vec()),
            _ => None,
        })
    }
}

struct Swp08Referee {
    /// By sender.
    deframers: [Deframer; 2],
    turns: Turns,
}

/// Who owes an acknowledgement.
#[derive(Default)]
struct Turns {
    limit: Duration,
    /// By sender. Until then, stray bytes may be the end of a frame, and a silence may be a side
    /// that is not tapped.
    has_spoken: [bool; 2],
    controller: referee::Referee,
    /// Whether the router's next frame is a reply, and not news.
    is_asked: bool,
    /// The first request since the router last acknowledged one, and when it must.
    unacknowledged: Option<(Vec<u8>, Time)>,
}

impl Turns {
    fn judge(&mut self, cx: &mut Context, from: Party, arrival: Arrival<'_>) {
        let (now, has_spoken) = (cx.now().line, self.has_spoken[from as usize]);
        match (arrival, from) {
            (Arrival::Flawed(Flaw::Stray, _), _) if !has_spoken => return,
            (Arrival::Flawed(flaw, bytes), _) => {
                cx.violation(referee::judge_flaw(flaw, bytes).by(from));
            }
            (Arrival::Ack | Arrival::Nak, Party::Controller) => self.controller.settle(),
            (Arrival::Ack | Arrival::Nak, Party::Device) => self.unacknowledged = None,
            (Arrival::Message([]), _) => {}
            (Arrival::Message(message), Party::Controller) => {
                let bad = Request::parse(message).err();
                let malformed = bad.and_then(|bad| referee::judge_command(bad, message));
                let violations =
                    self.controller.judge_request(message).into_iter().chain(malformed);
                violations.for_each(|violation| cx.violation(violation));
                self.is_asked = true;
                if self.has_spoken[Party::Device as usize] {
                    self.unacknowledged.get_or_insert_with(|| (message.to_vec(), now + self.limit));
                }
            }
            (Arrival::Message(_), Party::Device) => {
                if std::mem::take(&mut self.is_asked) {
                    self.controller.timer.start(now, self.limit);
                    self.controller.timer.handle_sent(now, self.limit);
                }
            }
        }
        self.has_spoken[from as usize] = true;
    }
}

impl Referee for Swp08Referee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        for &symbol in symbols {
            if let Some(arrival) = self.deframers[from as usize].push(symbol) {
                self.turns.judge(cx, from, arrival);
            }
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        let Turns { controller, unacknowledged, .. } = &self.turns;
        earliest(controller.timer.poll_timeout(), unacknowledged.as_ref().map(|(_, due)| *due))
    }

    fn handle_timeout(&mut self, cx: &mut Context) {
        let (turns, now) = (&mut self.turns, cx.now().line);
        turns.controller.timer.handle_timeout(now, turns.limit, false);
        if let Some((request, _)) = turns.unacknowledged.take_if(|(_, due)| *due <= now) {
            // A router that has gone is accused once.
            turns.has_spoken[Party::Device as usize] = false;
            let words = format!("this request was not acknowledged (10 06) within {ACK_LIMIT:?}");
            let violation =
                Violation::out_of_turn("SW-P-08, acknowledgement", words, frame(&request, true));
            cx.violation(violation.by(Party::Device));
        }
    }
}
