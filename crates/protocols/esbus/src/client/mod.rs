//! `ghostrack send --protocol esbus`.

use std::sync::Arc;
use std::time::Duration;

use crate::wire::{Address, Master, Outcome, ServiceKeyword, Transaction};
use line::{Escaped, Hex, Symbol, Time, earliest};
use serde::Deserialize;
use settings::{Files, Problem};

use crate::face::plan::{ADDRESSES, BreakMode, checked, wire};
mod conversation;
use self::conversation::{Conversation, Speech};
use crate::face::tributaries::Wire;
use crate::language::{
    CodeTable, Codes, Dialect, Field, Keyword, Message, Value, compose, describe, describe_item,
    names_keyword,
};
use crate::narrator::EsbusNarrator;
use face::{Client, Direction, Narrator, Request, SendOptions, Wiring};

/// A survey ends after this many addresses in a row have not answered.
const LONGEST_SILENCE: usize = 32;
/// The least that a survey, or a message to a group, waits for an answer.
const SHORTEST_WAIT: Duration = Duration::from_millis(50);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Options {
    r#break: Option<BreakMode>,
    virtual_machine: Option<u8>,
    /// Saves asking the machine for its type.
    dialect: Option<Dialect>,
    codes: Vec<String>,
}

enum Stage {
    Survey {
        silent: usize,
        found: Vec<String>,
    },
    /// Asking for the machine type, so as to know its keywords.
    Identify,
    Request,
    /// Asking for the cause of this error.
    Explain(String),
}

struct Sender {
    wire: Wire,
    wiring: Wiring,
    master: Master,
    request: Request,
    address: Address,
    only_this_address: bool,
    machine: Option<u8>,
    patience: Duration,
    changes: Vec<CodeTable>,
    codes: Codes,
    stage: Stage,
    conversation: Option<Conversation>,
    outcome: Option<Result<String, String>>,
}

