//! The client for `ghostrack send`.
//!
//! A router answers blocks in order, so the answer to a ping shows that all before it has come.
//! That, and never a silence, is what ends a dump that has no `END PRELUDE`, or a raw block's reply.

mod mirror;
mod vocabulary;

use std::collections::BTreeSet;
use std::time::Duration;

use face::{Client, Narrator, Outcome, Request, SendOptions};
use line::{Symbol, Time, printable};
use machines::{Command, Refusal};
use settings::Problem;

use self::mirror::Mirror;
use self::vocabulary::{DESTINATION_NAMES, LOCKS, Plan, ROUTES, SOURCE_NAMES, USAGES};
use crate::narrator::VideohubNarrator;
use crate::wire::{Block, BlockReader, Entry, Header, Lock, Setting, Table, Value, write_block};

/// After so long a pause in the dump, the router is asked whether that was all.
const PAUSE: Duration = Duration::from_millis(200);
/// More than any dump or reply has, in bytes.
const MOST_HEARD: usize = 4 << 20;

#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error("no answer from the router within {0:?}")]
    Silence(Duration),
    #[error("the router refused the block (NAK)")]
    RefusedBlock,
    #[error("the router refused (NAK) {0}: the port may be locked, or the router in local mode")]
    RefusedChange(String),
    #[error("the router acknowledged {0}, but did not do it: the port may be locked")]
    Ignored(String),
    #[error("the router has no working hardware: `Device present` is {0}")]
    Absent(String),
    #[error(transparent)]
    Command(#[from] Refusal),
}

enum Task {
    Survey,
    Command(String),
    /// The lines of one block.
    Block(Vec<u8>),
}

enum Stage {
    /// Reading the dump. It may take any time while it brings blocks that are not yet `seen`.
    Dump { seen: BTreeSet<Vec<u8>>, is_growing: bool, ask_at: Option<Time> },
    /// An acknowledgement promises nothing, so the router must also tell of the change.
    Change { table: Table, entry: Entry<'static>, is_told: bool },
    /// The blocks that have come since a raw one was acknowledged.
    Raw(Vec<String>),
}

pub(crate) struct VideohubClient {
    task: Task,
    patience: Duration,
    reader: BlockReader,
    session: Session,
}

/// All but the reader, whose block it is handed.
struct Session {
    mirror: Mirror,
    stage: Stage,
    /// How many blocks await their ACK or NAK.
    unanswered: usize,
    heard: usize,
    until: Time,
    outcome: Option<Result<String, SendError>>,
}

impl Task {
    fn new(request: Request) -> Result<Self, Problem> {
        let starts_with_header = |text: &str| {
            Header::is_well_formed(text.split(['|', '\n']).next().unwrap_or(text).trim().as_bytes())
        };
        let block = match request {
            Request::Survey => return Ok(Self::Survey),
            Request::Raw(bytes) => bytes,
            Request::Text(text) if starts_with_header(&text) => {
                text.trim_start().replace('|', "\n").into()
            }
            Request::Text(text) => {
                Command::parse(&text)?.require_one_of(USAGES)?;
                return Ok(Self::Command(text));
            }
        };
        let lines = block.split(|byte| *byte == b'\n').filter(|line| !matches!(line, [] | [b'\r']));
        let block = lines.collect::<Vec<_>>().join(&b'\n');
        let empty = || Problem::new("the block is empty").help("give at least its header");
        (!block.is_empty()).then_some(Self::Block(block)).ok_or_else(empty)
    }
}

impl VideohubClient {
    pub(crate) fn new(options: SendOptions) -> Result<Self, Problem> {
        options.keys.finish()?;
        let session = Session {
            mirror: Mirror::default(),
            stage: Stage::Dump { seen: BTreeSet::new(), is_growing: true, ask_at: None },
            unanswered: 0,
            heard: 0,
            until: Time::ZERO,
            outcome: None,
        };
        let (task, patience) = (Task::new(options.request)?, options.patience);
        Ok(Self { task, patience, reader: BlockReader::default(), session })
    }

