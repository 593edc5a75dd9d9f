use std::fmt;

use line::Escaped;

use super::flaw::Flaw;

pub(crate) const SYN: u8 = 0x16;
pub(crate) const STX: u8 = 0x02;
pub(crate) const ETX: u8 = 0x03;
const OPENING: &[u8] = &[SYN, STX];
const CLOSING: &[u8] = &[ETX, SYN];

/// Packet type 3.
pub(crate) const ACK: [u8; 3] = [SYN, 0x06, SYN];
/// Packet type 4.
pub(crate) const NACK: [u8; 3] = [SYN, 0x15, SYN];

/// What a data field holds (table 8).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Printable ASCII, CR and LF.
    String,
    /// Any octets.
    CodedBinary,
}

/// A packet of type 1 or 2, as it was written (9.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Packet<'a> {
    /// The command or response, without its semicolon.
    pub(crate) field: &'a str,
    pub(crate) terminated: bool,
    /// The flow and mode bytes, which a type 2 packet lacks.
    pub(crate) control: &'a [u8],
    pub(crate) data: &'a [u8],
}

impl<'a> Packet<'a> {
    /// The longest command field, without its semicolon.
    pub(crate) const LONGEST_FIELD: usize = 59;
    pub(crate) const LONGEST_DATA: usize = 512;

    /// Splits the seven-bit bytes between STX and ETX.
    pub(crate) fn parse(body: &'a [u8]) -> Self {
        let end = body.iter().position(|&byte| byte == b';');
        let (field, rest) = end.map_or((body, &[][..]), |end| (&body[..end], &body[end + 1..]));
        let (control, data) = rest.split_at(rest.len().min(2));
        let field = str::from_utf8(field).unwrap_or_default();
        Self { field, terminated: end.is_some(), control, data }
    }

    /// Its bytes on the wire.
    pub(crate) fn emit(self) -> impl Iterator<Item = u8> {
        self.parts().into_iter().flatten().copied()
    }

    /// Its bytes from STX to ETX.
    pub(crate) fn enclosed(self) -> Vec<u8> {
        self.emit().filter(|byte| *byte != SYN).collect()
    }

    /// Its bytes on the wire in runs, which are quicker to copy.
    pub(crate) fn parts(self) -> [&'a [u8]; 6] {
        let semicolon: &[u8] = if self.terminated { b";" } else { b"" };
        [OPENING, self.field.as_bytes(), semicolon, self.control, self.data, CLOSING]
    }

    /// Whether another packet of its sequence follows (table 7).
    pub(crate) fn has_more(&self) -> bool {
        self.control.first() == Some(&b'1')
    }

    /// What its data field holds, if it is of type 1.
    pub(crate) fn mode(&self) -> Option<Mode> {
        let binary = self.control.get(1) == Some(&b'1');
        (!self.control.is_empty()).then_some(if binary { Mode::CodedBinary } else { Mode::String })
    }

    /// The gravest thing that is wrong with it.
    pub(crate) fn flaw(&self) -> Option<Flaw> {
        let reserved = |index| !matches!(self.control.get(index), Some(b'0' | b'1'));
        Some(if self.field.len() > Self::LONGEST_FIELD {
            Flaw::FieldTooLong
        } else if self.data.len() > Self::LONGEST_DATA {
            Flaw::DataTooLong
        } else if self.field.bytes().any(|byte| byte < b' ') {
            Flaw::FieldCharacter
        } else if !self.terminated {
            Flaw::Unterminated
        } else if self.control.is_empty() {
            return None;
        } else if reserved(0) {
            Flaw::ReservedFlow
        } else if reserved(1) {
            Flaw::ReservedMode
        } else if !is_string(self.data) {
            Flaw::DataCharacter
        } else {
            return None;
        })
    }
}

impl fmt::Display for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Escaped(self.field.as_bytes()))?;
        match self.mode() {
            Some(Mode::String) => write!(f, " \"{}\"", Escaped(self.data))?,
            Some(Mode::CodedBinary) => write!(f, " ({} coded bytes)", self.data.len() * 2 / 3)?,
            None => {}
        }
        f.write_str(if self.has_more() { " (more follows)" } else { "" })
    }
}

/// Puts the header and trailer round `body`.
pub(crate) fn enclose(body: &[u8]) -> Vec<u8> {
    [OPENING, body, CLOSING].concat()
}

/// Whether a data field can hold `bytes` as they are.
pub(crate) fn is_string(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, 0x20..=0x7F | b'\r' | b'\n'))
}
