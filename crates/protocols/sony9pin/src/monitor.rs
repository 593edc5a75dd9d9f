//! The line as an onlooker sees it.
//!
//! Blocks have no start byte, so an end is accused only while we know where its blocks begin.
//! Haste is never judged: an onlooker that reads late sees bytes closer together than they were.

use std::time::Duration;

use face::{Context, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol, Time, Violation, earliest};

use crate::narrator::Sony9PinNarrator;
use crate::wire::{Arrival, Block, Command, Framer, REPLY_LIMIT, REPLY_TIME};
use crate::wire::{Receiver, Reply, referee};

pub(crate) struct Sony9PinMonitor {
    pub(crate) allowance: Duration,
}

pub(crate) fn wiring() -> Wiring {
    Wiring { reply_limit: Some(REPLY_TIME), ..Wiring::default() }
}

impl Monitor for Sony9PinMonitor {
    fn wiring(&self) -> Wiring {
        wiring()
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Sony9PinNarrator::new(self.allowance))
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(Sony9PinReferee {
            commands: Receiver::new(self.allowance),
            replies: Receiver::new(self.allowance),
            controller: Step::Joining(None),
            is_deck_in_step: false,
            is_deck_present: false,
            reply_limit: REPLY_LIMIT + self.allowance,
            awaited: None,
        })
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let command = block_in(request).and_then(|block| Command::parse(&block).ok());
        let is_order = command.map(|command| matches!(command, Command::Order(_)));
        RequestKind { is_order, continues: false }
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        block_in(message).map(|block| block.message().to_vec())
    }
}

fn block_in(message: &[Symbol]) -> Option<Block> {
    let mut framer = Framer::default();
    message.iter().map(|symbol| framer.push(symbol.plain())).last()??.ok()
}

/// Whether we know where the controller's blocks begin.
enum Step {
    /// Not yet. A flaw may be the end of a sound command, so it waits for the deck to confirm it.
    Joining(Option<Violation>),
    Known,
    /// Not since a flaw, whose rest looks like more of them.
    Lost,
}

struct Sony9PinReferee {
    commands: Receiver,
    replies: Receiver,
    controller: Step,
    is_deck_in_step: bool,
    /// A deck that is off, or whose side is not tapped, owes no reply.
    is_deck_present: bool,
    reply_limit: Duration,
    /// The command whose reply has not begun, and when it must.
    awaited: Option<(Block, Time)>,
}

impl Sony9PinReferee {
    fn judge_command(&mut self, cx: &mut Context, arrival: &Arrival) {
        self.is_deck_in_step = !self.replies.is_within_command();
        self.replies.clear();
        if let Arrival::Block(block) = arrival {
            self.controller = Step::Known;
            self.awaited = self.is_deck_present.then(|| (*block, cx.now().line + self.reply_limit));
            let violation =
                Command::parse(block).err().and_then(|bad| referee::judge_block(block, bad));
            return violation.into_iter().for_each(|violation| cx.violation(violation));
        }
        let violation = referee::judge_arrival(arrival);
        match &mut self.controller {
            Step::Joining(first) => *first = first.take().or(violation),
            Step::Known => {
                violation.into_iter().for_each(|violation| cx.violation(violation));
                self.controller = Step::Lost;
            }
            Step::Lost => {}
        }
    }

    fn judge_reply(&mut self, cx: &mut Context, arrival: &Arrival) {
        let Arrival::Block(block) = arrival else {
            let violation = match arrival {
                Arrival::Stalled(heard) => {
                    let message = "a reply stopped short of its count";
                    Some(Violation::malformed("Sony 9-pin, gap", message, heard))
                }
                _ => referee::judge_arrival(arrival),
            };
            let is_sure = std::mem::take(&mut self.is_deck_in_step);
            if let Some(violation) = violation.filter(|_| is_sure) {
                cx.violation(violation.by(Party::Device));
            }
            return;
        };
        (self.is_deck_in_step, self.is_deck_present) = (true, true);
        let is_refused = matches!(Reply::parse(block), Some(Reply::Nak(it)) if it.holds_off());
        let was = std::mem::replace(&mut self.controller, Step::Known);
        if is_refused || !matches!(was, Step::Known) {
            self.commands.clear();
        }
        match was {
            Step::Joining(Some(violation)) if is_refused => cx.violation(violation),
            // The deck may refuse a command before its end, and the rest is still to come.
            Step::Lost if is_refused => self.controller = Step::Joining(None),
            _ => {}
        }
    }
}

impl Referee for Sony9PinReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        let now = cx.now().line;
        for &symbol in symbols {
            if from == Party::Device {
                self.awaited = None;
                if let Some(arrival) = self.replies.handle_symbol(now, symbol) {
                    self.judge_reply(cx, &arrival);
                }
            } else if let Some(arrival) = self.commands.handle_symbol(now, symbol) {
                self.judge_command(cx, &arrival);
            }
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        let stall = earliest(self.commands.poll_timeout(), self.replies.poll_timeout());
        earliest(stall, self.awaited.map(|(_, due)| due))
    }

    fn handle_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        if let Some(arrival) = self.replies.handle_timeout(now) {
            self.judge_reply(cx, &arrival);
        }
        if let Some(arrival) = self.commands.handle_timeout(now) {
            self.judge_command(cx, &arrival);
        }
        if let Some((command, _)) = self.awaited.take_if(|(_, due)| *due <= now) {
            self.is_deck_present = false;
            let message = format!("no reply to this command began within {REPLY_TIME:?}");
            let violation = Violation::out_of_turn("Sony 9-pin, turns", message, command.bytes());
            cx.violation(violation.by(Party::Device));
        }
    }
}
