//! The controller for `ghostrack send`.

mod exchange;
mod vocabulary;

use face::{Client, Narrator, Outcome, SendOptions};
use line::{Hex, Symbol, Time};
use machines::Refusal;
use settings::Problem;

use self::exchange::{Exchange, ExchangeError, Timing};
use self::vocabulary::{Halt, Run};
use crate::config::MATRICES;
use crate::narrator::Swp08Narrator;
use crate::wire::{Deframer, LONGEST_MESSAGE, Reply};

#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error(transparent)]
    Exchange(#[from] ExchangeError),
    #[error(transparent)]
    Command(#[from] Refusal),
    #[error("the router answered 63, {0}")]
    Invalid(Reply),
}

pub(crate) struct Swp08Client {
    task: face::Request,
    matrix: u8,
    timing: Timing,
    deframer: Deframer,
    /// The replies of each exchange that is over.
    answers: Vec<Vec<Reply>>,
    exchange: Option<Exchange>,
    outcome: Option<Result<String, SendError>>,
}

impl Swp08Client {
    pub(crate) fn new(options: SendOptions) -> Result<Self, Problem> {
        options.keys.finish()?;
        let matrix =
            options.address.map_or(Ok(0), |address| MATRICES.resolve_typed(address))? as u8;
        let frame = options.line.settings.word_times(LONGEST_MESSAGE as u64);
        let client = Self {
            task: options.request,
            matrix,
            timing: Timing { patience: options.patience, frame },
            deframer: Deframer::default(),
            answers: Vec::new(),
            exchange: None,
            outcome: None,
        };
        match (&client.task, client.run()) {
            (face::Request::Raw(message), _) if message.len() > LONGEST_MESSAGE => {
                Err(Problem::new(format!("a frame holds {LONGEST_MESSAGE} bytes at most")))
            }
            (_, Err(Halt::Refused(refusal))) => Err(refusal.into()),
            _ => Ok(client),
        }
    }

    fn run(&self) -> Result<String, Halt> {
        let mut run = Run { matrix: self.matrix, answers: self.answers.iter() };
        match &self.task {
            face::Request::Text(line) => run.command(line),
            face::Request::Survey | face::Request::Raw(_) => run.survey(),
        }
    }

    /// Starts the next exchange, or gives the answer.
    fn go_on(&mut self, now: Time, out: &mut Vec<Symbol>) -> Result<Option<String>, SendError> {
        let message = match (&self.task, self.run()) {
            (face::Request::Raw(message), _) => message.clone(),
            (_, Err(Halt::Ask(request))) => request.emit(),
            (_, Err(Halt::Refused(refusal))) => return Err(refusal.into()),
            (_, Ok(answer)) => return Ok(Some(answer)),
        };
        self.exchange = Some(Exchange::start(message, self.timing, now, out));
        Ok(None)
    }

    fn end_exchange(
        &mut self,
        now: Time,
        out: &mut Vec<Symbol>,
    ) -> Result<Option<String>, SendError> {
        let messages = self.exchange.take().map(Exchange::finish).transpose()?.unwrap_or_default();
        let mut replies = messages.iter().filter_map(|message| Reply::parse(message));
        if !matches!(self.task, face::Request::Raw(_)) {
            self.answers.push(replies.collect());
            return self.go_on(now, out);
        }
        if let Some(invalid) = replies.find(|reply| matches!(reply, Reply::Invalid(_))) {
            return Err(SendError::Invalid(invalid));
        }
        let lines: Vec<String> = messages.iter().map(|message| Hex(message).to_string()).collect();
        Ok(Some(lines.join("\n")))
    }
}

impl Client for Swp08Client {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.outcome = self.go_on(now, out).transpose();
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            let Some(exchange) = &mut self.exchange else { return };
            if self.deframer.push(symbol).is_some_and(|it| exchange.handle_arrival(now, it, out)) {
                self.outcome = self.end_exchange(now, out).transpose();
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.exchange.as_mut().is_some_and(|exchange| exchange.handle_timeout(now, out)) {
            self.outcome = self.end_exchange(now, out).transpose();
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.exchange.as_ref().map(|exchange| exchange.until)
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<Swp08Narrator>::default()
    }
}
