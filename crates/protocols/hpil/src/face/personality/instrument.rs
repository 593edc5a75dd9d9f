//! Any machine, through its text commands.

use super::{LineBuffer, Personality};
use crate::face::device::{DeviceState, FrameContext};
use crate::wire::Signal;

#[derive(Default)]
pub(super) struct Instrument {
    line: LineBuffer,
    /// What `TRIGGER` has put in place of the definition's command.
    armed: Option<String>,
}

impl Instrument {
    fn obey(&mut self, device: &mut DeviceState, cx: &mut FrameContext, line: &[u8]) {
        if device.rule_takes_line(cx, line) {
            return;
        }
        let line = String::from_utf8_lossy(line);
        let line = line.trim();
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match keyword.to_ascii_uppercase().as_str() {
            "ERROR?" => {
                let error = device.take_error();
                device.reply_line(error.unwrap_or_else(|| "none".to_owned()));
            }
            "TRIGGER" => self.armed = Some(rest.to_owned()).filter(|rest| !rest.is_empty()),
            _ if device.awaits_remote() && !keyword.ends_with('?') => {
                device.refuse("the device is not in remote: send REN and its listen address");
            }
            _ => run(device, cx, line),
        }
    }
}

fn run(device: &mut DeviceState, cx: &FrameContext, command: &str) {
    if command.is_empty() {
        return;
    }
    let outcome = device.machine.at(cx.now).command(command, &device.origin);
    match outcome {
        Ok(reply) => reply.into_iter().for_each(|reply| device.reply_line(reply)),
        Err(refusal) => device.refuse(refusal.detail),
    }
}

impl Personality for Instrument {
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, end: bool) {
        match self.line.push(cx, byte, end) {
            Some(Ok(line)) => self.obey(device, cx, &line),
            Some(Err(cause)) => device.refuse(cause),
            None => {}
        }
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        vec![device.system_status(cx, false)]
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        match signal {
            Signal::Clear => {
                *self = Self::default();
                run(device, cx, &device.config.clear.clone());
                // A clear leaves no error behind, even on a machine that could not obey.
                device.take_error();
            }
            Signal::Trigger => {
                let command = self.armed.as_ref().unwrap_or(&device.config.trigger).clone();
                run(device, cx, &command);
            }
            _ => {}
        }
    }
}
