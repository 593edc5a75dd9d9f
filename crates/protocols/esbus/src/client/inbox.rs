//! Tells the answers to one request from all else that a tributary says.
//!
//! A response does not name its request. So a field is matched by its code, an error by what it
//! echoes, and the virtual machine by the machine selects that came before it. A selection made
//! before we came cannot be seen, so what it covers is trusted only if nothing better follows.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::reading::Reading;
use crate::language::{Codes, Keyword, Value};
use crate::wire::{FIRST_GROUP, Incoming, Part, ServiceKeyword};

const MOST_RESPONSES: usize = 1024;

/// How long it is worth waiting for more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Wait {
    /// Every question has its answer, or the request has been refused.
    Over,
    /// Nothing is owed, but a refusal or a likelier answer may still come.
    Briefly,
    /// What has come may be another machine's, and will do only if nothing else does.
    ForBetter,
    ForAnswer,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Question {
    Fields(Vec<u8>),
    /// Is answered by a message with this keyword.
    Other(Keyword),
}

pub(super) struct Inbox {
    candidates: Vec<Arc<Codes>>,
    request: Vec<u8>,
    /// The virtual machine that was named, if one was.
    machine: Option<u8>,
    questions: Vec<Question>,
    ends_with_question: bool,
    /// Nobody can say what it will give rise to, as with a procedure.
    open_ended: bool,
    /// The fields that were being reported before the request.
    reported: BTreeSet<u8>,
    /// Each with its virtual machine, where that is known.
    responses: Vec<(Option<u8>, Reading)>,
    error: Option<Reading>,
}

impl Inbox {
    /// `candidates` are the codes that the machine may have, the likeliest first.
    pub(super) fn new(candidates: &[Arc<Codes>], machine: Option<u8>, request: &[u8]) -> Self {
        let (mut messages, mut machine) = (Vec::new(), machine);
        Incoming::default().receive(&candidates[0].service, request, |selected, part| {
            match part {
                Part::Control(data) => messages.extend(Reading::split(candidates, data)),
                Part::Service(ServiceKeyword::Select, _) => machine = Some(selected),
                Part::Service(..) => {}
            }
            Ok(part.len())
        });
        let is_open_ended = |one: &Reading| {
            one.message.is_none() || one.keyword() == Some(Keyword::ExecuteProcedure)
        };
        Self {
            candidates: candidates.to_vec(),
            request: request.to_vec(),
            machine,
            questions: messages.iter().filter_map(question).collect(),
            ends_with_question: messages.last().and_then(question).is_some(),
            open_ended: messages.iter().any(|one| is_open_ended(one) && question(one).is_none()),
            reported: BTreeSet::new(),
            responses: Vec::new(),
            error: None,
        }
    }

    /// Takes what the tributary had waiting before the request.
    pub(super) fn overhear(&mut self, part: Part<'_>) {
        if let Part::Control(data) = part {
            let readings = Reading::split(&self.candidates, data);
            self.reported
                .extend(readings.iter().filter(|one| gives_fields(one)).flat_map(Reading::fields));
        }
    }

    /// Takes what it says after the request.
    pub(super) fn hear(&mut self, speaker: Option<u8>, part: Part<'_>) {
        let codes = &self.candidates[0];
        let data = match part {
            Part::Control(data) => data.to_vec(),
            Part::Service(ServiceKeyword::NoOperation | ServiceKeyword::Reset, _) => return,
            // A machine select is sent only for a change, so until now another was speaking.
            Part::Service(ServiceKeyword::Select, _) if speaker == Some(self.target()) => {
                return self.responses.retain(|(speaker, _)| speaker.is_some());
            }
            Part::Service(ServiceKeyword::Select, _) => return,
            Part::Service(keyword, arguments) => {
                [&[codes.service.code(keyword)], arguments].concat()
            }
        };
        for reading in Reading::split(&self.candidates, &data) {
            if matches!(part, Part::Service(ServiceKeyword::Error, _))
                || self.is_our_error(speaker, &reading)
            {
                self.error.get_or_insert(reading);
            } else if self.may_answer(&reading) && self.responses.len() < MOST_RESPONSES {
                self.responses.push((speaker, reading));
            }
        }
    }

    fn target(&self) -> u8 {
        self.machine.unwrap_or(0)
    }

    fn is_our_error(&self, speaker: Option<u8>, reading: &Reading) -> bool {
        let may_be_ours = self.machine.is_none_or(|machine| {
            machine >= FIRST_GROUP || speaker.is_none_or(|speaker| speaker == machine)
        });
        let echoes_us = match reading.arguments() {
            [_, Value::Counted(echo)] if !echo.is_empty() && !self.open_ended => {
                self.request.windows(echo.len()).any(|window| window == echo)
            }
            _ => true,
        };
        reading.keyword() == Some(Keyword::Error) && may_be_ours && echoes_us
    }

    fn may_answer(&self, reading: &Reading) -> bool {
        match reading.keyword() {
            Some(Keyword::Error | Keyword::Failure | Keyword::NoOperation) => false,
            _ if gives_fields(reading) => {
                reading.fields().into_iter().any(|field| self.wants(field))
            }
            _ => true,
        }
    }

