//! The controller for `ghostrack send`.

mod vocabulary;

use std::collections::VecDeque;
use std::time::Duration;

use face::{Client, Narrator, Request, SendOptions};
use line::{Hex, Symbol, Time};
use settings::Problem;

use self::vocabulary::Script;
use crate::narrator::Sony9PinNarrator;
use crate::wire::{Block, Framer, HOLD_OFF, Reply, Sense};

enum State {
    Waiting {
        until: Time,
    },
    /// After a NAK, so that whatever is sent next is heard.
    HoldingOff {
        until: Time,
        cause: String,
    },
    Done(Option<Result<String, String>>),
}

pub(crate) struct Sony9PinClient {
    /// `None` for a raw message, whose reply is shown as it is.
    script: Option<Script>,
    unsent: VecDeque<Block>,
    framer: Framer,
    state: State,
    patience: Duration,
    allowance: Duration,
}

impl Sony9PinClient {
    pub(crate) fn new(options: SendOptions) -> Result<Self, Problem> {
        options.keys.finish()?;
        let (script, raw) = match options.request {
            Request::Survey => (Some(Script::Sense(Sense::DeviceType)), None),
            Request::Text(text) => (Some(Script::of(&text)?), None),
            Request::Raw(bytes) => (None, Some(raw_block(&bytes)?)),
        };
        let commands = script.iter().flat_map(Script::commands).map(|command| command.emit());
        let known = match script {
            Some(Script::Known(answer)) => Some(Ok(answer.to_owned())),
            _ => None,
        };
        Ok(Self {
            unsent: commands.chain(raw).collect(),
            script,
            framer: Framer::default(),
            state: State::Done(known),
            patience: options.patience,
            allowance: options.line.allowance,
        })
    }

    fn send_next(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if let Some(block) = self.unsent.pop_front() {
            out.extend(block.bytes().iter().map(Symbol::from));
            self.state = State::Waiting { until: now + self.patience };
        }
    }

    fn handle_reply(&mut self, now: Time, block: &Block, out: &mut Vec<Symbol>) {
        let outcome = match (Reply::parse(block), &self.script) {
            (Some(nak @ Reply::Nak(_)), _) => {
                let cause = format!("the deck answered {nak}");
                self.state = State::HoldingOff { until: now + HOLD_OFF, cause };
                return;
            }
            (_, None) => Some(Ok(Hex(block.message()).to_string())),
            (Some(Reply::Ack), _) if !self.unsent.is_empty() => return self.send_next(now, out),
            (reply, Some(script)) => reply.and_then(|reply| script.conclude(reply)),
        };
        let unexpected =
            || Err(format!("the deck answered {}, which does not fit", Hex(block.message())));
        self.state = State::Done(Some(outcome.unwrap_or_else(unexpected)));
    }
}

/// Takes a message with or without its checksum.
fn raw_block(bytes: &[u8]) -> Result<Block, Problem> {
    let checked = bytes.split_last().and_then(|(_, message)| Block::from_message(message).ok());
    checked.filter(|block| block.bytes() == bytes).map_or(Block::from_message(bytes), Ok).map_err(
        |bad| {
            Problem::new(bad.to_string())
                .help("give the two command bytes and the data; the checksum is added")
        },
    )
}

impl Client for Sony9PinClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.send_next(now, out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        let State::Waiting { .. } = self.state else { return };
        // Whatever follows a reply was sent before the next command, and cannot answer it.
        match input.iter().find_map(|symbol| self.framer.push(symbol.plain())) {
            Some(Ok(block)) => self.handle_reply(now, &block, out),
            Some(Err(bad)) => self.state = State::Done(Some(Err(format!("a bad reply: {bad}")))),
            None => {}
        }
    }

    fn handle_timeout(&mut self, _: Time, _: &mut Vec<Symbol>) {
        let cause = match (&mut self.state, self.framer.partial()) {
            (State::Done(_), _) => return,
            (State::HoldingOff { cause, .. }, _) => std::mem::take(cause),
            (State::Waiting { .. }, []) => {
                format!("no reply from the deck within {:?}", self.patience)
            }
            (State::Waiting { .. }, partial) => format!("the reply stopped after {}", Hex(partial)),
        };
        self.state = State::Done(Some(Err(cause)));
    }

    fn poll_timeout(&self) -> Option<Time> {
        match self.state {
            State::Waiting { until } | State::HoldingOff { until, .. } => Some(until),
            State::Done(_) => None,
        }
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        match &mut self.state {
            State::Done(outcome) => outcome.take().map(|outcome| Ok(outcome?)),
            State::Waiting { .. } | State::HoldingOff { .. } => None,
        }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Sony9PinNarrator::new(self.allowance))
    }
}
