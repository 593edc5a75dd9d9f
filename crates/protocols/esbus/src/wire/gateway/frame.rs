//! HDLC frames (ISO 3309 and 4335) as LAPB uses them: modulo 8, in start-stop transmission.

use std::fmt;

use crc::{CRC_16_IBM_SDLC, Crc};
use line::Symbol;

const FLAG: u8 = 0x7E;
const ESCAPE: u8 = 0x7D;
/// The bit that is inverted in the byte after an escape.
const ESCAPED_BIT: u8 = 0x20;
const POLL_FINAL: u8 = 0x10;
static FCS: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);

/// Sequence numbers count modulo this.
pub(super) const MODULUS: u8 = 8;
/// N1: the most bytes in an information field.
pub(super) const LONGEST_INFORMATION: usize = 512;
/// With the address, the control field and the FCS.
const LONGEST_FRAME: usize = LONGEST_INFORMATION + 4;

/// What a supervisory frame says of its sender.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Supervision {
    /// Receive ready.
    Rr = 0x01,
    /// Receive not ready.
    Rnr = 0x05,
    /// Reject: send again from N(R).
    Rej = 0x09,
}

/// A control field, without its poll or final bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    /// An I frame, with N(S) and N(R).
    Information { sent: u8, expected: u8 },
    /// An S frame, with N(R).
    Supervisory { kind: Supervision, expected: u8 },
    /// Set asynchronous balanced mode.
    Sabm,
    /// Disconnect.
    Disc,
    /// Unnumbered acknowledgement.
    Ua,
    /// Disconnected mode.
    Dm,
    /// Frame reject.
    Frmr,
    /// One that LAPB does not have.
    Unknown(u8),
}

impl Control {
    fn parse(byte: u8) -> Self {
        let expected = byte >> 5;
        match (byte & !POLL_FINAL, byte & 0x0F) {
            _ if byte & 1 == 0 => Self::Information { sent: (byte >> 1) % MODULUS, expected },
            (_, 0x01) => Self::Supervisory { kind: Supervision::Rr, expected },
            (_, 0x05) => Self::Supervisory { kind: Supervision::Rnr, expected },
            (_, 0x09) => Self::Supervisory { kind: Supervision::Rej, expected },
            (0x2F, _) => Self::Sabm,
            (0x43, _) => Self::Disc,
            (0x63, _) => Self::Ua,
            (0x0F, _) => Self::Dm,
            (0x87, _) => Self::Frmr,
            (other, _) => Self::Unknown(other),
        }
    }

    fn emit(self) -> u8 {
        match self {
            Self::Information { sent, expected } => expected << 5 | sent << 1,
            Self::Supervisory { kind, expected } => expected << 5 | kind as u8,
            Self::Sabm => 0x2F,
            Self::Disc => 0x43,
            Self::Ua => 0x63,
            Self::Dm => 0x0F,
            Self::Frmr => 0x87,
            Self::Unknown(byte) => byte,
        }
    }
}

/// One frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Frame {
    /// In a command, that of the receiver; in a response, that of the sender.
    pub(crate) address: u8,
    pub(crate) control: Control,
    /// The poll bit of a command, or the final bit of a response.
    pub(crate) poll_final: bool,
    pub(crate) information: Vec<u8>,
}

impl Frame {
    /// The whole control field.
    pub(super) fn control_byte(&self) -> u8 {
        self.control.emit() | if self.poll_final { POLL_FINAL } else { 0 }
    }

    /// Its bytes on the line, between two flags.
    pub(crate) fn emit(&self) -> Vec<u8> {
        let mut body = vec![self.address, self.control_byte()];
        body.extend(&self.information);
        body.extend(FCS.checksum(&body).to_le_bytes());
        let mut bytes = vec![FLAG];
        for byte in body {
            match byte {
                FLAG | ESCAPE => bytes.extend([ESCAPE, byte ^ ESCAPED_BIT]),
                _ => bytes.push(byte),
            }
        }
        bytes.push(FLAG);
        bytes
    }

