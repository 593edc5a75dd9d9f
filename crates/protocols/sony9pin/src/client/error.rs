use std::time::Duration;

use line::Hex;

use crate::wire::{BadChecksum, Block, Nak};

/// Why `ghostrack send` failed.
#[derive(Debug, thiserror::Error)]
pub(super) enum SendError {
    #[error("no reply from the deck within {0:?}")]
    NoReply(Duration),
    #[error("the reply stopped after {}", Hex(.0))]
    CutShort(Vec<u8>),
    #[error("a bad reply: {0}")]
    BadReply(BadChecksum),
    #[error("the deck answered NAK {0}")]
    Refused(Nak),
    #[error("the deck answered {}, which does not fit", Hex(.0.message()))]
    Unexpected(Block),
    #[error("acknowledged but not obeyed: {0}")]
    NotObeyed(&'static str),
    #[error("time data missing: the deck has no tape, or no such reader")]
    TimeMissing,
}