pub(crate) fn build(options: SendOptions, files: &dyn Files) -> Result<Box<dyn Client>, Problem> {
    let SendOptions { line, address, request, patience, keys: options } = options;
    let options: Options = options.take_rest()?;
    let (wire, wiring) = wire(line, options.r#break)?;
    let given = address.map(|address| ADDRESSES.resolve_typed(address).map(checked)).transpose()?;
    let address = given.unwrap_or(Address::FIRST);
    let may_be_group = address.group().is_some();
    let stage = match &request {
        Request::Survey => Stage::Survey { silent: 0, found: Vec::new() },
        Request::Raw(data) if data.is_empty() => {
            return Err(Problem::new("a message needs a keyword at least"));
        }
        Request::Text(text)
            if names_keyword(text) && options.dialect.is_none() && !may_be_group =>
        {
            Stage::Identify
        }
        _ => Stage::Request,
    };
    let changes = CodeTable::read_all(&options.codes, files)?;
    // The user's changes may be to any dialect, and a group cannot be asked for its own.
    let fits = |codes: &Codes| match &request {
        Request::Text(text) if may_be_group && names_keyword(text) => codes.knows(text),
        _ => true,
    };
    let dialects = options.dialect.map_or(Dialect::ALL.to_vec(), |dialect| vec![dialect]);
    let fitting =
        dialects.iter().filter_map(|dialect| Codes::new(*dialect, &changes).ok()).find(fits);
    let codes = fitting
        .map_or_else(|| Codes::new(options.dialect.unwrap_or(Dialect::Vtr), &changes), Ok)?;
    // Silence is usual for a group and in a survey, so there it is not waited out in full.
    let expects_silence = may_be_group || given.is_none() && request == Request::Survey;
    let brief =
        wire.timing.time_out().max(SHORTEST_WAIT).max(patience / if may_be_group { 8 } else { 32 });
    Ok(Box::new(Sender {
        wire,
        wiring,
        master: Master::new(wire.timing, if expects_silence { brief } else { patience }),
        request,
        address,
        only_this_address: given.is_some(),
        machine: options.virtual_machine,
        patience,
        changes,
        codes,
        stage,
        conversation: None,
        outcome: None,
    }))
}

impl Sender {
    fn begin_stage(&mut self, now: Time) -> Result<(), String> {
        let read =
            |field| Message::new(Keyword::Read, [Value::Fields(vec![field])]).emit(&self.codes);
        let data = match (&self.stage, &self.request) {
            (Stage::Identify, _) => read(Field::MachineType),
            (Stage::Explain(_), _) => read(Field::ErrorText),
            (_, Request::Raw(data)) => data.clone(),
            (_, Request::Text(text)) => compose(&self.codes, text)?,
            (_, Request::Survey) => {
                self.master.begin(now, self.address, Transaction::Poll);
                return Ok(());
            }
        };
        let expects_response = self.messages(&data).iter().any(asks);
        let speech =
            Speech { address: self.address, machine: self.machine, data, expects_response };
        self.conversation = Some(Conversation::begin(
            &mut self.master,
            now,
            speech,
            self.codes.service,
            self.patience,
        )?);
        Ok(())
    }

    fn advance(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let step = match &mut self.conversation {
            _ if self.outcome.is_some() => None,
            Some(conversation) => {
                conversation.advance(&mut self.master, now).map(|ending| self.conclude(ending))
            }
            None => self.master.poll_outcome().map(|outcome| self.note_poll(outcome)),
        };
        if let Some(outcome) = step {
            self.outcome = outcome.or_else(|| self.begin_stage(now).err().map(Err));
        }
        self.master.poll_transmit(out);
    }

    /// Gives the outcome, or moves on to the next address.
    fn note_poll(&mut self, outcome: Outcome) -> Option<Result<String, String>> {
        let Stage::Survey { silent, found } = &mut self.stage else { return None };
        *silent = if outcome == Outcome::Silent { *silent + 1 } else { 0 };
        match outcome {
            Outcome::Status(status) => found.push(format!("{} {status}", self.address)),
            Outcome::Garbled(what) => found.push(format!("{} sent {what}", self.address)),
            Outcome::Silent | Outcome::Block(_) => {}
        }
        match self
            .address
            .following()
            .filter(|_| !self.only_this_address && *silent < LONGEST_SILENCE)
        {
            Some(next) => self.address = next,
            None if !found.is_empty() => return Some(Ok(found.join("\n"))),
            None if self.only_this_address => {
                return Some(Err(format!("{} does not answer its poll", self.address)));
            }
            None => {
                return Some(Err(format!(
                    "nobody answers from {} to {}",
                    Address::FIRST,
                    self.address
                )));
            }
        }
        None
    }

    /// Gives the outcome, or moves on to the next stage.
    fn conclude(&mut self, ending: Result<Vec<Vec<u8>>, String>) -> Option<Result<String, String>> {
        match (std::mem::replace(&mut self.stage, Stage::Request), ending) {
            (Stage::Explain(error), ending) => {
                let answer = ending.unwrap_or_default().concat();
                // Whatever keyword the machine answers with, the item after it is the same.
                let keyword = self.codes.keyword_code(Keyword::FieldItemResponse);
                let length = self.codes.keyword(&answer).map_or(1, |(_, length)| length);
                let messages = self
                    .messages(&keyword.chain(answer.into_iter().skip(length)).collect::<Vec<_>>());
                Some(Err(messages
                    .iter()
                    .find_map(error_text)
                    .map_or(error.clone(), |cause| format!("{cause} ({error})"))))
            }
            (_, Err(cause)) => Some(Err(cause)),
            (Stage::Identify, Ok(responses)) => self.learn_dialect(&responses).err().map(Err),
            (_, Ok(responses)) => self.judge(&responses),
        }
    }

    fn learn_dialect(&mut self, responses: &[Vec<u8>]) -> Result<(), String> {
        let told =
            responses.iter().find_map(|message| Some((self.codes.dialect_in(message)?, message)));
        let Some((dialect, message)) = told else {
            let said = describe(&self.codes, &responses.concat()).join(", ");
            return Err(format!(
                "{} does not give its machine type, but {said}; name its `dialect`",
                self.address
            ));
        };
        // The Performer is known by the keyword of its responses.
        if self.codes.keyword(message).is_err() {
            self.changes.insert(0, CodeTable::shipped("performer"));
        }
        self.codes = Codes::new(dialect, &self.changes).map_err(|problem| problem.to_string())?;
        Ok(())
    }

    fn judge(&mut self, responses: &[Vec<u8>]) -> Option<Result<String, String>> {
        let words = |message: &[u8]| describe(&self.codes, message).join(", ");
        for response in responses {
            if response.first() == Some(&self.codes.service.code(ServiceKeyword::Error)) {
                return Some(Err(words(response)));
            }
            if self.codes.keyword(response).is_ok_and(|(keyword, _)| keyword == Keyword::Error) {
                self.stage = Stage::Explain(words(response));
                return None;
            }
        }
        let lines: Vec<String> = match &self.request {
            Request::Raw(_) => responses.iter().map(|response| Hex(response).to_string()).collect(),
            Request::Text(text) if self.codes.knows(text) => {
                responses.iter().flat_map(|response| self.lines(response)).collect()
            }
            // Reports that come in between are no part of a text command's reply.
            _ => vec![
                responses
                    .iter()
                    .flat_map(|response| self.messages(response))
                    .filter_map(|part| text(&part))
                    .collect(),
            ],
        };
        Some(Ok(lines.join("\n")))
    }

    /// A response for the user: a line for each value.
    fn lines(&self, response: &[u8]) -> Vec<String> {
        match self.messages(response).as_slice() {
            [Message { arguments, .. }] if let [Value::Items(items)] = arguments.as_slice() => {
                items.iter().map(|item| describe_item(&self.codes, item)).collect()
            }
            _ => describe(&self.codes, response),
        }
    }

    /// The messages that `data` starts with.
    fn messages(&self, mut data: &[u8]) -> Vec<Message> {
        std::iter::from_fn(|| {
            let (message, length) = Message::parse(&self.codes, data).ok()?;
            data = &data[length..];
            Some(message)
        })
        .collect()
    }
}

fn asks(message: &Message) -> bool {
    use Keyword::*;
    let is_query =
        |line: String| machines::Command::parse(&line).is_ok_and(|command| command.is_query());
    matches!(message.keyword, Read | SimultaneousRead | Update | Cycle | RecallProcedure)
        || text(message).is_some_and(is_query)
}

fn text(message: &Message) -> Option<String> {
    match (message.keyword, message.arguments.as_slice()) {
        (Keyword::UserDefined, [Value::Counted(text)]) => Some(Escaped(text).to_string()),
        _ => None,
    }
}

fn error_text(message: &Message) -> Option<String> {
    let [Value::Items(items)] = message.arguments.as_slice() else { return None };
    match items.iter().find(|item| item.field == Field::ErrorText)?.values.as_slice() {
        [Value::Counted(text)] if !text.is_empty() => Some(Escaped(text).to_string()),
        _ => None,
    }
}

impl Client for Sender {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.outcome = self.begin_stage(now).err().map(Err);
        self.master.poll_transmit(out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        self.master.handle_input(now, input);
        self.advance(now, out);
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.master.handle_timeout(now);
        self.advance(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(
            self.master.poll_timeout(),
            self.conversation.as_ref().and_then(Conversation::poll_timeout),
        )
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.clone().map(|outcome| Ok(outcome?))
    }

    fn wiring(&self) -> Wiring {
        self.wiring.clone()
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(EsbusNarrator::new(self.wire, Arc::default(), Direction::In))
    }
}
