//! The SR (2.10) and PP (2.14) functions.

use crate::wire::{Command, Frame};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Request {
    #[default]
    Sris,
    Srss,
    Srhs,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Service {
    request: Request,
    /// ARAS.
    asynchronous: bool,
    /// The local message `arq`.
    announcing: bool,
    /// PPSS, with the low bits of the PPE that led to it.
    poll: Option<u8>,
}

impl Service {
    /// Follows `rsv` and SPAS.
    pub(super) fn update(&mut self, requested: bool, polled: bool) {
        self.request = match self.request {
            _ if !requested => Request::Sris,
            Request::Sris if !polled => {
                self.announcing = true;
                Request::Srss
            }
            Request::Srss if polled => Request::Srhs,
            unchanged => unchanged,
        };
    }

    /// Only a device with SR2 is told of commands.
    pub(super) fn handle_command(&mut self, command: Command) {
        match command {
            Command::Ear => (self.asynchronous, self.announcing) = (true, true),
            Command::Lpd => {}
            _ if command.is_universal() => self.asynchronous = false,
            _ => {}
        }
    }

    pub(super) fn configure_poll(&mut self, poll: Option<u8>) {
        self.poll = poll;
    }

    /// Whether it changes frames that pass.
    pub(super) fn marks_frames(&self) -> bool {
        self.request == Request::Srss || self.poll.is_some()
    }

    /// SRAS and PPAS. `positive` is the device's answer to a parallel poll.
    pub(super) fn mark(&self, mut frame: Frame, positive: bool) -> Frame {
        if let (Frame::Idy { poll, .. }, Some(code)) = (&mut frame, self.poll) {
            let sense = code & 8 != 0;
            *poll |= u8::from(positive == sense) << (code & 7);
        }
        if self.request == Request::Srss { frame.with_srq(true) } else { frame }
    }

    /// ARSS: the device's own IDY, once for each request or EAR.
    pub(super) fn poll_request(&mut self) -> Option<Frame> {
        let due = self.asynchronous && self.request == Request::Srss && self.announcing;
        self.announcing &= !due;
        due.then_some(Frame::Idy { poll: 0, srq: true })
    }
}
