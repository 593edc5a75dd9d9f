use line::{Offence, Violation};

use crate::wire::ErrorCode;

/// A way to break the standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]

pub(crate) enum Flaw {
    #[error("a byte has its top bit set; SMDP has seven data bits")]
    EighthBit,
    #[error("bytes outside any packet; a packet starts with SYN STX and ends with ETX SYN")]
    Stray,
    #[error("a packet has no opening SYN of its own")]
    Unopened,
    #[error("a packet has no closing SYN")]
    Unclosed,
    #[error("a packet was broken off before its ETX")]
    Unfinished,
    #[error("the command field does not end with a semicolon")]
    Unterminated,
    #[error("the command field is longer than 60 bytes")]
    FieldTooLong,
    #[error("the data field is longer than 512 bytes; send a packet sequence")]
    DataTooLong,
    #[error("the command field holds a control character")]
    FieldCharacter,
    #[error("the data field holds a control character other than CR and LF")]
    DataCharacter,
    #[error("the flow byte is reserved; it must be ASCII 0 or 1")]
    ReservedFlow,
    #[error("the mode byte is missing or reserved; it must be ASCII 0 or 1")]
    ReservedMode,
    #[error("the mode changes within a packet sequence")]
    ModeChanged,
    #[error("the data is not coded binary")]
    BadCoding,
    #[error("a packet sequence was left unfinished; its packets all bear the same command field")]
    SequenceBroken,
    #[error("a common command other than *PIPE came with data; it takes a type 2 packet")]
    NeedlessData,
    #[error("*PIPE must come in one type 1 packet with flow 0")]
    PipePacket,
    #[error("a common command has wrong or reserved parameters")]
    CommonParameters,
    #[error("a command came before the response to the last one")]
    CommandOutOfTurn,
    #[error("a packet came before the ACK of the last one")]
    AckNotAwaited,
    #[error("a packet that got a NACK was not sent again")]
    NotResent,
    #[error("*ADDSEL takes a sub-address from 1 to FFFF, as 0 is reserved, and then on or off")]
    BadSelection,
    #[error("a response was never acknowledged")]
    ResponseUnacknowledged,
    #[error("a packet that the machine sent unasked was never acknowledged")]
    CallUnacknowledged,
    #[error("an ACK or NACK came with no packet to answer")]
    NothingToAcknowledge,
    #[error("two machines are selected; unselect one before selecting another")]
    TwoSelected,
}

impl Flaw {
    /// The clause that it breaks.
    pub(crate) fn rule(self) -> &'static str {
        match self {
            Self::CommonParameters => "SMPTE 273M 6",
            Self::PipePacket => "SMPTE 273M 6.9",
            Self::TwoSelected | Self::BadSelection => "SMPTE 273M 6.11",
            Self::EighthBit => "SMPTE 273M 9.1",
            Self::Stray
            | Self::Unopened
            | Self::Unclosed
            | Self::Unfinished
            | Self::Unterminated
            | Self::FieldTooLong
            | Self::DataTooLong
            | Self::FieldCharacter
            | Self::DataCharacter
            | Self::NeedlessData => "SMPTE 273M 9.2",
            Self::ReservedFlow | Self::SequenceBroken => "SMPTE 273M 9.2.1",
            Self::CommandOutOfTurn
            | Self::AckNotAwaited
            | Self::NotResent
            | Self::ResponseUnacknowledged
            | Self::CallUnacknowledged
            | Self::NothingToAcknowledge => "SMPTE 273M 9.2.2",
            Self::ReservedMode | Self::ModeChanged => "SMPTE 273M 9.2.3",
            Self::BadCoding => "SMPTE 273M 9.2.4",
        }
    }

    /// The error that a command with this flaw gets, unless it can still be obeyed.
    pub(crate) fn error(self) -> Option<ErrorCode> {
        match self {
            Self::FieldTooLong | Self::DataTooLong => Some(ErrorCode::TooManyBytes),
            Self::FieldCharacter => Some(ErrorCode::NotRecognized),
            Self::DataCharacter | Self::BadCoding => Some(ErrorCode::BadParameter),
            Self::ReservedFlow => Some(ErrorCode::BadFlow),
            Self::ReservedMode | Self::ModeChanged => Some(ErrorCode::BadDataType),
            _ => None,
        }
    }

    /// The referee's record of it.
    pub(crate) fn violation(self, evidence: impl IntoIterator<Item = u8>) -> Violation {
        let offence = match self {
            Self::AckNotAwaited => Offence::Hasty,
            Self::NotResent => Offence::Heedless,
            Self::SequenceBroken
            | Self::CommandOutOfTurn
            | Self::ResponseUnacknowledged
            | Self::CallUnacknowledged
            | Self::NothingToAcknowledge
            | Self::TwoSelected => Offence::OutOfTurn,
            _ => Offence::Malformed,
        };
        Violation { offence, ..Violation::malformed(self.rule(), self.to_string(), evidence) }
    }
}
