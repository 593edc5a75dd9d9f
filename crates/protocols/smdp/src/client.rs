//! The supervisor of `ghostrack send`.

use std::time::Duration;

use face::{Client, Narrator, Outcome, Request, SendOptions};
use line::{Hex, Symbol, Time};
use settings::Problem;

use crate::config::{REFUSAL_REGISTER, SUBADDRESSES};
use crate::narrator::SmdpNarrator;
use crate::wire::{Buffers, Command, Data, Failure, Heard, Message, Mode, Packet, Supervisor};

/// The longest that a survey waits at a sub-address before any machine has shown how slow it is.
const LONGEST_FIRST_WAIT: Duration = Duration::from_secs(2);
/// How long a pipe that has answered is given to say more.
const AFTERTHOUGHT: Duration = Duration::from_millis(100);
/// The words of a short command and its ACK, and of the longest packet.
const GLANCE_WORDS: u64 = 24;
const PACKET_WORDS: u64 = 580;
/// A survey tries the sub-addresses up to this one.
const LAST_SURVEYED: u32 = 0x10;
/// Stops the reading of an error queue that never empties.
const MOST_ERRORS: usize = 256;

/// Why `send` has no answer to print.
#[derive(Debug, thiserror::Error)]
enum SendError {
    #[error(transparent)]
    Line(Failure),
    #[error("no answer")]
    Silent,
    #[error("no answer; on a multidrop link, select a machine with --address")]
    NoneSelected,
    #[error("no answer from sub-address {0:02X}")]
    Absent(u32),
    #[error("no answer, point to point or at 01 to {LAST_SURVEYED:02X}")]
    Nobody,
    #[error("this machine has no sub-address; leave out --address")]
    NoSubaddress,
    #[error("the machine took the command, but did not respond in time")]
    NoResponse,
    #[error("the machine answered *ATN:CMDERR and gave no cause")]
    Unexplained,
    /// An entry of the machine's error queue.
    #[error("{0}")]
    Refused(String),
}

/// What the message set under way is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// `*IDN?`, to learn whether a machine has been left selected.
    Probe,
    /// Unselecting that machine.
    Release,
    Select(u32),
    Command,
    /// Reading the error queue to its end, where our error is.
    Errors(usize),
    /// Asking for the machine's own reason, where the error has only table 2's words.
    Reason,
    Unselect(u32),
}

enum Order {
    Survey,
    Message(Message<'static>),
    Raw(Vec<u8>),
}

pub(super) struct SmdpClient {
    supervisor: Supervisor,
    order: Order,
    address: Option<u32>,
    patience: Duration,
    /// How long to wait where silence is an answer too.
    glance: Duration,
    /// When this stage began, and the longest that any has taken.
    began: Time,
    slowest: Option<Duration>,
    stage: Stage,
    /// Whether the machine has acknowledged this stage's command.
    accepted: bool,
    selected: Option<u32>,
    deadline: Option<Time>,
    replies: Vec<String>,
    refusal: Option<SendError>,
    outcome: Option<Result<String, SendError>>,
}

impl SmdpClient {
    pub(super) fn new(options: SendOptions) -> Result<Self, Problem> {
        let glance = options.glance();
        options.keys.finish()?;
        let address = options.address.map(|at| SUBADDRESSES.resolve_typed(at)).transpose()?;
        let order = match options.request {
            Request::Survey if address.is_none() => Order::Survey,
            Request::Survey => Order::Message(bare("*IDN?")),
            Request::Text(text) => Order::Message(compose(text.trim())?),
            Request::Raw(body) => Order::Raw(body),
        };
        let line = options.line;
        Ok(Self {
            supervisor: Supervisor::default(),
            order,
            address,
            patience: options.patience + line.settings.word_times(PACKET_WORDS),
            glance: glance + line.allowance + line.settings.word_times(GLANCE_WORDS),
            began: Time::ZERO,
            slowest: None,
            stage: Stage::Command,
            accepted: false,
            selected: None,
            deadline: None,
            replies: Vec::new(),
            refusal: None,
            outcome: None,
        })
    }

    fn is_survey(&self) -> bool {
        matches!(self.order, Order::Survey)
    }

    fn is_piping(&self) -> bool {
        self.stage == Stage::Command && self.message().is_some_and(|message| message.is_piped())
    }

    /// A pipe gives no response, but a text query is sure to have an answer sent back.
    fn pipes_a_query(&self) -> bool {
        let data = self.message().and_then(|message| message.data);
        data.is_some_and(|data| data.mode == Mode::String && data.bytes.contains(&b'?'))
    }

    /// Whether `call` comes back through the pipe that we sent to.
    fn is_our_pipe(&self, call: &Message<'_>) -> bool {
        let kind =
            |message: &Message<'_>| message.field.split_whitespace().nth(1).map(str::to_lowercase);
        self.is_piping()
            && call.is_piped()
            && self.message().is_some_and(|ours| kind(&ours) == kind(call))
    }

