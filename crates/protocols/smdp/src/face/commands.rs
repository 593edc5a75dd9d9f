//! What a virtual machine does with each command (clause 6).

use std::borrow::Cow;
use std::time::Duration;

use line::Time;
use machines::{Extent, Machine, Origin, Reason, Refusal, SelfTest, Verdict};

use super::station::{Station, read_register, video_errors};
use crate::config::NAME;
use crate::wire::{Command, Data, ErrorCode, Message, Mode};

const POWER_ON_TEST: u32 = 1;

/// What is left for the processor to do about a command.
pub(super) enum Sequel {
    Respond(Message<'static>),
    /// A rule holds its response back.
    RespondAfter(Duration, Message<'static>),
    /// A self-test has begun.
    Test(SelfTest),
    /// Data went down a pipe, which gives no response but may call back (6.9).
    Piped(Option<Message<'static>>),
}

impl Station {
    /// Queues an error, and gives the response that tells of it.
    pub(super) fn fail(&mut self, field: &str, error: &ErrorCode) -> Message<'static> {
        self.buffers.push_error(field, error);
        Message::CMDERR
    }

    /// Offers a message to the device's rules.
    pub(super) fn apply_rule(
        &mut self,
        now: Time,
        message: &Message<'_>,
        origin: &Origin,
    ) -> Option<Sequel> {
        self.member.model.device.rules.as_ref()?;
        let flat = message.flat();
        let ruling = self.member.machine.at(now).apply_rule(NAME, &flat, Extent::Whole, origin)?;
        let response = match ruling.verdict {
            Verdict::Failed(cause) => {
                self.fail(&message.field, &error_for(Refusal::impossible(cause)))
            }
            verdict if message.is_piped() => {
                let kind = message.field.split_whitespace().nth(1).unwrap_or_default();
                let Some(reply) = verdict.reply() else { return Some(Sequel::Piped(None)) };
                Message::piped(kind, Data::verbatim(reply))
            }
            Verdict::Reply(reply) => Message::qresp(match Data::verbatim(reply) {
                Data { mode: Mode::String, bytes } => {
                    Data::lines(String::from_utf8_lossy(&bytes).into_owned())
                }
                binary => binary,
            }),
            Verdict::Done => Message::OPC,
        };
        Some(match ruling.delay {
            Duration::ZERO => Sequel::Respond(response),
            delay => Sequel::RespondAfter(delay, response),
        })
    }

    /// Obeys any command but those that the processor handles itself.
    pub(super) fn obey(
        &mut self,
        now: Time,
        command: Command<'_>,
        message: &Message<'_>,
        origin: &Origin,
    ) -> Result<Sequel, ErrorCode> {
        if let Command::Pipe(kind) = command {
            return self.pipe_in(now, kind, message.data.as_ref(), origin).map(Sequel::Piped);
        }
        let machine = &mut self.member.machine.at(now);

        let block = |name| self.config.block(name, machine).ok_or(ErrorCode::BadParameter);
        let text = match command {
            Command::Identify => self.config.identify(machine, self.subaddress),
            Command::TestResult => self.buffers.next_result(),
            Command::Flags => self.buffers.read_flags(video_errors(|e| machine.has_effect(e))),
            Command::Status => machine.status(),
            Command::NextError => self.buffers.next_error(),
            Command::Register(number) => read_register(number, machine, &self.buffers),
            Command::UploadSize(name) => block(name)?.bytes.len().to_string(),
            Command::Upload(name) => return Ok(Sequel::Respond(Message::qresp(block(name)?))),
            Command::Test(number) => {
                return match machine.device().tests.iter().find(|test| test.number == number) {
                    Some(test) => Ok(Sequel::Test(test.clone())),
                    // 6.3 runs the power-on test "if one exists".
                    None if number == POWER_ON_TEST => Ok(Sequel::Respond(Message::OPC)),
                    None => Err(ErrorCode::BadParameter),
                };
            }
            Command::Private => match machine.command(&text_command(message), origin) {
                Ok(Some(reply)) => reply,
                Ok(None) => return Ok(Sequel::Respond(Message::OPC)),
                Err(refusal) => {
                    self.buffers.refusal = Some(format!("{} -> {refusal}", message.field));
                    return Err(error_for(refusal));
                }
            },
            // Selection reaches here only on a point-to-point link, which does without it (6.11).
            _ => return Err(ErrorCode::NotImplemented),
        };
        Ok(Sequel::Respond(Message::qresp(Data::lines(text))))
    }

    /// Buffers the result of a test that has run its time.
    pub(super) fn finish_test(&mut self, now: Time, test: &SelfTest) {
        let result = self.member.machine.at(now).test_result(test);
        self.buffers.push_result(test.number, &result);
    }

    fn pipe_in(
        &mut self,
        now: Time,
        kind: &str,
        data: Option<&Data>,
        origin: &Origin,
    ) -> Result<Option<Message<'static>>, ErrorCode> {
        let (bytes, mode) = data.map_or((&[][..], Mode::String), |data| (&data.bytes, data.mode));
        if kind.eq_ignore_ascii_case("TEXT") {
            if bytes.len() > machines::Command::LONGEST {
                return Err(ErrorCode::InsufficientMemory);
            }
            let replies = run_lines(&mut self.member.machine.at(now), bytes, origin);
            return Ok((!replies.is_empty()).then(|| Message::piped("TEXT", Data::lines(replies))));
        }
        if !kind.eq_ignore_ascii_case("ESBUS") {
            return Err(ErrorCode::BadParameter);
        }
        let open = || esbus::open_pipe(&self.member, origin.clone());
        let pipe = self.pipe.get_or_insert_with(open);
        pipe.handle_data(now, bytes, mode == Mode::String);
        Ok(None)
    }
}

/// A private command's data continues its parameters, which may be too long for a command field.
fn text_command<'a>(message: &'a Message<'_>) -> Cow<'a, str> {
    match &message.data {
        Some(data) if !data.bytes.is_empty() => {
            let joint = if message.field.trim().contains(' ') { ',' } else { ' ' };
            format!("{}{joint}{}", message.field, String::from_utf8_lossy(&data.bytes)).into()
        }
        _ => Cow::Borrowed(&message.field),
    }
}

/// Runs a text command from each line, and gives a line for each reply or refusal.
fn run_lines(machine: &mut Machine, text: &[u8], origin: &Origin) -> String {
    let text = String::from_utf8_lossy(text);
    let lines = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty());
    let replies = lines.filter_map(|line| {
        machine.command(line, origin).unwrap_or_else(|refusal| Some(format!("ERROR: {refusal}")))
    });
    replies.map(|reply| reply + "\n").collect()
}

pub(super) fn error_for(refusal: Refusal) -> ErrorCode {
    let code = match refusal.reason {
        Reason::UnknownCommand => return ErrorCode::NotRecognized,
        Reason::BadParameter => return ErrorCode::BadParameter,
        Reason::ParameterCount => return ErrorCode::ParameterCount,
        Reason::Unsupported => return ErrorCode::NotImplemented,
        Reason::Local => 101,
        Reason::Busy => 102,
        Reason::Held => 103,
        Reason::Impossible | Reason::PoweredOff => 104,
    };
    ErrorCode::UserDefined(code, refusal.detail)
}
