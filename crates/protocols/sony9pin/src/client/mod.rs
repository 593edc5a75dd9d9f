//! The controller for `ghostrack send`.

mod error;
mod vocabulary;

use std::collections::VecDeque;
use std::time::Duration;

use face::{Client, Narrator, Outcome, Request, SendOptions};
use line::{Hex, Symbol, Time};
use settings::Problem;

use self::error::SendError;
use self::vocabulary::Script;
use crate::narrator::Sony9PinNarrator;
use crate::wire::{Block, Command, Framer, HOLD_OFF, Nak, Reply, Sense};

enum State {
    Waiting {
        command: Block,
        until: Time,
        /// The last block that could not be the reply.
        stray: Option<Block>,
    },
    /// After a NAK, so that whatever is sent next is heard.
    HoldingOff {
        until: Time,
        nak: Nak,
    },
    Done(Option<Result<String, SendError>>),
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
            self.state = State::Waiting { command: block, until: now + self.patience, stray: None };
        }
    }

    fn handle_reply(&mut self, now: Time, block: &Block, out: &mut Vec<Symbol>) {
        let outcome = match (Reply::parse(block), &self.script) {
            (Some(Reply::Nak(nak)), _) => {
                self.state = State::HoldingOff { until: now + HOLD_OFF, nak };
                return;
            }
            (_, None) => Some(Ok(Hex(block.message()).to_string())),
            (Some(Reply::Ack), _) if !self.unsent.is_empty() => return self.send_next(now, out),
            (reply, Some(script)) => reply.and_then(|reply| script.conclude(reply)),
        };
        self.state = State::Done(Some(outcome.unwrap_or(Err(SendError::Unexpected(*block)))));
    }
}

/// Whether `reply` could answer `command`. Anything could, if either is not known here.
fn may_answer(reply: &Block, command: &Block) -> bool {
    Reply::parse(reply)
        .zip(Command::parse(command).ok())
        .is_none_or(|(reply, command)| reply.answers(command))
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
        let State::Waiting { command, stray, .. } = &mut self.state else { return };
        for block in input.iter().filter_map(|symbol| self.framer.push(symbol.plain())) {
            match block {
                // A script knows every reply that it can use.
                Ok(block)
                    if !may_answer(&block, command)
                        || (self.script.is_some() && Reply::parse(&block).is_none()) =>
                {
                    *stray = Some(block);
                }
                // Whatever follows was sent before the next command, and cannot answer it.
                Ok(block) => return self.handle_reply(now, &block, out),
                Err(bad) => return self.state = State::Done(Some(Err(SendError::BadReply(bad)))),
            }
        }
    }

    fn handle_timeout(&mut self, _: Time, _: &mut Vec<Symbol>) {
        let cause = match (&self.state, self.framer.partial()) {
            (State::Done(_), _) => return,
            (State::HoldingOff { nak, .. }, _) => SendError::Refused(*nak),
            (State::Waiting { stray: Some(block), .. }, []) => SendError::Unexpected(*block),
            (State::Waiting { .. }, []) => SendError::NoReply(self.patience),
            (State::Waiting { .. }, partial) => SendError::CutShort(partial.to_vec()),
        };
        self.state = State::Done(Some(Err(cause)));
    }

    fn poll_timeout(&self) -> Option<Time> {
        match self.state {
            State::Waiting { until, .. } | State::HoldingOff { until, .. } => Some(until),
            State::Done(_) => None,
        }
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        match &mut self.state {
            State::Done(outcome) => outcome.take().map(|outcome| Ok(outcome?)),
            State::Waiting { .. } | State::HoldingOff { .. } => None,
        }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Sony9PinNarrator::new(self.allowance))
    }
}
