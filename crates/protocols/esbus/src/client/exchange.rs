//! One request from the command line, with the reads that go before and after it.

use std::sync::{Arc, LazyLock};

use face::Request;
use line::{Escaped, Hex, Time};

use super::conversation::Conversation;
use super::error::SendError;
use super::inbox::Inbox;
use super::reading::Reading;
use crate::language::{
    CodeTable, Codes, Dialect, Field, Keyword, Message, Value, compose, describe, describe_item,
};
use crate::wire::{Address, Master, ServiceKeyword};

pub(super) enum Stage {
    /// Asking for the machine type, so as to know its keywords.
    Identify,
    Request,
    /// Asking for the cause of this error.
    Explain(String),
    /// Selecting machine 0 again, as this error has left none selected.
    Reselect(String),
}

pub(super) struct Exchange {
    pub(super) address: Address,
    pub(super) machine: Option<u8>,
    pub(super) request: Request,
    /// The user's changes to the codes.
    pub(super) changes: Vec<CodeTable>,
    /// The codes that the machine may have. The first is spoken in.
    pub(super) candidates: Vec<Arc<Codes>>,
    pub(super) stage: Stage,
    pub(super) conversation: Conversation,
    pub(super) inbox: Option<Inbox>,
}

/// The codes of each of `dialects` that `changes` suit, and then the same as the Performer has them.
pub(super) fn candidates(dialects: &[Dialect], changes: &[CodeTable]) -> Vec<Arc<Codes>> {
    static SHIPPED: LazyLock<Vec<Arc<Codes>>> = LazyLock::new(|| with_changes(&Dialect::ALL, &[]));
    if dialects == Dialect::ALL && changes.iter().all(CodeTable::is_empty) {
        return SHIPPED.clone();
    }
    with_changes(dialects, changes)
}

fn with_changes(dialects: &[Dialect], changes: &[CodeTable]) -> Vec<Arc<Codes>> {
    let performer = [&[CodeTable::shipped("performer")], changes].concat();
    let of =
        |changes| dialects.iter().filter_map(move |dialect| Codes::new(*dialect, changes).ok());
    of(changes).chain(of(&performer)).map(Arc::new).collect()
}

impl Exchange {
    pub(super) fn begin_stage(&mut self, master: &mut Master, now: Time) -> Result<(), SendError> {
        let codes = &self.candidates[0];
        let read = |field| Message::new(Keyword::Read, [Value::Fields(vec![field])]).emit(codes);
        let (machine, data) = match (&self.stage, &self.request) {
            (Stage::Identify, _) | (_, Request::Survey) => (self.machine, read(Field::MachineType)),
            (Stage::Explain(_), _) => (self.machine, read(Field::ErrorText)),
            (Stage::Reselect(_), _) => (None, vec![codes.service.code(ServiceKeyword::Select), 0]),
            (Stage::Request, Request::Raw(data)) => (self.machine, data.clone()),
            (Stage::Request, Request::Text(text)) => (self.machine, compose(codes, text)?),
        };
        self.inbox = Some(Inbox::new(&self.candidates, machine, &data));
        self.conversation.begin(master, now, machine, data)
    }

    /// Moves on, and gives what to print once all is over.
    pub(super) fn advance(
        &mut self,
        master: &mut Master,
        now: Time,
    ) -> Option<Result<String, SendError>> {
        let ending = self.conversation.advance(master, now, self.inbox.as_mut()?)?;
        let inbox = self.inbox.take()?;
        self.conclude(ending, &inbox).or_else(|| self.begin_stage(master, now).err().map(Err))
    }

    /// Gives the outcome, or chooses the next stage.
    fn conclude(
        &mut self,
        ending: Result<(), SendError>,
        inbox: &Inbox,
    ) -> Option<Result<String, SendError>> {
        let answers = inbox.answers().0;
        let stage = std::mem::replace(&mut self.stage, Stage::Request);
        let refusal = match (stage, ending, inbox.error()) {
            (Stage::Explain(error), ..) => match value_of(Field::ErrorText, &answers) {
                Some([Value::Counted(cause)]) if !cause.is_empty() => {
                    format!("{} ({error})", Escaped(cause))
                }
                _ => error,
            },
            (Stage::Reselect(error), ..) => error,
            (_, Err(cause), _) => return Some(Err(cause)),
            (_, _, Some(error)) if self.refuses_selection(error) => {
                self.stage = Stage::Reselect(words(&[error]));
                return None;
            }
            (Stage::Identify, _, error) => {
                let said = error.map_or(answers, |error| vec![error]);
                return self.learn_dialect(&said).err().map(Err);
            }
            (_, _, Some(error)) if error.keyword().is_some() => {
                self.stage = Stage::Explain(words(&[error]));
                return None;
            }
            (_, _, Some(error)) => words(&[error]),
            (_, _, None) => return Some(Ok(self.show(&answers, inbox))),
        };
        Some(Err(SendError::Refused(refusal)))
    }

    fn refuses_selection(&self, error: &Reading) -> bool {
        let select = error.codes.service.code(ServiceKeyword::Select);
        let named = self.machine.filter(|machine| *machine != 0);
        error.keyword().is_none()
            && named.is_some_and(|machine| error.bytes.ends_with(&[select, machine]))
    }

    fn learn_dialect(&mut self, said: &[&Reading]) -> Result<(), SendError> {
        let codes = &self.candidates[0];
        let dialect = match value_of(Field::MachineType, said) {
            Some(&[Value::Byte(code)]) => Some(codes.dialect_of(code)),
            _ => said.iter().find_map(|reading| codes.dialect_in(&reading.bytes)),
        };
        let dialect = dialect.ok_or_else(|| SendError::NoMachineType(self.address, words(said)))?;
        Codes::new(dialect, &self.changes).map_err(SendError::Codes)?;
        self.candidates = candidates(&[dialect], &self.changes);
        Ok(())
    }

    fn show(&self, answers: &[&Reading], inbox: &Inbox) -> String {
        let lines = |answer: &&Reading| match answer.arguments() {
            [Value::Items(items)] => {
                let wanted =
                    |field| answer.codes.field_code(field).is_some_and(|code| inbox.wants(code));
                let items = items.iter().filter(|item| wanted(item.field));
                items.map(|item| describe_item(&answer.codes, item)).collect()
            }
            _ => describe(&answer.codes, &answer.bytes),
        };
        match &self.request {
            Request::Text(text) if self.candidates[0].knows(text) => {
                answers.iter().flat_map(lines).collect::<Vec<_>>().join("\n")
            }
            Request::Text(_) => {
                let parts: Vec<&[u8]> = answers.iter().filter_map(|answer| answer.text()).collect();
                Escaped(&parts.concat()).to_string()
            }
            _ => answers
                .iter()
                .map(|answer| Hex(&answer.bytes).to_string())
                .collect::<Vec<_>>()
                .join("\n"),
        }
    }
}

fn words(readings: &[&Reading]) -> String {
    readings.iter().flat_map(|one| describe(&one.codes, &one.bytes)).collect::<Vec<_>>().join(", ")
}

fn value_of<'a>(field: Field, readings: &[&'a Reading]) -> Option<&'a [Value]> {
    readings.iter().find_map(|reading| match reading.arguments() {
        [Value::Items(items)] => {
            Some(items.iter().find(|item| item.field == field)?.values.as_slice())
        }
        _ => None,
    })
}
