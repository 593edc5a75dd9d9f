use crate::wire::{Data, ErrorCode, Flaw, Message, Mode, Packet, binary};

/// A message that has arrived whole.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Assembled<'a> {
    /// The message.
    pub(crate) message: Message<'a>,
    /// Why it cannot be obeyed.
    pub(crate) error: Option<ErrorCode>,
}

/// Joins the packets of a sequence (9.2.1).
#[derive(Debug)]
pub(crate) struct Assembler {
    /// With its data still coded, since a triplet may be split.
    partial: Option<Assembled<'static>>,
    /// A sequence whose receiver restarted. Its rest must not pass for a whole message.
    interrupted: Option<Message<'static>>,
    limit: usize,
}

impl Assembler {
    /// One that holds `limit` characters of data.
    pub(crate) fn new(limit: usize) -> Self {
        Self { partial: None, interrupted: None, limit }
    }

    /// Whether a sequence has begun and not ended.
    pub(crate) fn is_midway(&self) -> bool {
        self.partial.is_some()
    }

    /// Forgets any unfinished sequence.
    pub(crate) fn clear(&mut self) {
        (self.partial, self.interrupted) = (None, None);
    }

    /// Loses any unfinished sequence, of which more may yet come.
    pub(crate) fn interrupt(&mut self) {
        self.interrupted = self.partial.take().map(|lost| lost.message).or(self.interrupted.take());
    }

    /// Takes a packet. An error waits for the end of its sequence, so that the rest is not
    /// mistaken for a message of its own.
    pub(crate) fn push<'a>(
        &mut self,
        packet: Packet<'a>,
        mut report: impl FnMut(Flaw),
    ) -> Option<Assembled<'a>> {
        let mut blame = |flaw: Flaw, error: &mut Option<ErrorCode>| {
            report(flaw);
            *error = error.take().or(flaw.error());
        };
        let fresh = || {
            let data = packet.mode().map(|mode| Data { mode, bytes: Vec::new() });
            Assembled { message: Message { field: packet.field.into(), data }, error: None }
        };
        // A type 2 packet has no flow byte, so it cannot be part of a sequence (9.2.1).
        let continues =
            |field: &str| !packet.control.is_empty() && field.eq_ignore_ascii_case(packet.field);
        let Assembled { mut message, mut error } = match self.partial.take() {
            Some(partial) if continues(&partial.message.field) => partial,
            Some(_) => {
                blame(Flaw::SequenceBroken, &mut None);
                fresh()
            }
            None => match self.interrupted.take() {
                Some(lost) if continues(&lost.field) && !starts_again(&lost, packet) => {
                    Assembled { error: Some(ErrorCode::Interrupted), ..fresh() }
                }
                _ => fresh(),
            },
        };
        if let Some(flaw) = packet.flaw() {
            blame(flaw, &mut error);
        }
        if let Some(Data { mode, bytes }) = &mut message.data {
            if packet.mode() != Some(*mode) {
                blame(Flaw::ModeChanged, &mut error);
            }
            if bytes.len() + packet.data.len() > self.limit {
                error.get_or_insert(ErrorCode::InsufficientMemory);
            } else {
                bytes.extend(packet.data);
            }
        }
        if packet.has_more() {
            self.partial = Some(Assembled { message: message.into_owned(), error });
            return None;
        }
        if let (Some(Data { mode: Mode::CodedBinary, bytes }), None) = (&mut message.data, &error) {
            match binary::decode(bytes) {
                Some(octets) => *bytes = octets,
                None => blame(Flaw::BadCoding, &mut error),
            }
        }
        Some(Assembled { message, error })
    }
}

fn starts_again(lost: &Message<'_>, packet: Packet<'_>) -> bool {
    packet.has_more() && lost.data.as_ref().is_some_and(|data| data.bytes.starts_with(packet.data))
}
