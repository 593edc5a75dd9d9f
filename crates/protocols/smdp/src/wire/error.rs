use std::fmt;

/// Why a command failed (table 2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum ErrorCode {
    /// 1.
    NotRecognized,
    /// 2.
    BadParameter,
    /// 3.
    ParameterCount,
    /// 11.
    BadFlow,
    /// 12.
    BadDataType,
    /// 21.
    TooManyBytes,
    /// 22.
    NotImplemented,
    /// 23.
    InsufficientMemory,
    /// 104, which is ours.
    Interrupted,
    /// 101 to 99999, with its description.
    UserDefined(u32, String),
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (code, description) = match self {
            Self::NotRecognized => (1, "Syntax error. Command not recognized"),
            Self::BadParameter => (2, "Syntax error. Parameter out of limits or unexpected type"),
            Self::ParameterCount => (3, "Syntax error. Too few or too many parameters"),
            Self::BadFlow => (11, "Flow control value out of range"),
            Self::BadDataType => (12, "Data type value out of range"),
            Self::TooManyBytes => (21, "Packet error: Received packet had too many bytes"),
            Self::NotImplemented => (22, "Command not implemented yet"),
            Self::InsufficientMemory => (23, "Command not executed. Insufficient memory"),
            Self::Interrupted => (104, "the machine restarted in the middle of the command"),
            Self::UserDefined(code, description) => (*code, description.as_str()),
        };
        write!(f, "{code}:{description}")
    }
}
