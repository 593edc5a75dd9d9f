//! DOSLINK, whose data is the bytes of two files.

use machines::Machine;
use machines::peripherals::DosLink;

use super::Personality;
use crate::face::device::{DeviceState, FrameContext};
use crate::wire::{Signal, status};

pub(super) struct FileTransfer;

impl Personality for FileTransfer {
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, _: bool) {
        device
            .machine
            .at(cx.now)
            .mechanism_mut()
            .into_iter()
            .for_each(|it| DosLink::push(it, byte));
    }

    fn next_byte(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Option<u8> {
        device.machine.at(cx.now).mechanism_mut().and_then(DosLink::next_byte)
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        vec![if self.is_blocked(&device.machine.at(cx.now)) { status::INTERVENTION } else { 0 }]
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        if signal == Signal::Clear {
            device.machine.at(cx.now).mechanism_mut().into_iter().for_each(DosLink::clear);
        }
    }

    fn is_blocked(&self, machine: &Machine) -> bool {
        machine.mechanism().is_some_and(DosLink::is_failing)
    }
}
