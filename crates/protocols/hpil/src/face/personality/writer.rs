//! Printers and displays.

use machines::Machine;
use machines::peripherals::{Display, Printer};

use super::Personality;
use crate::face::device::{DeviceState, FrameContext, has_error};
use crate::wire::Signal;

pub(super) struct Writer;

fn is_failing(machine: &Machine) -> bool {
    machine.mechanism().is_some_and(Printer::is_failing)
        || machine.mechanism().is_some_and(Display::is_failing)
}

impl Personality for Writer {
    /// Text is kept whatever the conditions: only the status and NRD tell of them.
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, _: bool) {
        let mut machine = device.machine.at(cx.now);
        if let Some(printer) = machine.mechanism_mut::<Printer>() {
            printer.push(byte);
        } else if let Some(display) = machine.mechanism_mut::<Display>() {
            display.push(byte);
        }
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        let machine = device.machine.at(cx.now);
        let failing = is_failing(&machine) || has_error(&machine);
        let thermal = machine.mechanism::<Printer>().and_then(|it| it.thermal_status(failing));
        drop(machine);
        thermal.map_or_else(|| vec![device.system_status(cx, failing)], Vec::from)
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        if signal == Signal::Clear {
            let mut machine = device.machine.at(cx.now);
            machine.mechanism_mut().into_iter().for_each(Printer::clear);
            machine.mechanism_mut().into_iter().for_each(Display::clear);
        }
    }

    fn is_blocked(&self, machine: &Machine) -> bool {
        is_failing(machine) || has_error(machine)
    }
}
