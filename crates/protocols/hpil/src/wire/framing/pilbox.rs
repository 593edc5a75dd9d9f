//! The PIL-Box's serial form, which is the same from the box and from its host.

use std::fmt;

use crate::wire::Frame;

/// What a host at 9600 baud says to each high byte from the box.
pub(crate) const ACKNOWLEDGE: u8 = 0x0D;

/// An order to the box itself. The box echoes it, and keeps it off the loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BoxCommand(u16);

impl BoxCommand {
    /// Close the loop inside the box.
    pub(crate) const TDIS: Self = Self(0x494);
    /// The controller is on the real loop, and IDY frames reach the host.
    pub(crate) const COFI: Self = Self(0x495);
    /// The host is the controller.
    pub(crate) const CON: Self = Self(0x496);
    /// The controller is on the real loop, and the box repeats IDY frames itself.
    pub(crate) const COFF: Self = Self(0x497);

    /// The unassigned command whose code it borrows.
    pub(crate) fn frame(self) -> Frame {
        Frame::parse(self.0)
    }
}

impl fmt::Display for BoxCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TDIS => f.write_str("TDIS"),
            Self::COFI => f.write_str("COFI"),
            Self::CON => f.write_str("CON"),
            Self::COFF => f.write_str("COFF"),
            Self(0x49C) => f.write_str("SSRQ"),
            Self(0x49D) => f.write_str("CSRQ"),
            Self(_) => self.frame().fmt(f),
        }
    }
}

/// What one byte was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BoxInput {
    /// The first half of a frame.
    High,
    /// The end of a frame for the loop.
    Frame(Frame),
    /// The end of an order to the box, or its echo.
    Command(BoxCommand),
    /// [`ACKNOWLEDGE`].
    Acknowledge,
    /// A byte without meaning.
    Ignored,
}

/// One end of the line. Both directions share it, since they share the last high byte.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BoxCodec {
    /// The last high byte sent or received, or 0.
    high: u8,
    /// What it was before the last frame that was sent.
    high_before: u8,
    /// The form of the last low byte received, which is the form to send.
    seven_bit: bool,
}

impl BoxCodec {
    /// Takes one byte.
    pub(crate) fn push(&mut self, byte: u8) -> BoxInput {
        let bits = match byte {
            ACKNOWLEDGE => return BoxInput::Acknowledge,
            ..0x20 => return BoxInput::Ignored,
            0x20..0x40 => {
                (self.high, self.high_before) = (byte, byte);
                return BoxInput::High;
            }
            0x40..0x80 => u16::from(self.high & 0x1F) << 6 | u16::from(byte & 0x3F),
            0x80.. => u16::from(self.high & 0x1E) << 6 | u16::from(byte & 0x7F),
        };
        self.seven_bit = byte < 0x80;
        if bits & 0x7F4 == BoxCommand::TDIS.0 {
            BoxInput::Command(BoxCommand(bits))
        } else {
            BoxInput::Frame(Frame::parse(bits))
        }
    }

    /// The high byte of `frame`, unless the other end has it already, and the low byte.
    pub(crate) fn emit(&mut self, frame: Frame) -> (Option<u8>, u8) {
        let (upper, lower) = ((frame.bits() >> 6) as u8, frame.bits() as u8);
        let (high, low) = if self.seven_bit {
            (0x20 | upper, 0x40 | lower & 0x3F)
        } else {
            (0x20 | upper & 0x1E, 0x80 | lower)
        };
        self.high_before = std::mem::replace(&mut self.high, high);
        ((self.high_before != high).then_some(high), low)
    }

    /// The last frame that was sent never left.
    pub(crate) fn take_back(&mut self) {
        self.high = self.high_before;
    }

    /// The bytes of `frame`, in one piece.
    pub(crate) fn bytes(&mut self, frame: Frame) -> impl Iterator<Item = u8> + use<> {
        let (high, low) = self.emit(frame);
        high.into_iter().chain([low])
    }

    /// The bytes of an order to the box, whose state is not known: so both of them.
    pub(crate) fn order(&mut self, command: BoxCommand) -> impl Iterator<Item = u8> + use<> {
        self.high = 0;
        self.bytes(command.frame())
    }
}
