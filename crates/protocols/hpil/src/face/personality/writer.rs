//! Printers, displays and terminals.

use machines::Machine;
use machines::peripherals::{Display, Keyboard, Printer};

use super::Personality;
use crate::face::device::{DeviceState, FrameContext, has_error};
use crate::wire::{Signal, status};

/// The ThinkJet's DDL whose one data byte chooses a command set, and that byte for each set.
const CHOOSE_COMMANDS: u8 = 6;
const HP_COMMANDS: u8 = 0;
const ALTERNATE_COMMANDS: u8 = 18;
/// The ThinkJet's second status byte.
const BUFFER_EMPTY: u8 = 0x04;
/// A terminal's status while keys wait.
const KEYS_WAITING: u8 = 0x10;

#[derive(Default)]
pub(super) struct Writer {
    /// Whether the next byte chooses a command set.
    is_choosing: bool,
    /// The keyboard's count when service was last requested for it.
    presses: Option<u32>,
}

fn is_failing(machine: &Machine) -> bool {
    machine.mechanism().is_some_and(Printer::is_failing)
        || machine.mechanism().is_some_and(Display::is_failing)
}

fn keyboard(machine: &Machine) -> Option<&Keyboard> {
    machine.mechanism::<Display>()?.keyboard.as_ref()
}

impl Personality for Writer {
    /// Text is kept whatever the conditions: only the status and NRD tell of them.
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, _: bool) {
        let mut machine = device.machine.at(cx.now);
        if let Some(printer) = machine.mechanism_mut::<Printer>() {
            match (std::mem::take(&mut self.is_choosing), byte) {
                (false, _) => printer.push(byte),
                (true, HP_COMMANDS) => printer.use_alternate_commands(false),
                (true, ALTERNATE_COMMANDS) => printer.use_alternate_commands(true),
                (true, _) => {}
            }
        } else if let Some(display) = machine.mechanism_mut::<Display>() {
            display.push(byte);
        }
    }

    fn next_byte(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Option<u8> {
        let mut machine = device.machine.at(cx.now);
        keyboard(&machine).filter(|keyboard| keyboard.waiting() > 0)?;
        device.requesting = false;
        machine.mechanism_mut::<Display>()?.keyboard.as_mut()?.next_byte()
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        let machine = device.machine.at(cx.now);
        let (failing, printer) = (self.is_blocked(&machine), machine.mechanism::<Printer>());
        if let Some(bytes) = printer.and_then(|printer| printer.thermal_status(failing)) {
            return bytes.into();
        }
        let is_thinkjet = printer.is_some_and(Printer::is_thinkjet);
        let keys = keyboard(&machine).map(Keyboard::waiting);
        drop(machine);
        match (device.system_status(cx, failing), keys) {
            (status::ALL_OK, _) if is_thinkjet => vec![status::READY_TO_RECEIVE, BUFFER_EMPTY],
            (trouble, _) if is_thinkjet => vec![trouble, BUFFER_EMPTY],
            (status::ALL_OK, Some(0)) => vec![0],
            (status::ALL_OK | status::READY_TO_SEND, Some(_)) => vec![KEYS_WAITING],
            (other, _) => vec![other],
        }
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        let mut machine = device.machine.at(cx.now);
        self.is_choosing = signal == Signal::Listener(CHOOSE_COMMANDS)
            && machine.mechanism().is_some_and(Printer::is_thinkjet);
        if signal == Signal::Clear {
            machine.mechanism_mut().into_iter().for_each(Printer::clear);
            machine.mechanism_mut().into_iter().for_each(Display::clear);
        }
    }

    fn handle_change(&mut self, device: &mut DeviceState, machine: &Machine) {
        if let Some(keyboard) = keyboard(machine) {
            let is_new = self.presses.replace(keyboard.presses()) != Some(keyboard.presses());
            device.requesting |= is_new && keyboard.waiting() > 0;
        }
    }

    fn is_blocked(&self, machine: &Machine) -> bool {
        is_failing(machine) || has_error(machine)
    }
}
