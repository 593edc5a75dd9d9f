//! The commands and status byte of the HP 3468A.

use std::collections::VecDeque;

use machines::Machine;
use machines::peripherals::{Function, Meter};

use super::{LineBuffer, Personality};
use crate::face::device::{DeviceState, FrameContext, has_error};
use crate::wire::Signal;

/// In the order of `F1` to `F7`.
const FUNCTIONS: [Function; 7] = [
    Function::DcVolts,
    Function::AcVolts,
    Function::Ohms,
    Function::FourWireOhms,
    Function::DcAmps,
    Function::AcAmps,
    Function::ExtendedOhms,
];

// The bits of the status byte and of the request mask.
const READING_READY: u8 = 1;
const INVALID_RANGE: u8 = 1 << 1;
const SYNTAX_ERROR: u8 = 1 << 2;
const HARDWARE_ERROR: u8 = 1 << 3;

/// The A/D converter's bit in the fourth byte of `B1`.
const CONVERTER_ERROR: u8 = 1 << 3;
/// Provisional: 256 nibbles of zero, each sent with 40 added.
const CALIBRATION: [u8; 256] = [0x40; 256];

#[derive(Debug, Clone, PartialEq, Eq)]
enum Code {
    Function(Function),
    Range(Option<u8>),
    Digits(u8),
    SingleTrigger(bool),
    AutoZero(bool),
    Show(Option<String>),
    Mask(u8),
    SendSettings,
    SendCalibration,
}

/// Takes one code off the front of `text`; `None` is a syntax error.
fn take_code(text: &mut &[u8]) -> Option<Code> {
    let mut next = || text.split_off_first().map(u8::to_ascii_uppercase);
    Some(match (next()?, next()?) {
        (b'F', n @ b'1'..=b'7') => Code::Function(FUNCTIONS[usize::from(n - b'1')]),
        (b'R', b'A') => Code::Range(None),
        (b'R', n @ b'1'..=b'6') => Code::Range(Some(n - b'0')),
        (b'N', n @ b'3'..=b'5') => Code::Digits(n - b'0'),
        (b'T', n @ (b'1' | b'2')) => Code::SingleTrigger(n == b'2'),
        (b'Z', n @ (b'0' | b'1')) => Code::AutoZero(n == b'1'),
        (b'D', b'1') => Code::Show(None),
        (b'D', b'2') => Code::Show(Some(String::from_utf8_lossy(std::mem::take(text)).into())),
        (b'M', high @ b'0'..=b'7') => {
            let low = next().filter(|low| (b'0'..=b'7').contains(low))?;
            Code::Mask((high - b'0') << 3 | (low - b'0'))
        }
        (b'B', b'1') => Code::SendSettings,
        (b'B', b'2') => Code::SendCalibration,
        _ => return None,
    })
}

/// The codes of a line, with `None` for each that is wrong.
fn codes(mut text: &[u8]) -> impl Iterator<Item = Option<Code>> {
    std::iter::from_fn(move || {
        text = &text[text.iter().position(|byte| !b" ,;\r".contains(byte))?..];
        Some(take_code(&mut text))
    })
}

#[derive(Default)]
pub(super) struct Multimeter {
    line: LineBuffer,
    mask: u8,
    /// The errors since the last serial poll.
    errors: u8,
    /// The reading that a trigger took.
    triggered: Option<String>,
    /// What is left of the reading being sent. A code or a trigger makes it stale.
    unsent: VecDeque<u8>,
}

impl Multimeter {
    fn obey_line(
        &mut self,
        device: &mut DeviceState,
        cx: &mut FrameContext,
        line: Result<Vec<u8>, &str>,
    ) {
        let line = match line {
            Ok(line) if device.rule_takes_line(cx, &line) => return,
            Ok(line) => line,
            Err(_) => return self.flag(device, SYNTAX_ERROR),
        };
        let shared = device.machine.clone();
        let mut machine = shared.at(cx.now);
        let failed = has_error(&machine);
        // In local it may ignore what it is sent (2.11).
        let Some(meter) = machine.operate(&device.origin).ok().filter(|_| !device.awaits_remote())
        else {
            return;
        };
        for code in codes(&line) {
            match code {
                Some(code) => self.obey(code, meter, failed, device),
                None => self.flag(device, SYNTAX_ERROR),
            }
        }
        if self.has_reading(meter) {
            self.flag(device, READING_READY);
        }
    }

