//! Any machine, through its text commands.

use crate::wire::Signal;

use super::{LineBuffer, Personality};
use crate::station::{Common, Turn};

#[derive(Default)]
pub(super) struct Instrument {
    line: LineBuffer,
    /// What `TRIGGER` has put in place of the definition's command.
    armed: Option<String>,
}

impl Instrument {
    fn obey(&mut self, common: &mut Common, turn: &mut Turn, line: &[u8]) {
        if common.rule_takes_line(turn, line) {
            return;
        }
        let line = String::from_utf8_lossy(line);
        let line = line.trim();
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match keyword.to_ascii_uppercase().as_str() {
            "ERROR?" => {
                let error = common.take_error();
                common.reply_line(error.unwrap_or_else(|| "none".to_owned()));
            }
            "TRIGGER" => self.armed = Some(rest.to_owned()).filter(|rest| !rest.is_empty()),
            _ if common.awaits_remote() && !keyword.ends_with('?') => {
                common.refuse("the device is not in remote: send REN and its listen address");
            }
            _ => run(common, turn, line),
        }
    }
}

fn run(common: &mut Common, turn: &Turn, command: &str) {
    if command.is_empty() {
        return;
    }
    let outcome = common.machine.at(turn.now).command(command, &common.origin);
    match outcome {
        Ok(reply) => reply.into_iter().for_each(|reply| common.reply_line(reply)),
        Err(refusal) => common.refuse(refusal.detail),
    }
}

impl Personality for Instrument {
    fn accept(&mut self, common: &mut Common, turn: &mut Turn, byte: u8, end: bool) {
        match self.line.push(turn, byte, end) {
            Some(Ok(line)) => self.obey(common, turn, &line),
            Some(Err(cause)) => common.refuse(cause),
            None => {}
        }
    }

    fn status(&mut self, common: &mut Common, turn: &mut Turn) -> Vec<u8> {
        vec![common.system_status(turn, false)]
    }

    fn handle_signal(&mut self, common: &mut Common, turn: &mut Turn, signal: Signal) {
        match signal {
            Signal::Clear => {
                *self = Self::default();
                run(common, turn, &common.config.clear.clone());
                // A clear leaves no error behind, even on a machine that could not obey.
                common.take_error();
            }
            Signal::Trigger => {
                let command = self.armed.as_ref().unwrap_or(&common.config.trigger).clone();
                run(common, turn, &command);
            }
            _ => {}
        }
    }
}
