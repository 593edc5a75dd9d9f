//! The T function (2.8), with its share of the source handshake (2.6).

use std::vec;

use crate::wire::{Device, Frame, Ready};

/// Where an active talker's bytes come from.
#[derive(Debug)]
pub(super) enum Source {
    /// TACS.
    Data,
    /// SPAS.
    Status(vec::IntoIter<u8>),
    /// DIAS or AIAS.
    Identity(vec::IntoIter<u8>),
    /// TAHS: an NRD has passed, and nothing more is sent.
    Halted,
}

/// TERS lasts no longer than one frame, so it is not kept.
#[derive(Debug, Default)]
pub(super) enum Talker {
    #[default]
    Tids,
    Tads,
    /// `sent` is on its way round (STRS).
    Active {
        source: Source,
        sent: Frame,
    },
}

impl Talker {
    pub(super) fn is_addressed(&self) -> bool {
        !matches!(self, Self::Tids)
    }

    pub(super) fn is_polled(&self) -> bool {
        matches!(self, Self::Active { source: Source::Status(_), .. })
    }

    pub(super) fn awaited(&self) -> Option<Frame> {
        if let Self::Active { sent, .. } = self { Some(*sent) } else { None }
    }

    /// Sources the next byte, or ETO when there is none.
    pub(super) fn send<D: Device>(
        &mut self,
        mut source: Source,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Frame {
        let byte = match &mut source {
            Source::Data => device.next_byte(cx),
            Source::Status(bytes) | Source::Identity(bytes) => bytes.next(),
            Source::Halted => None,
        };
        let sent = byte.map(Frame::data);
        *self = sent.map_or(Self::Tads, |sent| Self::Active { source, sent });
        sent.unwrap_or(Frame::Rdy(Ready::Eto))
    }

    /// Takes back the byte that it sent, and gives what replaces it. With `checked`, a changed
    /// byte ends the transmission.
    pub(super) fn handle_echo<D: Device>(
        &mut self,
        echo: Frame,
        checked: bool,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Frame {
        match std::mem::replace(self, Self::Tads) {
            // A request from beyond the controller reaches it on the next byte.
            Self::Active { source, sent } if !checked || echo.is_echo_of(sent) => {
                self.send(source, device, cx).with_srq(echo.requests_service())
            }
            _ => Frame::Rdy(Ready::Ete),
        }
    }

    pub(super) fn handle_not_ready(&mut self) {
        if let Self::Active { source, .. } = self {
            *source = Source::Halted;
        }
    }

    /// Gives up a transmission that the controller has abandoned.
    pub(super) fn abandon(&mut self) {
        if self.is_addressed() {
            *self = Self::Tads;
        }
    }
}