    fn obey(&mut self, code: Code, meter: &mut Meter, failed: bool, device: &mut DeviceState) {
        self.unsent.clear();
        let settings = &mut meter.settings;
        match code {
            Code::Function(function) => (settings.function, self.triggered) = (function, None),
            Code::Range(range) => {
                (settings.range, self.triggered) = (range, None);
                if range > Some(settings.function.ranges()) {
                    self.flag(device, INVALID_RANGE);
                }
            }
            Code::Digits(digits) => settings.digits = digits,
            Code::SingleTrigger(single) => {
                settings.single_trigger = single;
                self.triggered = single.then(|| meter.measure());
            }
            Code::AutoZero(on) => settings.auto_zero = on,
            Code::Show(message) => settings.message = message,
            Code::Mask(mask) => self.mask = mask,
            Code::SendSettings => device.reply(self.settings_bytes(meter, failed)),
            Code::SendCalibration => device.reply(CALIBRATION),
        }
    }

    fn settings_bytes(&self, meter: &Meter, failed: bool) -> [u8; 5] {
        let settings = &meter.settings;
        let function = (1..).zip(FUNCTIONS).find(|(_, it)| *it == settings.function);
        let switches = [settings.auto_zero, settings.range.is_none(), !settings.single_trigger];
        [
            function.map_or(0, |(number, _)| number << 5)
                | meter.range() << 2
                | (6 - settings.digits),
            switches.into_iter().fold(0, |byte, on| byte << 1 | u8::from(on)),
            self.mask,
            if failed { CONVERTER_ERROR } else { 0 },
            0,
        ]
    }

    fn start_sending(&mut self, reading: &str) {
        self.unsent.extend(reading.bytes().chain(*b"\r\n"));
    }

    fn has_reading(&self, meter: &Meter) -> bool {
        !meter.settings.single_trigger || self.triggered.is_some()
    }

    fn flag(&mut self, device: &mut DeviceState, bit: u8) {
        self.errors |= bit & !READING_READY;
        device.requesting |= self.mask & bit != 0;
    }

    /// A program need not end in LF: whole codes are obeyed before anything that they could affect.
    fn flush(&mut self, device: &mut DeviceState, cx: &mut FrameContext) {
        if codes(&self.line.bytes).all(|code| code.is_some())
            && let Some(line) = self.line.take()
        {
            self.obey_line(device, cx, line);
        }
    }
}

impl Personality for Multimeter {
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, end: bool) {
        if let Some(line) = self.line.push(cx, byte, end) {
            self.obey_line(device, cx, line);
        }
    }

    fn next_byte(&mut self, _: &mut DeviceState, _: &mut FrameContext) -> Option<u8> {
        self.unsent.pop_front()
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        self.flush(device, cx);
        let machine = device.machine.at(cx.now);
        let ready = !cx.busy && machine.mechanism().is_some_and(|it| self.has_reading(it));
        let hardware = if has_error(&machine) { HARDWARE_ERROR } else { 0 };
        vec![std::mem::take(&mut self.errors) | hardware | u8::from(ready)]
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        if matches!(signal, Signal::Talk | Signal::Trigger) {
            self.flush(device, cx);
        }
        let shared = device.machine.clone();
        let mut machine = shared.at(cx.now);
        match (signal, machine.mechanism::<Meter>()) {
            (Signal::Clear, _) => {
                *self = Self::default();
                machine.mechanism_mut().into_iter().for_each(Meter::clear);
            }
            (Signal::Trigger, Some(meter)) => {
                self.unsent.clear();
                self.triggered = meter.settings.single_trigger.then(|| meter.measure());
                self.flag(device, READING_READY);
            }
            (Signal::Talk, Some(meter))
                if self.unsent.is_empty() && !device.has_replies() && !cx.busy =>
            {
                if meter.settings.single_trigger {
                    self.triggered.take().into_iter().for_each(|it| self.start_sending(&it));
                } else {
                    self.start_sending(&meter.measure());
                    self.flag(device, READING_READY);
                }
            }
            _ => {}
        }
    }

    fn call_for_service(&mut self, device: &mut DeviceState, machine: &Machine) {
        device.requesting |= has_error(machine) && self.mask & HARDWARE_ERROR != 0;
    }
}
