//! The controller for `ghostrack send`: greeting, one command, and `quit`, so that the deck's one
//! connection is free again by the time that it ends.

mod vocabulary;

use std::time::Duration;

use face::{Client, Narrator, Outcome, Request, SendOptions};
use line::{Escaped, Symbol, Time};
use settings::Problem;

use self::vocabulary::{Reading, Script};
use crate::narrator::HyperDeckNarrator;
use crate::wire::{Head, Message, Reader, Reply, Verb, referee};

const QUIT: &[u8] = b"quit\r\n";
/// A serial line has no connections and so no greeting, and after this the command goes without.
const GREETING_TIME: Duration = Duration::from_millis(250);

#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error("no reply from the deck within {0:?}")]
    NoReply(Duration),
    #[error("the reply stopped before its end")]
    CutShort,
    #[error("the deck answered {0}")]
    Failed(String),
    #[error("the deck answered `{0}`, which does not fit")]
    Unexpected(String),
}

type Answer = Result<String, SendError>;

enum State {
    AwaitingGreeting,
    AwaitingReply,
    Quitting(Answer),
    Done(Option<Answer>),
}

pub(crate) struct HyperDeckClient {
    /// With its line ends.
    command: Vec<u8>,
    reading: Reading,
    reader: Reader,
    state: State,
    is_greeted: bool,
    patience: Duration,
    until: Time,
}

impl HyperDeckClient {
    pub(crate) fn new(options: SendOptions) -> Result<Self, Problem> {
        options.keys.finish()?;
        let script = match options.request {
            Request::Survey => Script::native(Verb::DeviceInfo.name()),
            Request::Text(text) => Script::of(&text)?,
            Request::Raw(bytes) => Script::native(String::from_utf8_lossy(&bytes)),
        };
        let (command, reading, state): (_, Reading, _) = match script {
            Script::Exchange(text, reading) => (framed(&text)?, reading, State::AwaitingGreeting),
            Script::Known(answer) => {
                (Vec::new(), |_| None, State::Done(Some(Ok(answer.to_owned()))))
            }
        };
        let (reader, patience) = (Reader::of_replies(), options.patience);
        Ok(Self { command, reading, reader, state, is_greeted: false, patience, until: Time::ZERO })
    }

    fn say(&mut self, now: Time, out: &mut Vec<Symbol>, text: &[u8]) {
        out.extend(text.iter().map(Symbol::from));
        self.until = now + self.patience;
    }

    fn send_command(&mut self, now: Time, out: &mut Vec<Symbol>) -> State {
        self.say(now, out, &self.command.clone());
        State::AwaitingReply
    }

    fn handle_message(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let message = self.reader.message();
        let reply = Reply::parse(message);
        let is = |head: Head| reply.is_some_and(|reply| reply.code == head.0);
        self.is_greeted |= is(Head::CONNECTION_INFO);
        self.state = match std::mem::replace(&mut self.state, State::Done(None)) {
            State::AwaitingGreeting if self.is_greeted => self.send_command(now, out),
            // A notification answers nothing, and buys the deck no more time.
            state if reply.is_some_and(|reply| reply.is_unasked()) => state,
            State::AwaitingGreeting => State::Done(Some(conclude(message, |_| None))),
            State::AwaitingReply => {
                let answer = conclude(message, self.reading);
                if self.is_greeted && self.command != QUIT && !is(Head::REBOOTING) {
                    self.say(now, out, QUIT);
                    State::Quitting(answer)
                } else {
                    State::Done(Some(answer))
                }
            }
            State::Quitting(answer) => State::Done(Some(answer)),
            done @ State::Done(_) => done,
        };
    }
}

/// `text` with its line ends, if it is one command that the referee would let pass.
fn framed(text: &str) -> Result<Vec<u8>, Problem> {
    let mut framed: Vec<u8> =
        text.trim().lines().flat_map(|line| [line, "\r\n"]).flat_map(str::bytes).collect();
    let (mut reader, mut count) = (Reader::of_commands(), 0);
    let mut push = |bytes: &[u8], reader: &mut Reader| {
        count += bytes.iter().filter(|byte| reader.push(Symbol::Byte(**byte)).is_some()).count();
    };
    push(&framed, &mut reader);
    if reader.is_within_message() {
        framed.extend(b"\r\n");
        push(b"\r\n", &mut reader);
    }
    match referee::read(reader.message()) {
        _ if count != 1 => Err(Problem::new(format!("this is {count} commands")).help("send one")),
        Err(why) if why.violation(reader.message()).is_some() => Err(Problem::new(why.to_string())),
        _ => Ok(framed),
    }
}

fn conclude(message: Message<'_>, reading: Reading) -> Answer {
    match Reply::parse(message) {
        Some(reply) if reply.is_failure() => {
            Err(SendError::Failed(Escaped(reply.head.as_bytes()).to_string()))
        }
        reply => reply
            .as_ref()
            .and_then(reading)
            .ok_or_else(|| SendError::Unexpected(message.to_string())),
    }
}

impl Client for HyperDeckClient {
    fn start(&mut self, now: Time, _: &mut Vec<Symbol>) {
        self.until = now + GREETING_TIME;
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            if self.reader.push(symbol).is_some() {
                self.handle_message(now, out);
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let failed = |error| State::Done(Some(Err(error)));
        self.state = match std::mem::replace(&mut self.state, State::Done(None)) {
            State::AwaitingGreeting => self.send_command(now, out),
            State::AwaitingReply if self.reader.is_within_message() => failed(SendError::CutShort),
            State::AwaitingReply => failed(SendError::NoReply(self.patience)),
            State::Quitting(answer) => State::Done(Some(answer)),
            done @ State::Done(_) => done,
        };
    }

    fn poll_timeout(&self) -> Option<Time> {
        (!matches!(self.state, State::Done(_))).then_some(self.until)
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        let State::Done(answer) = &mut self.state else { return None };
        answer.take().map(|answer| Ok(answer?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(HyperDeckNarrator::default())
    }
}
