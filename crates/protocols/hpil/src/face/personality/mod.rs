//! What each kind of machine makes of data and of device dependent commands.

mod doslink;
mod instrument;
mod meter;
mod plotter;
mod storage;
mod writer;

use machines::peripherals::{Display, DosLink, Drive, Meter, Plotter, Printer};
use machines::{Command, Machine};

use crate::face::device::{DeviceState, FrameContext};
use crate::wire::Signal;

pub(super) trait Personality: Send {
    /// Takes a byte as listener.
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, end: bool);

    /// Its next byte as talker, when no reply is queued.
    fn next_byte(&mut self, _common: &mut DeviceState, _turn: &mut FrameContext) -> Option<u8> {
        None
    }

    /// Its answer to a serial poll.
    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8>;

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal);

    /// The machine may have changed.
    fn handle_change(&mut self, _device: &mut DeviceState, _machine: &Machine) {}

    /// A condition has arisen, or a cue has ended.
    fn call_for_service(&mut self, device: &mut DeviceState, _machine: &Machine) {
        device.requesting = true;
    }

    /// Whether it would have the talker stop, for a reason other than being busy.
    fn is_blocked(&self, _machine: &Machine) -> bool {
        false
    }
}

/// The personality of `machine`, as at power-on.
pub(super) fn of(machine: &Machine) -> Box<dyn Personality> {
    if let Some(drive) = machine.mechanism::<Drive>() {
        Box::new(storage::MassStorage::new(drive.loads()))
    } else if machine.mechanism::<Meter>().is_some() {
        Box::new(meter::Multimeter::default())
    } else if machine.mechanism::<Printer>().is_some() || machine.mechanism::<Display>().is_some() {
        Box::new(writer::Writer::default())
    } else if machine.mechanism::<Plotter>().is_some() {
        Box::new(plotter::Graphics)
    } else if machine.mechanism::<DosLink>().is_some() {
        Box::new(doslink::FileTransfer)
    } else {
        Box::new(instrument::Instrument::default())
    }
}

/// Gathers data bytes into a line, which LF or an END frame closes.
#[derive(Debug, Default)]
struct LineBuffer {
    bytes: Vec<u8>,
    /// Why the line cannot be obeyed.
    spoilt: Option<&'static str>,
}

impl LineBuffer {
    /// Gives the line that `byte` closes, unless it is empty.
    fn push(
        &mut self,
        cx: &FrameContext,
        byte: u8,
        end: bool,
    ) -> Option<Result<Vec<u8>, &'static str>> {
        if cx.busy {
            self.spoilt = Some("the machine is busy");
        }
        if self.bytes.len() > Command::LONGEST {
            self.spoilt = Some("the line is too long");
        } else if byte != b'\n' {
            self.bytes.push(byte);
        }
        if byte == b'\n' || end { self.take() } else { None }
    }

    fn take(&mut self) -> Option<Result<Vec<u8>, &'static str>> {
        let Self { mut bytes, spoilt } = std::mem::take(self);
        bytes.pop_if(|last| *last == b'\r');
        (!bytes.is_empty()).then(|| spoilt.map_or(Ok(bytes), Err))
    }
}
