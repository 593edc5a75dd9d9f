//! The controller of `ghostrack send`.

use std::sync::Arc;
use std::time::Duration;

use crate::wire::{Code, Deframer, Dialect, Found, Frame, Header, Node, Response, VersionFormat};
use line::{Hex, Symbol, Time};
use settings::Problem;

use super::ADDRESSES;
use super::narrator::NvspNarrator;
use face::{Client, Line, Narrator, Request, SendOptions};

/// How long a survey waits at each address, beside the time of a question and its answer.
const GLANCE: Duration = Duration::from_millis(50);
const GLANCE_WORDS: u64 = 24;
const LAST_SURVEYED: u8 = 32;
/// A count-down allows no more, and it ends a text that would never end.
const MOST_MESSAGES: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Asks each address up to this one whether it is present.
    Survey(u8),
    Words,
    Hex,
}

pub(super) struct NvspClient {
    dialect: Arc<Dialect>,
    line: Line,
    patience: Duration,
    purpose: Purpose,
    address: u8,
    message: Vec<u8>,
    deframer: Deframer,
    /// The messages of the response so far.
    heard: Vec<Vec<u8>>,
    /// What went wrong with a frame that may have been the response.
    breakage: Option<String>,
    /// A survey's findings.
    present: Vec<String>,
    deadline: Option<Time>,
    outcome: Option<Result<String, String>>,
}

impl NvspClient {
    pub(super) fn new(options: SendOptions, dialect: Arc<Dialect>) -> Result<Self, Problem> {
        let given = options.address.map(|at| ADDRESSES.resolve_typed(at)).transpose()?;
        let (given, line) = (given.map(|at| at as u8), options.line);
        let (purpose, message) = match options.request {
            Request::Survey => {
                let last = given.unwrap_or(LAST_SURVEYED);
                (Purpose::Survey(last), vec![dialect.value(Code::DevicePresent)])
            }
            Request::Text(text) => (Purpose::Words, compose(&dialect, text.trim())),
            Request::Raw(message) => (Purpose::Hex, message),
        };
        if !(1..=1 + Frame::LONGEST_DATA).contains(&message.len()) {
            return Err(Problem::new(format!("no frame can hold {} bytes", message.len()))
                .help("a message is a command and up to 240 bytes of data"));
        }
        let patience = match (purpose, given) {
            (Purpose::Survey(_), None) => {
                GLANCE + line.allowance + line.settings.word_times(GLANCE_WORDS)
            }
            _ => options.patience + line.settings.word_times(2 * Frame::LONGEST_DATA as u64),
        };
        Ok(Self {
            dialect,
            line,
            patience,
            purpose,
            address: given.unwrap_or(1),
            message,
            deframer: Deframer::default(),
            heard: Vec::new(),
            breakage: None,
            present: Vec::new(),
            deadline: None,
            outcome: None,
        })
    }

    /// Takes in the frames found, and tells whether they complete the response.
    fn drain(&mut self, now: Time) -> bool {
        let mut complete = false;
        while let Some(found) = self.deframer.poll() {
            match found {
                // A device may put its own ID in SSID (5.1).
                Found::Frame(Frame { header, message: message @ [value, data @ ..] })
                    if header.to == Node::THIRD_PARTY && header.from.address == self.address =>
                {
                    let code = self.dialect.code(*value);
                    self.heard.push(message.to_vec());
                    self.deadline = Some(now + self.patience);
                    complete |= self.heard.len() >= MOST_MESSAGES
                        || !code.is_some_and(|code| Response::continues(code, data));
                }
                Found::Broken { breakage, .. } => self.breakage = Some(breakage.to_string()),
                _ => {}
            }
        }
        complete
    }

    fn conclude(&mut self, complete: bool, now: Time, out: &mut Vec<Symbol>) {
        let heard = std::mem::take(&mut self.heard);
        let result = match self.breakage.take() {
            // A good message may have followed the one that was lost.
            Some(cause) if !complete || heard.len() > 1 => Err(format!("a broken reply: {cause}")),
            _ if complete => self.show(&heard),
            _ if heard.is_empty() => Err(format!("no answer from address {}", self.address)),
            _ => Err("the reply stops before its last message".to_owned()),
        };
        self.deadline = None;
        let Purpose::Survey(last) = self.purpose else { return self.outcome = Some(result) };
        if complete {
            let words = result.unwrap_or_else(|error| error);
            let words = if words.is_empty() { "present" } else { &words };
            self.present.push(format!("{}: {words}", self.address));
        }
        if self.address < last {
            self.address += 1;
            self.start(now, out);
        } else if self.present.is_empty() {
            self.outcome = Some(Err(format!("no answer from any address tried, up to {last}")));
        } else {
            self.outcome = Some(Ok(self.present.join("\n")));
        }
    }

    fn show(&self, heard: &[Vec<u8>]) -> Result<String, String> {
        let data = || heard.iter().map(|message| &message[1..]);
        let describe = |code| data().flat_map(|data| Response::describe(code, data)).collect();
        let lines: Vec<String> = match heard.first().and_then(|first| self.dialect.code(first[0])) {
            Some(code @ (Code::Error | Code::SequencedError)) => {
                let causes: Vec<String> = describe(code);
                return Err(causes.join(", "));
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
        self.deadline = Some(now + self.patience);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            if self.deadline.is_none() {
                return;
            }
            self.deframer.push(symbol);
            if self.drain(now) {
                self.conclude(true, now, out);
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            self.deframer.expire();
            let complete = self.drain(now);
            self.conclude(complete, now, out);
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(NvspNarrator::new(
            Arc::default(),
            Arc::clone(&self.dialect),
            super::gap(self.line),
        ))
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
