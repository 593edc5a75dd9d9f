//! The controller of `ghostrack send`.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use face::{Client, Line, Narrator, Outcome, Request, SendOptions};
use line::{Hex, Symbol, Time};
use serde::Deserialize;
use settings::{Files, Problem};

use crate::config::{ADDRESSES, gap};
use crate::dialect;
use crate::narrator::NvspNarrator;
use crate::wire::{
    Breakage, Code, Deframer, Dialect, Found, Frame, Header, Node, Response, VersionFormat,
};

/// How long a survey leaves the line to each address, beside the time of a question and its
/// answer. An answer names its sender, so one that comes later still counts.
const SURVEY_INTERVAL: Duration = Duration::from_millis(50);
const SURVEY_WORDS: u64 = 24;
/// How long it goes on listening after the last address.
const LONGEST_SURVEY_WAIT: Duration = Duration::from_secs(2);
const LAST_SURVEYED: u8 = 32;
/// A count-down allows no more, and it ends a text that would never end.
const MOST_MESSAGES: usize = 256;

/// What `ghostrack send` must be told of a device whose codes are its own.
#[derive(Deserialize)]
struct SendKeys {
    #[serde(default)]
    codes: Vec<String>,
    #[serde(default)]
    messages: dialect::Table,
}

/// Why `send` has no answer to print.
#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error("no answer from address {0}")]
    Silent(u8),
    #[error("no answer from any address tried, up to {0}")]
    Nobody(u8),
    #[error("a broken reply: {0}")]
    Broken(Breakage),
    #[error("the reply stops before its last message")]
    Unfinished,
    /// The device's error, in words.
    #[error("{0}")]
    Refused(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Asks each address whether it is present.
    Survey,
    Words,
    Hex,
}

/// The messages of one device's response so far.
#[derive(Default)]
struct Reply {
    messages: Vec<Vec<u8>>,
    is_complete: bool,
}

pub(super) struct NvspClient {
    dialect: Arc<Dialect>,
    line: Line,
    patience: Duration,
    purpose: Purpose,
    /// The address to be asked or last asked, and the last of all.
    address: u8,
    last: u8,
    message: Vec<u8>,
    deframer: Deframer,
    /// For each address asked.
    replies: BTreeMap<u8, Reply>,
    /// What went wrong with a frame that may have been the response.
    breakage: Option<Breakage>,
    deadline: Option<Time>,
    outcome: Option<Result<String, SendError>>,
}

impl NvspClient {
    pub(super) fn new(options: SendOptions, files: &dyn Files) -> Result<Self, Problem> {
        let SendOptions { line, address, request, patience, keys } = options;
        let SendKeys { codes, messages } = keys.take_rest()?;
        let dialect = dialect::read(&codes, &messages, files)?;
        let given = address.map(|at| ADDRESSES.resolve_typed(at)).transpose()?.map(|at| at as u8);
        let (purpose, message) = match request {
            Request::Survey => (Purpose::Survey, vec![dialect.value(Code::DevicePresent)]),
            Request::Text(text) => (Purpose::Words, compose(&dialect, text.trim())),
            Request::Raw(message) => (Purpose::Hex, message),
        };
        if !(1..=1 + Frame::LONGEST_DATA).contains(&message.len()) {
            return Err(Problem::new(format!("no frame can hold {} bytes", message.len()))
                .help("a message is a command and up to 240 bytes of data"));
        }
        let scans = purpose == Purpose::Survey && given.is_none();
        let patience = if scans { patience.min(LONGEST_SURVEY_WAIT) } else { patience };
        Ok(Self {
            dialect,
            line,
            patience: patience + line.settings.word_times(2 * Frame::LONGEST_DATA as u64),
            purpose,
            address: given.unwrap_or(1),
            last: given.unwrap_or(if scans { LAST_SURVEYED } else { 1 }),
            message,
            deframer: Deframer::default(),
            replies: BTreeMap::new(),
            breakage: None,
            deadline: None,
            outcome: None,
        })
    }

