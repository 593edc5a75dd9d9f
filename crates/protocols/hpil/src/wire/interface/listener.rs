//! The L function (2.9), with its share of the acceptor handshake (2.5).

use crate::wire::{Device, Frame, Ready};

/// NRWS is NENS while the device says `hlt`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Listener {
    #[default]
    Lids,
    /// LACS with NIDS.
    Lacs,
    /// LACS, and allowed to halt a transfer.
    Nens,
    /// LACS, holding a byte while its NRD goes round.
    Nacs(Frame),
}

impl Listener {
    pub(super) fn is_active(self) -> bool {
        self != Self::Lids
    }

    /// Any command ends the permission to halt; `enables` grants it anew.
    pub(super) fn handle_command(&mut self, enables: bool) {
        if self.is_active() {
            *self = if enables { Self::Nens } else { Self::Lacs };
        }
    }

    pub(super) fn handle_data<D: Device>(
        &mut self,
        frame: Frame,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Frame {
        let Frame::Doe { byte, end, .. } = frame else { return frame };
        if self.is_active() {
            device.accept(cx, byte, end);
        }
        if *self == Self::Nens && device.wants_halt(cx) {
            *self = Self::Nacs(frame);
            return Frame::Rdy(Ready::Nrd);
        }
        frame
    }

    /// The byte that it held, if the NRD at hand is its own.
    pub(super) fn release(&mut self) -> Option<Frame> {
        let Self::Nacs(held) = *self else { return None };
        *self = Self::Nens;
        Some(held)
    }
}