    fn message(&self) -> Option<Message<'static>> {
        match &self.order {
            Order::Survey => None,
            Order::Message(message) => Some(message.clone()),
            Order::Raw(body) => Message::from_flat(body),
        }
    }

    fn enter(&mut self, stage: Stage, now: Time, out: &mut Vec<Symbol>) {
        // A machine that is given up too soon is still selected when the next one is.
        let wait = match (stage, self.is_survey(), self.slowest) {
            (Stage::Probe, false, _) => self.glance,
            (Stage::Select(_), true, Some(slowest)) => self.glance.max(2 * slowest),
            (Stage::Select(_), true, None) => self.patience.min(LONGEST_FIRST_WAIT),
            _ => self.patience,
        };
        (self.stage, self.accepted, self.began, self.deadline) =
            (stage, false, now, Some(now + wait));
        let message = match (stage, &self.order) {
            (Stage::Probe, _) | (Stage::Command, Order::Survey) => bare("*IDN?"),
            (Stage::Command, Order::Message(message)) => message.clone(),
            (Stage::Command, Order::Raw(body)) => return self.supervisor.send_raw(body, out),
            (Stage::Errors(_), _) => bare("*CMDERR?"),
            (Stage::Reason, _) => bare(&format!("*MSG? {REFUSAL_REGISTER:X}")),
            (Stage::Select(at), _) => bare(&format!("*ADDSEL {at:02X},on")),
            (Stage::Release | Stage::Unselect(_), _) => {
                bare(&format!("*ADDSEL {:02X},off", self.selected.take().unwrap_or_default()))
            }
        };
        self.supervisor.send(message, out);
    }

    /// The stage after one that got `response`; `None` when all is done.
    fn after_response(&mut self, response: &Message<'_>) -> Option<Stage> {
        let refused = response.keyword().eq_ignore_ascii_case(&Message::CMDERR.field);
        let text = response.data.as_ref().map(show).unwrap_or_default();
        match self.stage {
            Stage::Probe => self.after_probe(text, refused),
            Stage::Release => self.first_selection(),
            Stage::Select(_) | Stage::Command if refused => {
                self.refusal = Some(SendError::Unexplained);
                Some(Stage::Errors(0))
            }
            Stage::Select(at) => {
                self.selected = Some(at);
                Some(Stage::Command)
            }
            Stage::Command => {
                self.replies.push(text);
                let field = self.message().map(|message| message.field).unwrap_or_default();
                if let Ok(Command::Reset | Command::Unselect(_)) = Command::parse(&field) {
                    self.selected = None;
                }
                self.leave()
            }
            Stage::Errors(read) if read < MOST_ERRORS && !refused && !is_last_error(&text) => {
                self.refusal = Some(SendError::Refused(text.replace('\n', " ")));
                Some(Stage::Errors(read + 1))
            }
            Stage::Errors(_) if self.may_have_reason() => Some(Stage::Reason),
            Stage::Errors(_) => self.leave(),
            Stage::Reason => {
                // Other equipment may keep anything in that register.
                let text = text.replace('\n', " ");
                if let (Some(reason), Some(SendError::Refused(error))) =
                    (self.about_our_command(&text), &mut self.refusal)
                {
                    *error = format!("{error} ({reason})");
                }
                self.leave()
            }
            Stage::Unselect(at) => self.next_surveyed(at),
        }
    }