    /// Takes in the frames found.
    fn drain(&mut self, now: Time) {
        while let Some(found) = self.deframer.poll() {
            match found {
                // A device may put its own ID in SSID (5.1).
                Found::Frame(Frame { header, message: message @ [value, data @ ..] })
                    if header.to == Node::THIRD_PARTY
                        && let Some(reply) = self.replies.get_mut(&header.from.address)
                        && !reply.is_complete =>
                {
                    let code = self.dialect.code(*value);
                    reply.messages.push(message.to_vec());
                    reply.is_complete = reply.messages.len() >= MOST_MESSAGES
                        || !code.is_some_and(|code| Response::continues(code, data));
                    if !reply.is_complete {
                        self.deadline = Some(now + self.patience);
                    }
                }
                Found::Broken { breakage, .. } => self.breakage = Some(breakage),
                _ => {}
            }
        }
    }

    /// Asks the next address, or if there is none, ends.
    fn go_on(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.address < self.last {
            self.address += 1;
            return self.start(now, out);
        }
        self.deadline = None;
        self.outcome =
            Some(if self.purpose == Purpose::Survey { self.list() } else { self.judge() });
    }

    fn judge(&self) -> Result<String, SendError> {
        let Reply { messages, is_complete } = &self.replies[&self.address];
        match self.breakage {
            // A good message may have followed the one that was lost.
            Some(breakage) if !is_complete || messages.len() > 1 => {
                Err(SendError::Broken(breakage))
            }
            _ if *is_complete => self.show(messages),
            _ if messages.is_empty() => Err(SendError::Silent(self.address)),
            _ => Err(SendError::Unfinished),
        }
    }

    fn list(&self) -> Result<String, SendError> {
        let present = self.replies.iter().filter(|(_, reply)| reply.is_complete);
        let lines = present.map(|(address, reply)| {
            let words = self.show(&reply.messages).unwrap_or_else(|error| error.to_string());
            format!("{address}: {}", if words.is_empty() { "present" } else { &words })
        });
        let list = Some(lines.collect::<Vec<_>>().join("\n")).filter(|list| !list.is_empty());
        list.ok_or(self.breakage.map_or(SendError::Nobody(self.last), SendError::Broken))
    }

    fn show(&self, heard: &[Vec<u8>]) -> Result<String, SendError> {
        let data = || heard.iter().map(|message| &message[1..]);
        let describe = |code| data().flat_map(|data| Response::describe(code, data)).collect();
        let lines: Vec<String> = match heard.first().and_then(|first| self.dialect.code(first[0])) {
            Some(code @ (Code::Error | Code::SequencedError)) => {
                let causes: Vec<String> = describe(code);
                return Err(SendError::Refused(causes.join(", ")));
            }
            Some(code @ (Code::AsciiText | Code::UnicodeText)) if self.purpose != Purpose::Hex => {
                let text = Response::text(code, &data().collect::<Vec<_>>().concat());
                vec![text.replace(char::is_control, "?")]
            }
            Some(code) if self.purpose != Purpose::Hex => describe(code),
            _ => heard.iter().map(|message| Hex(message).to_string()).collect(),
        };
        Ok(lines.join("\n"))
    }
}

impl Client for NvspClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let header = Header { to: Node::global(self.address), from: Node::THIRD_PARTY };
        out.extend(Frame { header, message: &self.message }.emit().map(Symbol::from));
        self.replies.insert(self.address, Reply::default());
        let interval = SURVEY_INTERVAL + self.line.settings.word_times(SURVEY_WORDS);
        self.deadline = Some(now + if self.address < self.last { interval } else { self.patience });
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            if self.deadline.is_none() {
                return;
            }
            self.deframer.push(symbol);
            self.drain(now);
            let is_answered = match self.address < self.last {
                true => self.replies[&self.address].is_complete,
                false => self.replies.values().all(|reply| reply.is_complete),
            };
            if is_answered {
                self.go_on(now, out);
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        if self.address == self.last {
            self.deframer.expire();
            self.drain(now);
        }
        self.go_on(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        Some(self.outcome.take()?.map_err(Into::into))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(NvspNarrator::new(Arc::default(), Arc::clone(&self.dialect), gap(self.line)))
    }
}

/// A general command by its name, or else a text command.
fn compose(dialect: &Dialect, text: &str) -> Vec<u8> {
    let name = text.replace([' ', '-'], "_");
    match Code::GENERAL_COMMANDS.into_iter().find(|code| code.name().eq_ignore_ascii_case(&name)) {
        Some(code @ Code::ExtendedVersion) => {
            vec![dialect.value(code), VersionFormat::VersionAndActivity as u8]
        }
        Some(code) => vec![dialect.value(code)],
        None => [&[dialect.value(Code::Text)], text.as_bytes()].concat(),
    }
}
