//! The HP 7470A, whose data is HP-GL.

use machines::peripherals::Plotter;

use super::Personality;
use crate::face::device::{DeviceState, FrameContext};
use crate::wire::Signal;

pub(super) struct Graphics;

impl Personality for Graphics {
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, _: bool) {
        let answer =
            device.machine.at(cx.now).mechanism_mut().and_then(|it| Plotter::push(it, byte));
        answer.into_iter().for_each(|answer| device.reply_line(answer));
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        const READY: u8 = 1 << 4;
        let status = device.machine.at(cx.now).mechanism().map_or(0, Plotter::status_byte);
        vec![if cx.busy { status & !READY } else { status }]
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        if matches!(signal, Signal::InterfaceClear | Signal::Clear) {
            let mut machine = device.machine.at(cx.now);
            machine.mechanism_mut().into_iter().for_each(Plotter::abandon_instruction);
        }
    }
}
