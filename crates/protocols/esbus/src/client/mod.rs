//! `ghostrack send --protocol esbus`.

mod conversation;
mod error;
mod exchange;
mod inbox;
mod reading;
mod survey;

use std::sync::Arc;

use face::{Client, Direction, Narrator, Outcome, Request, SendOptions, Wiring};
use line::{Symbol, Time, earliest};
use serde::Deserialize;
use settings::{Files, Problem};

use self::conversation::Conversation;
use self::error::SendError;
use self::exchange::{Exchange, Stage, candidates};
use self::survey::Survey;
use crate::config::{ADDRESSES, BreakMode, LineConfig, checked};
use crate::language::{CodeTable, Codes, Dialect, names_keyword};
use crate::narrator::EsbusNarrator;
use crate::wire::{Address, Master};

#[derive(Default, Deserialize)]
#[serde(default)]
struct SendKeys {
    r#break: Option<BreakMode>,
    virtual_machine: Option<u8>,
    /// Saves asking the machine for its type.
    dialect: Option<Dialect>,
    codes: Vec<String>,
}

enum Task {
    Survey(Survey),
    Exchange(Box<Exchange>),
}

pub(crate) struct EsbusClient {
    line: LineConfig,
    master: Master,
    task: Task,
    outcome: Option<Result<String, SendError>>,
}

impl EsbusClient {
    pub(crate) fn new(options: SendOptions, files: &dyn Files) -> Result<Self, Problem> {
        let glance = options.glance();
        let SendOptions { line, address, request, patience, keys } = options;
        let keys: SendKeys = keys.take_rest()?;
        let line = LineConfig::new(line, keys.r#break)?;
        let given =
            address.map(|address| ADDRESSES.resolve_typed(address).map(checked)).transpose()?;
        let changes = CodeTable::read_all(&keys.codes, files)?;
        let task = match request {
            Request::Survey => Task::Survey(Survey::new(given, line.timing, glance)),
            Request::Raw(data) if data.is_empty() => {
                return Err(Problem::new("a message needs a keyword at least"));
            }
            request => {
                let address = given.unwrap_or(Address::FIRST);
                let (candidates, stage) = first_guess(&request, address, keys.dialect, &changes)?;
                Task::Exchange(Box::new(Exchange {
                    address,
                    machine: keys.virtual_machine,
                    request,
                    changes,
                    conversation: Conversation::new(
                        address,
                        candidates[0].service,
                        patience,
                        glance,
                    ),
                    candidates,
                    stage,
                    inbox: None,
                }))
            }
        };
        Ok(Self { line, master: Master::new(line.timing, patience), task, outcome: None })
    }

    fn advance(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.outcome.is_none() {
            self.outcome = match &mut self.task {
                Task::Survey(survey) => survey.advance(&mut self.master, now),
                Task::Exchange(exchange) => exchange.advance(&mut self.master, now),
            };
        }
        self.master.poll_transmit(out);
        // `send` is no referee.
        self.master.take_violations();
    }
}

/// The codes that the machine may have, and whether it has to be asked which.
fn first_guess(
    request: &Request,
    address: Address,
    dialect: Option<Dialect>,
    changes: &[CodeTable],
) -> Result<(Vec<Arc<Codes>>, Stage), Problem> {
    // The user's changes may be to any dialect.
    let mut candidates =
        candidates(&dialect.map_or(Dialect::ALL.to_vec(), |one| vec![one]), changes);
    if candidates.is_empty() {
        candidates.push(Arc::new(Codes::new(dialect.unwrap_or(Dialect::Vtr), changes)?));
    }
    let stage = match request {
        Request::Text(text) if names_keyword(text) && dialect.is_none() => {
            candidates.sort_by_key(|codes| !codes.knows(text));
            // A group cannot be asked.
            if address.group().is_some() { Stage::Request } else { Stage::Identify }
        }
        _ => Stage::Request,
    };
    Ok((candidates, stage))
}

impl Client for EsbusClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        match &mut self.task {
            Task::Survey(survey) => survey.poll(&mut self.master, now),
            Task::Exchange(exchange) => {
                self.outcome = exchange.begin_stage(&mut self.master, now).err().map(Err);
            }
        }
        self.master.poll_transmit(out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        self.master.handle_input(now, input);
        self.advance(now, out);
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.master.handle_timeout(now, Time::ZERO);
        self.advance(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        let pause = match &self.task {
            Task::Survey(_) => None,
            Task::Exchange(exchange) => exchange.conversation.poll_timeout(),
        };
        earliest(self.master.poll_timeout(), pause)
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        Some(self.outcome.take()?.map_err(Into::into))
    }

    fn wiring(&self) -> Wiring {
        self.line.wiring()
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(EsbusNarrator::new(self.line, Arc::default(), Direction::In))
    }
}
