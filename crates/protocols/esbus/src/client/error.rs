use settings::Problem;

use crate::language::ComposeError;
use crate::wire::{Address, Character, LONGEST_MESSAGE};

/// Why `send` has no answer to print.
#[derive(Debug, thiserror::Error)]
pub(super) enum SendError {
    #[error(transparent)]
    Compose(#[from] ComposeError),
    #[error("{0}")]
    Codes(Problem),
    #[error("a message may have {LONGEST_MESSAGE} bytes at most")]
    TooLong,
    #[error("{0} does not answer; check the address, the power and the `break` mode")]
    Silent(Address),
    #[error("{0} does not answer its poll")]
    Absent(Address),
    #[error("nobody answers from {} to {}", Address::FIRST, .0)]
    Nobody(Address),
    #[error("{0} took the message, but does not answer it")]
    Unanswered(Address),
    #[error("{0} was reset after it took the message")]
    Reset(Address),
    #[error("{0} stays busy (BSY)")]
    Busy(Address),
    #[error("{0} keeps answering {1}")]
    KeepsAnswering(Address, Character),
    #[error("{0} keeps sending {1}")]
    KeepsSending(Address, &'static str),
    #[error("{0} does not give its machine type, but {1}; name its `dialect`")]
    NoMachineType(Address, String),
    /// The machine's error, in words.
    #[error("{0}")]
    Refused(String),
}
