use std::borrow::Cow;

use crate::wire::packet::is_string;
use crate::wire::{Mode, Packet, binary};

/// Without its CR LF (clause 5).
const LONGEST_LINE: usize = 60;
/// The most octets whose triplets fit a packet whole.
const OCTETS_A_PACKET: usize = Packet::LONGEST_DATA / 3 * 2;

/// The data of a message, whole and decoded.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Data {
    /// How it travels.
    pub(crate) mode: Mode,
    /// Its octets.
    pub(crate) bytes: Vec<u8>,
}

impl Data {
    /// Octets, to travel as coded binary.
    pub(crate) fn binary(bytes: Vec<u8>) -> Self {
        Self { mode: Mode::CodedBinary, bytes }
    }

    /// Bytes as they are: a string if they can be one, or else coded binary.
    pub(crate) fn verbatim(bytes: Vec<u8>) -> Self {
        Self { mode: if is_string(&bytes) { Mode::String } else { Mode::CodedBinary }, bytes }
    }

    /// Text as clause 5 wants it: printable lines of at most 62 characters with their CR LF.
    pub(crate) fn lines(mut text: String) -> Self {
        let printable = |c: char| matches!(c, ' '..='~');
        if text.len() <= LONGEST_LINE && text.bytes().all(|byte| printable(byte.into())) {
            text.push_str("\r\n");
            return Self { mode: Mode::String, bytes: text.into_bytes() };
        }
        let mut bytes = Vec::with_capacity(text.len() + 8);
        for line in text.lines() {
            fold(line::ascii(line).as_bytes(), &mut bytes);
        }
        Self { mode: Mode::String, bytes }
    }
}

/// Breaks a long line at a space, or else after a comma, or else where it must.
fn fold(mut line: &[u8], out: &mut Vec<u8>) {
    while line.len() > LONGEST_LINE {
        let space = line[..=LONGEST_LINE].iter().rposition(|&byte| byte == b' ');
        let comma = || line[..LONGEST_LINE].iter().rposition(|&byte| byte == b',');
        let (end, next) = match space.filter(|space| *space > 0) {
            Some(space) => (space, space + 1),
            None => comma().map_or((LONGEST_LINE, LONGEST_LINE), |comma| (comma + 1, comma + 1)),
        };
        out.extend(line[..end].iter().chain(b"\r\n"));
        line = &line[next..];
    }
    out.extend(line.iter().chain(b"\r\n"));
}

/// A command or response, however many packets it takes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Message<'a> {
    /// Its keywords and parameters, without the semicolon.
    pub(crate) field: Cow<'a, str>,
    /// What follows them.
    pub(crate) data: Option<Data>,
}

impl Message<'static> {
    /// Operation complete (7.1).
    pub(crate) const OPC: Self = Self { field: Cow::Borrowed("*ATN:OPC"), data: None };
    /// Command error (7.3).
    pub(crate) const CMDERR: Self = Self { field: Cow::Borrowed("*ATN:CMDERR"), data: None };
    /// The machine's call for attention (8.1).
    pub(crate) const ATN: Self = Self { field: Cow::Borrowed("*ATN"), data: None };

    /// A query response (7.2).
    pub(crate) fn qresp(data: Data) -> Self {
        Self { field: Cow::Borrowed("*ATN:QRESP"), data: Some(data) }
    }

    /// Data from the machine's end of the pipe called `kind` (8.2).
    pub(crate) fn piped(kind: &str, data: Data) -> Self {
        Self { field: format!("*ATN:PIPE {kind}").into(), data: Some(data) }
    }

    /// Reads `FIELD` or `FIELD;data`; `None` if no packet can bear that field.
    pub(crate) fn from_flat(flat: &[u8]) -> Option<Self> {
        let mut parts = flat.splitn(2, |&byte| byte == b';');
        let field = str::from_utf8(parts.next()?).ok().filter(|field| {
            field.len() <= Packet::LONGEST_FIELD && field.chars().all(|c| matches!(c, ' '..='~'))
        })?;
        let data = parts.next().filter(|data| !data.is_empty());
        let data = data.map(|data| Data::verbatim(data.to_vec()));
        Some(Self { field: field.to_owned().into(), data })
    }
}

impl Message<'_> {
    /// It as `FIELD` or `FIELD;data`.
    pub(crate) fn flat(&self) -> Cow<'_, [u8]> {
        match &self.data {
            Some(data) => [self.field.as_bytes(), b";", &data.bytes].concat().into(),
            None => self.field.as_bytes().into(),
        }
    }

    /// Its keywords, without the parameters.
    pub(crate) fn keyword(&self) -> &str {
        self.field.split_ascii_whitespace().next().unwrap_or_default()
    }

    /// Whether it is `*PIPE` or `*ATN:PIPE`, which get no response and form no sequence.
    pub(crate) fn is_piped(&self) -> bool {
        let keyword = self.keyword();
        ["*PIPE", "*ATN:PIPE"].iter().any(|name| keyword.eq_ignore_ascii_case(name))
    }

    /// A copy that borrows nothing.
    pub(crate) fn into_owned(self) -> Message<'static> {
        Message { field: self.field.into_owned().into(), data: self.data }
    }
}

/// A message on its way out, a packet at a time (9.2.1).
#[derive(Debug)]
pub(crate) struct Transfer {
    message: Message<'static>,
    sent: usize,
    /// The present packet's binary. A large block is coded only as far as it is read.
    coded: Vec<u8>,
}

impl Transfer {
    pub(crate) fn new(message: Message<'static>) -> Self {
        let mut transfer = Self { message, sent: 0, coded: Vec::new() };
        transfer.code();
        transfer
    }

    fn code(&mut self) {
        if let Some(Data { mode: Mode::CodedBinary, bytes }) = &self.message.data {
            self.coded = binary::encode(&bytes[self.sent..self.packet_end()]);
        }
    }

    /// The packet that is to be acknowledged next.
    pub(crate) fn packet(&self) -> Packet<'_> {
        let mut packet =
            Packet { field: &self.message.field, terminated: true, control: &[], data: &[] };
        if let Some(Data { mode, bytes }) = &self.message.data {
            packet.data = match mode {
                Mode::String => &bytes[self.sent..self.packet_end()],
                Mode::CodedBinary => &self.coded,
            };
            // Piped data always has flow 0 (6.9, 8.2).
            packet.control = match (!self.is_at_last() && !self.message.is_piped(), mode) {
                (false, Mode::String) => b"00",
                (false, Mode::CodedBinary) => b"01",
                (true, Mode::String) => b"10",
                (true, Mode::CodedBinary) => b"11",
            };
        }
        packet
    }

    /// Moves to the next packet, if there is one.
    pub(crate) fn advance(&mut self) -> bool {
        self.sent = self.packet_end();
        self.code();
        self.sent < self.len()
    }

    pub(crate) fn is_at_last(&self) -> bool {
        self.packet_end() == self.len()
    }

    pub(crate) fn is_attention(&self) -> bool {
        self.message == Message::ATN
    }

    pub(crate) fn len(&self) -> usize {
        self.message.data.as_ref().map_or(0, |data| data.bytes.len())
    }

    fn packet_end(&self) -> usize {
        let coded = matches!(self.message.data, Some(Data { mode: Mode::CodedBinary, .. }));
        self.len().min(self.sent + if coded { OCTETS_A_PACKET } else { Packet::LONGEST_DATA })
    }
}
