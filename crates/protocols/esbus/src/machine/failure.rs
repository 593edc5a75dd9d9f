use machines::Refusal;

use crate::language::Field;
use crate::wire::Reason;

/// Why a message that could be read was not carried out.
#[derive(Debug)]
pub(super) struct Failure {
    pub(super) reason: Reason,
    pub(super) detail: String,
    /// How many bytes of the message follow the one at fault.
    pub(super) bytes_after: usize,
}

impl Failure {
    pub(super) fn new(reason: Reason, detail: impl Into<String>) -> Self {
        Self { reason, detail: detail.into(), bytes_after: 0 }
    }

    /// `field` cannot be `done`: read, or preset.
    pub(super) fn unsupported(field: Field, done: &str) -> Self {
        Self::new(Reason::Impossible, format!("{} cannot be {done}", field.name()))
    }
}

impl From<Refusal> for Failure {
    fn from(Refusal { reason, detail }: Refusal) -> Self {
        use machines::Reason::*;
        let reason = match reason {
            UnknownCommand => Reason::BadKeyword,
            BadParameter | ParameterCount => Reason::BadArgument,
            Unsupported => Reason::NotEquipped,
            PoweredOff | Local | Busy | Held | Impossible => Reason::Impossible,
        };
        Self::new(reason, detail)
    }
}