    /// What `entry` says after its arrow, if it names our private command.
    fn about_our_command<'a>(&self, entry: &'a str) -> Option<&'a str> {
        let Order::Message(Message { field, .. }) = &self.order else { return None };
        entry.strip_prefix(&**field)?.strip_prefix(" -> ").filter(|_| !field.starts_with('*'))
    }

    fn may_have_reason(&self) -> bool {
        let Some(SendError::Refused(entry)) = &self.refusal else { return false };
        let error = self.about_our_command(entry);
        matches!(error.and_then(|error| error.split_once(':')), Some(("1" | "2" | "3" | "22", _)))
    }

    fn after_probe(&mut self, identity: String, refused: bool) -> Option<Stage> {
        let subaddress = identity.lines().find_map(|line| line.strip_prefix("VM subaddress:"));
        self.selected = subaddress.and_then(|digits| u32::from_str_radix(digits.trim(), 16).ok());
        match self.selected {
            Some(_) if self.selected == self.address => Some(Stage::Command),
            Some(_) => Some(Stage::Release),
            None if self.is_survey() && refused => Some(Stage::Command),
            None if self.is_survey() => {
                self.replies.push(identity);
                None
            }
            None if subaddress.is_some() => {
                self.refusal = Some(SendError::NoSubaddress);
                None
            }
            None => self.first_selection(),
        }
    }

    /// The stage after one that got no answer.
    fn after_silence(&mut self) -> Option<Stage> {
        let cause = match self.stage {
            _ if self.accepted && self.is_piping() => {
                let is_owed = self.pipes_a_query() && self.replies.is_empty();
                self.refusal = is_owed.then_some(SendError::NoResponse);
                return self.leave();
            }
            Stage::Probe if !self.accepted => return self.first_selection(),
            Stage::Select(at) if self.is_survey() => return self.next_surveyed(at),
            // The command itself has been answered.
            Stage::Errors(_) | Stage::Reason => return self.leave(),
            Stage::Unselect(at) => return self.next_surveyed(at),
            _ if self.accepted => SendError::NoResponse,
            Stage::Select(at) => SendError::Absent(at),
            _ if self.address.is_some() => SendError::Silent,
            _ => SendError::NoneSelected,
        };
        self.refusal = Some(cause);
        None
    }

    fn first_selection(&self) -> Option<Stage> {
        Some(Stage::Select(self.address.unwrap_or(1)))
    }

    fn next_surveyed(&self, after: u32) -> Option<Stage> {
        (self.is_survey() && after < LAST_SURVEYED).then_some(Stage::Select(after + 1))
    }

    fn leave(&self) -> Option<Stage> {
        self.selected.map(Stage::Unselect)
    }

    fn go_on(&mut self, next: Option<Stage>, now: Time, out: &mut Vec<Symbol>) {
        if let Some(stage) = next {
            return self.enter(stage, now, out);
        }

        let unanswered = (self.is_survey() && self.replies.is_empty()).then_some(SendError::Nobody);
        let replies = self.replies.join(if self.is_survey() { "\n\n" } else { "\n" });
        self.outcome = Some(self.refusal.take().or(unanswered).map_or(Ok(replies), Err));
        self.deadline = None;
    }

    fn handle_heard(&mut self, heard: Heard, now: Time, out: &mut Vec<Symbol>) {
        match heard {
            Heard::Progress => self.deadline = Some(now + self.patience),
            Heard::Accepted => {
                let may_be_silent = self.is_piping() && !self.pipes_a_query();
                self.deadline = Some(now + if may_be_silent { self.glance } else { self.patience });
                self.accepted = true;
                self.slowest = self.slowest.max(Some(now.since(self.began)));
            }
            Heard::Call(call) if self.accepted && self.is_our_pipe(&call) => {
                if self.replies.is_empty() {
                    let slowness = self.slowest.unwrap_or_default();
                    self.deadline = Some(now + AFTERTHOUGHT + 2 * slowness);
                }
                self.replies.extend(call.data.as_ref().map(show));
            }
            Heard::Call(_) => {}
            // A slow machine's answer to the probe, which we had given up on.
            Heard::Response(late)
                if late.data.is_some() && matches!(self.stage, Stage::Select(_)) => {}
            Heard::Response(response) => {
                let next = self.after_response(&response);
                self.go_on(next, now, out);
            }
            Heard::Failure(cause) => {
                self.refusal = Some(SendError::Line(cause));
                self.go_on(None, now, out);
            }
        }
    }
}

impl Client for SmdpClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let direct = self.address.is_none() && !self.is_survey();
        self.enter(if direct { Stage::Command } else { Stage::Probe }, now, out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            let heard = self.supervisor.handle_symbol(symbol, out);
            if let Some(heard) = heard.filter(|_| self.deadline.is_some()) {
                self.handle_heard(heard, now, out);
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            let next = self.after_silence();
            self.go_on(next, now, out);
        }
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    fn poll_outcome(&mut self) -> Option<Outcome> {
        Some(self.outcome.take()?.map_err(Into::into))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<SmdpNarrator>::default()
    }
}

fn bare(field: &str) -> Message<'static> {
    Message { field: field.to_owned().into(), data: None }
}

/// A common command's data follows its semicolon. A private command's parameters travel as
/// data if the command field cannot hold them.
fn compose(text: &str) -> Result<Message<'static>, Problem> {
    let text = text.strip_suffix(';').unwrap_or(text);
    let fits = text.len() <= Packet::LONGEST_FIELD && text.is_ascii() && !text.contains(';');
    let as_it_is = fits || text.starts_with('*');
    let flat = if as_it_is { text.to_owned() } else { text.replacen(' ', ";", 1) };
    Message::from_flat(flat.as_bytes()).ok_or_else(|| {
        Problem::new("no SMDP command field can hold this command")
            .help(format!("use up to {} printable ASCII characters", Packet::LONGEST_FIELD))
    })
}

fn is_last_error(text: &str) -> bool {
    text.is_empty() || text.trim().eq_ignore_ascii_case(Buffers::NO_ERRORS)
}

fn show(data: &Data) -> String {
    match data.mode {
        Mode::String => String::from_utf8_lossy(&data.bytes).lines().collect::<Vec<_>>().join("\n"),
        Mode::CodedBinary => Hex(&data.bytes).to_string(),
    }
}