    fn parse(bytes: &[u8]) -> Result<Self, Invalid> {
        let Some((body @ &[address, control, ref information @ ..], fcs)) =
            bytes.split_last_chunk()
        else {
            return Err(Invalid::TooShort);
        };
        if FCS.checksum(body) != u16::from_le_bytes(*fcs) {
            return Err(Invalid::BadFcs);
        }
        Ok(Self {
            address,
            control: Control::parse(control),
            poll_final: control & POLL_FINAL != 0,
            information: information.to_vec(),
        })
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.control {
            Control::Information { sent, expected } => write!(f, "I N(S)={sent} N(R)={expected}"),
            Control::Supervisory { kind, expected } => {
                write!(f, "{} N(R)={expected}", format!("{kind:?}").to_uppercase())
            }
            Control::Unknown(byte) => write!(f, "unknown frame {byte:02X}"),
            unnumbered => f.write_str(&format!("{unnumbered:?}").to_uppercase()),
        }?;
        f.write_str(if self.poll_final { " P/F" } else { "" })
    }
}

/// Why what lay between two flags is no frame. LAPB drops it, and recovers as from a lost one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Invalid {
    #[error("a frame that is too short")]
    TooShort,
    #[error("a frame that is too long")]
    TooLong,
    #[error("a frame with a bad FCS")]
    BadFcs,
    #[error("a frame with a damaged byte")]
    Damaged,
    #[error("an aborted frame")]
    Aborted,
}

/// Finds frames in a stream. A flag never occurs inside one, so each flag is a fresh start.
#[derive(Debug, Default)]
pub(crate) struct Deframer {
    held: Vec<u8>,
    escaped: bool,
    invalid: Option<Invalid>,
}

impl Deframer {
    /// Takes one symbol, and gives what it completes.
    pub(crate) fn push(&mut self, symbol: Symbol) -> Option<Result<Frame, Invalid>> {
        match symbol {
            Symbol::Byte(FLAG) => return self.close(),
            Symbol::Byte(ESCAPE) if !self.escaped => self.escaped = true,
            Symbol::Byte(_) if self.held.len() == LONGEST_FRAME => {
                (self.escaped, self.invalid) = (false, Some(Invalid::TooLong));
            }
            Symbol::Byte(byte) => {
                let escaped = std::mem::take(&mut self.escaped);
                self.held.push(if escaped { byte ^ ESCAPED_BIT } else { byte });
            }
            Symbol::Break | Symbol::Damaged(_) => self.invalid = Some(Invalid::Damaged),
        }
        None
    }

    fn close(&mut self) -> Option<Result<Frame, Invalid>> {
        let Self { held, escaped, invalid } = std::mem::take(self);
        match invalid.or(escaped.then_some(Invalid::Aborted)) {
            Some(invalid) => Some(Err(invalid)),
            None => (!held.is_empty()).then(|| Frame::parse(&held)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(bytes: &[u8]) -> Vec<Result<Frame, Invalid>> {
        let mut deframer = Deframer::default();
        bytes.iter().filter_map(|byte| deframer.push(byte.into())).collect()
    }

    #[test]
    fn sabm_in_both_directions() {
        let bytes = [0x7E, 0x01, 0x3F, 0xEB, 0xDF, 0x7E];
        let frame =
            Frame { address: 1, control: Control::Sabm, poll_final: true, information: vec![] };
        assert_eq!(frame.emit(), bytes);
        assert_eq!(found(&bytes), [Ok(frame)]);
    }

    #[test]
    fn flags_and_escapes_are_made_transparent() {
        let control = Control::Information { sent: 7, expected: 3 };
        let frame = Frame { address: 3, control, poll_final: true, information: vec![0x7D, 0x11] };
        let bytes = frame.emit();
        assert_eq!(bytes[..7], [0x7E, 0x03, 0x7D, 0x5E, 0x7D, 0x5D, 0x11]);
        // One flag may close a frame and open the next.
        assert_eq!(found(&[&bytes[..], &bytes[1..]].concat()), [Ok(frame.clone()), Ok(frame)]);
    }

    #[test]
    fn every_control_field_round_trips() {
        for byte in (0..=u8::MAX).filter(|byte| byte & POLL_FINAL == 0) {
            assert_eq!(Control::parse(byte).emit(), byte);
        }
    }

    #[test]
    fn what_is_no_frame_says_why() {
        for (bytes, invalid) in [
            (&[0x01, 0x3F, 0xEB, 0x7E][..], Invalid::TooShort),
            (&[0x01, 0x3F, 0xEB, 0xDE, 0x7E], Invalid::BadFcs),
            (&[0x01, 0x3F, 0xEB, 0xDF, 0x7D, 0x7E], Invalid::Aborted),
            (&[&[0; 600][..], &[0x7E]].concat(), Invalid::TooLong),
        ] {
            assert_eq!(found(bytes), [Err(invalid)]);
        }
    }
}