    /// Whether the value of a field is any of the request's business.
    pub(super) fn wants(&self, field: u8) -> bool {
        self.asked().any(|asked| asked == field)
            || self.open_ended && !self.reported.contains(&field)
    }

    fn asked(&self) -> impl Iterator<Item = u8> {
        self.questions
            .iter()
            .flat_map(|question| match question {
                Question::Fields(fields) => fields.as_slice(),
                Question::Other(_) => &[],
            })
            .copied()
    }

    pub(super) fn error(&self) -> Option<&Reading> {
        self.error.as_ref()
    }

    /// The answers so far, and how long to wait for more.
    pub(super) fn answers(&self) -> (Vec<&Reading>, Wait) {
        let from = |is_speaker: &dyn Fn(Option<u8>) -> bool| -> Vec<&Reading> {
            self.responses
                .iter()
                .filter(|(speaker, _)| is_speaker(*speaker))
                .map(|(_, one)| one)
                .collect()
        };
        if self.error.is_some() {
            return (Vec::new(), Wait::Over);
        }
        if self.target() >= FIRST_GROUP {
            let all = from(&|_| true);
            let wait = self.pair(&all).1.max(Wait::Briefly);
            return (all, wait);
        }
        let is_reported = self.asked().any(|field| self.reported.contains(&field));
        let doubt = match (self.machine.is_some(), is_reported) {
            (false, false) => Wait::Over,
            (true, true) => Wait::ForBetter,
            _ => Wait::Briefly,
        };
        // With no machine named, the request went to whichever was left selected.
        let ranked = [
            (from(&|speaker| speaker == Some(self.target())), Wait::Over),
            (from(&|speaker| speaker.is_none()), doubt),
            (from(&|_| self.machine.is_none() && !self.questions.is_empty()), Wait::ForBetter),
        ];
        let (responses, doubt) = ranked
            .into_iter()
            .find(|(responses, _)| !responses.is_empty())
            .unwrap_or((Vec::new(), Wait::Over));
        let (answers, wait) = self.pair(&responses);
        (answers, wait.max(doubt))
    }

    /// Gives each question the first response that answers it whole, or else those that answer
    /// its parts. Further reports of the same fields are left out.
    fn pair<'a>(&self, responses: &[&'a Reading]) -> (Vec<&'a Reading>, Wait) {
        let mut wait = if self.ends_with_question { Wait::Over } else { Wait::Briefly };
        let mut unclaimed: BTreeMap<usize, Vec<u8>> = BTreeMap::new();
        let mut others = Vec::new();
        for (index, response) in responses.iter().enumerate() {
            match gives_fields(response) {
                true => _ = unclaimed.insert(index, response.fields()),
                false => others.push(index),
            }
        }
        let (given, mut chosen): (_, BTreeSet<usize>) =
            (unclaimed.clone(), others.iter().copied().collect());
        // An answer with a keyword that we do not know cannot be matched.
        let unmatched = match others.iter().any(|at| responses[*at].keyword().is_none()) {
            true => Wait::Briefly,
            false => Wait::ForAnswer,
        };
        for question in &self.questions {
            match question {
                Question::Other(keyword) => {
                    let ends = |at: &usize| {
                        responses[*at].keyword() == Some(*keyword) && !is_continued(responses[*at])
                    };
                    match others.iter().position(ends) {
                        Some(place) => _ = others.remove(place),
                        None => wait = wait.max(unmatched),
                    }
                }
                Question::Fields(asked) => {
                    let whole = unclaimed
                        .iter_mut()
                        .find(|(_, has)| asked.iter().all(|field| has.contains(field)));
                    if let Some((&index, has)) = whole {
                        has.retain(|field| !asked.contains(field));
                        chosen.insert(index);
                        continue;
                    }
                    for field in asked {
                        let part = given.iter().find(|(_, has)| has.contains(field));
                        chosen.extend(part.map(|(index, _)| index));
                        wait = wait.max(if part.is_some() { Wait::Briefly } else { unmatched });
                    }
                }
            }
        }
        chosen.extend(given.keys().filter(|_| self.open_ended));
        (chosen.into_iter().map(|index| responses[index]).collect(), wait)
    }
}

fn question(message: &Reading) -> Option<Question> {
    use Keyword::*;
    let is_query = |text: &[u8]| {
        machines::Command::parse(&String::from_utf8_lossy(text)).is_ok_and(|one| one.is_query())
    };
    match message.keyword()? {
        Read | SimultaneousRead | Update | Cycle => Some(Question::Fields(message.fields())),
        RecallProcedure => Some(Question::Other(ProcedureResponse)),
        _ => message.text().is_some_and(is_query).then_some(Question::Other(UserDefined)),
    }
}

fn gives_fields(response: &Reading) -> bool {
    matches!(
        response.keyword(),
        Some(Keyword::FieldItemResponse | Keyword::SimultaneousReadResponse)
    )
}

/// A full user-defined message has another after it.
fn is_continued(response: &Reading) -> bool {
    response.text().is_some_and(|text| text.len() == usize::from(u8::MAX))
}