    /// Goes on from a dump that has ended.
    fn begin_task(
        &mut self,
        now: Time,
        out: &mut Vec<Symbol>,
    ) -> Result<Option<String>, SendError> {
        let session = &mut self.session;
        session.until = now + self.patience;
        let present = session.mirror.setting(Setting::PRESENT).unwrap_or("missing");
        let plan = match &self.task {
            Task::Block(block) => {
                out.extend(block.iter().chain(b"\n\n").map(Symbol::from));
                (session.stage, session.unanswered) = (Stage::Raw(Vec::new()), 1);
                session.send(Header::Ping, None, out);
                return Ok(None);
            }
            _ if present != "true" => return Err(SendError::Absent(printable(present).into())),
            Task::Survey => Plan::Answer(vocabulary::survey(&session.mirror)),
            Task::Command(text) => vocabulary::plan(&Command::parse(text)?, &session.mirror)?,
        };
        match plan {
            Plan::Answer(answer) => Ok(Some(printable(answer).into())),
            Plan::Change(table, entry) => {
                session.send(Header::Table(table), Some(&entry), out);
                let is_told = session.mirror.shows(table, &entry);
                session.stage = Stage::Change { table, entry, is_told };
                Ok(None)
            }
        }
    }
}

impl Mirror {
    fn shows(&self, table: Table, entry: &Entry<'static>) -> bool {
        let wanted = match &entry.value {
            Value::Lock(Lock::Forced) => &Value::Lock(Lock::Unlocked),
            value => value,
        };
        self.value(table, entry.port) == Some(wanted)
    }
}

impl Session {
    fn send(&mut self, header: Header, entry: Option<&Entry<'_>>, out: &mut Vec<Symbol>) {
        let mut block = String::new();
        write_block(&mut block, header, entry);
        out.extend(block.bytes().map(Symbol::Byte));
        self.unanswered += 1;
    }

    /// Asks whether the dump is over. On a serial line it may have been sent long ago, to nobody.
    fn ask_for_end(&mut self, out: &mut Vec<Symbol>) {
        if self.heard == 0 {
            let tables = [SOURCE_NAMES, DESTINATION_NAMES, LOCKS, ROUTES].map(Header::Table);
            let headers = [Header::Preamble, Header::Device].into_iter().chain(tables);
            headers.for_each(|header| self.send(header, None, out));
        }
        self.send(Header::Ping, None, out);
    }

    /// Returns whether the block ends the dump.
    fn handle_block(&mut self, block: Block<'_>) -> bool {
        self.mirror.note(block);
        let is_refusal = block.first_line() == b"NAK";
        let is_answer = (is_refusal || block.first_line() == b"ACK") && self.unanswered > 0;
        self.unanswered -= usize::from(is_answer);
        match &mut self.stage {
            Stage::Dump { seen, is_growing, .. } => {
                *is_growing &= is_answer || seen.insert(block.first_line().to_vec());
                return self.unanswered == 0
                    && (is_answer || block.header() == Some(Header::EndPrelude));
            }
            Stage::Change { table, entry, .. } if is_answer && is_refusal => {
                self.outcome = Some(Err(SendError::RefusedChange(entry.describe(*table))));
            }
            Stage::Change { table, entry, is_told } => {
                *is_told |= self.mirror.shows(*table, entry);
                self.outcome = (*is_told && self.unanswered == 0).then(|| Ok(String::new()));
            }
            Stage::Raw(lines) => match (is_answer, self.unanswered) {
                (true, 0) => self.outcome = Some(Ok(lines.join("\n"))),
                (true, _) if is_refusal => self.outcome = Some(Err(SendError::RefusedBlock)),
                (false, 1) if self.heard < MOST_HEARD => {
                    let text = String::from_utf8_lossy(block.bytes);
                    lines.extend(text.lines().map(|line| printable(line).into_owned()));
                }
                _ => {}
            },
        }
        false
    }
}

impl Client for VideohubClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.handle_input(now, &[], out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        self.session.heard += input.len();
        if let Session {
            stage: Stage::Dump { is_growing: true, ask_at, .. },
            heard: ..MOST_HEARD,
            until,
            unanswered,
            ..
        } = &mut self.session
        {
            *until = now + self.patience;
            *ask_at = (*unanswered == 0).then(|| now + PAUSE.min(self.patience / 2));
        }
        for &symbol in input {
            if self.session.outcome.is_none()
                && self.reader.push(symbol).is_some_and(|block| self.session.handle_block(block))
            {
                self.session.outcome = self.begin_task(now, out).transpose();
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let session = &mut self.session;
        let failure = match &mut session.stage {
            Stage::Dump { ask_at: ask_at @ Some(_), .. } => {
                (*ask_at, session.until) = (None, now + self.patience);
                return session.ask_for_end(out);
            }
            Stage::Change { table, entry, .. } if session.unanswered == 0 => {
                SendError::Ignored(entry.describe(*table))
            }
            _ => SendError::Silence(self.patience),
        };
        session.outcome = Some(Err(failure));
    }

    fn poll_timeout(&self) -> Option<Time> {
        match self.session.stage {
            Stage::Dump { ask_at: Some(at), .. } => Some(at),
            _ => Some(self.session.until),
        }
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        self.session.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<VideohubNarrator>::default()
    }
}
