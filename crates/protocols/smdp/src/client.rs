//! The supervisor of `ghostrack send`.

use std::time::Duration;

use crate::wire::{Buffers, Command, Data, Heard, Message, Mode, Packet, Supervisor};
use line::{Hex, Symbol, Time};
use settings::Problem;

use super::SUBADDRESSES;
use super::narrator::SmdpNarrator;
use crate::face::station::REFUSAL_REGISTER;
use face::{Client, Narrator, Request, SendOptions};

/// How long to wait where silence is an answer too.
const GLANCE: Duration = Duration::from_millis(100);
/// The words of a short command and its ACK, and of the longest packet.
const GLANCE_WORDS: u64 = 24;
const PACKET_WORDS: u64 = 580;
/// A survey tries the sub-addresses up to this one.
const LAST_SURVEYED: u32 = 0x10;
/// Stops the reading of an error queue that never empties.
const MOST_ERRORS: usize = 256;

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
    glance: Duration,
    stage: Stage,
    /// Whether the machine has acknowledged this stage's command.
    accepted: bool,
    selected: Option<u32>,
    deadline: Option<Time>,
    replies: Vec<String>,
    refusal: Option<String>,
    outcome: Option<Result<String, String>>,
}

impl SmdpClient {
    pub(super) fn new(options: SendOptions) -> Result<Self, Problem> {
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
            glance: GLANCE + line.allowance + line.settings.word_times(GLANCE_WORDS),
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

    fn message(&self) -> Option<Message<'static>> {
        match &self.order {
            Order::Survey => None,
            Order::Message(message) => Some(message.clone()),
            Order::Raw(body) => Message::from_flat(body),
        }
    }

    fn enter(&mut self, stage: Stage, now: Time, out: &mut Vec<Symbol>) {
        let silence_tells = match stage {
            Stage::Probe => !self.is_survey(),
            Stage::Select(_) => self.is_survey(),
            _ => false,
        };
        (self.stage, self.accepted) = (stage, false);
        self.deadline = Some(now + if silence_tells { self.glance } else { self.patience });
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
                self.refusal = Some("the machine answered *ATN:CMDERR and gave no cause".into());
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
                self.refusal = Some(text.replace('\n', " "));
                Some(Stage::Errors(read + 1))
            }
            Stage::Errors(_) if self.may_have_reason() => Some(Stage::Reason),
            Stage::Errors(_) => self.leave(),
            Stage::Reason => {
                // Other equipment may keep anything in that register.
                let text = text.replace('\n', " ");
                if let Some(reason) = self.about_our_command(&text) {
                    self.refusal = self.refusal.take().map(|error| format!("{error} ({reason})"));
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
        let error = self.refusal.as_deref().and_then(|entry| self.about_our_command(entry));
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
                self.refusal = Some("this machine has no sub-address; leave out --address".into());
                None
            }
            None => self.first_selection(),
        }
    }

    /// The stage after one that got no answer.
    fn after_silence(&mut self) -> Option<Stage> {
        let cause = match self.stage {
            _ if self.accepted && self.is_piping() => return self.leave(),
            Stage::Probe if !self.accepted => return self.first_selection(),
            Stage::Select(at) if self.is_survey() => return self.next_surveyed(at),
            // The command itself has been answered.
            Stage::Errors(_) | Stage::Reason => return self.leave(),
            Stage::Unselect(at) => return self.next_surveyed(at),
            _ if self.accepted => {
                "the machine took the command, but did not respond in time".into()
            }
            Stage::Select(at) => format!("no answer from sub-address {at:02X}"),
            _ if self.address.is_some() => "no answer".into(),
            _ => "no answer; on a multidrop link, select a machine with --address".into(),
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
        let nobody = format!("no answer, point to point or at 01 to {LAST_SURVEYED:02X}");
        let unanswered = (self.is_survey() && self.replies.is_empty()).then_some(nobody);
        let replies = self.replies.join(if self.is_survey() { "\n\n" } else { "\n" });
        self.outcome = Some(self.refusal.take().or(unanswered).map_or(Ok(replies), Err));
        self.deadline = None;
    }

    fn handle_heard(&mut self, heard: Heard, now: Time, out: &mut Vec<Symbol>) {
        match heard {
            Heard::Progress => self.deadline = Some(now + self.patience),
            Heard::Accepted => {
                // A pipe gives no response, so all there is to do is listen for a moment.
                self.deadline =
                    Some(now + if self.is_piping() { self.glance } else { self.patience });
                self.accepted = true;
            }
            Heard::Call(message) if self.is_piping() && self.accepted && message.is_piped() => {
                self.replies.extend(message.data.as_ref().map(show));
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
                self.refusal = Some(cause);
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

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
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
