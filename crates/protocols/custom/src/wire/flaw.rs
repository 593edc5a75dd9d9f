use line::{Party, Violation};

/// The longest body of a frame that is received.
pub(super) const LONGEST_BODY: usize = 4096;
pub(crate) const LINE_RULE: &str = "the bus's line settings";

/// Why a frame is not a good one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("bytes that start no frame")]
    Stray,
    #[error("a frame whose length field is impossible")]
    Length,
    #[error("a frame that does not end as it should")]
    Tail,
    #[error("a frame whose address is not a number")]
    Address,
    #[error("a frame whose sequence number is not a number")]
    Sequence,
    #[error("a frame whose checksum should be {expected:#04X}")]
    Checksum { expected: u32 },
    #[error("a frame with a byte that should have been stuffed")]
    Unstuffed,
    #[error("a frame with a parity or framing error")]
    Damaged,
    #[error("a frame left unfinished")]
    Unfinished,
    #[error("a frame left unfinished at the start of the next")]
    Interrupted,
    #[error("a message of more than {LONGEST_BODY} bytes")]
    TooLong,
}

impl Flaw {
    /// The controller's violation.
    pub(crate) fn violation(self, bytes: &[u8]) -> Violation {
        self.violation_by(Party::Controller, bytes)
    }

    /// The definition is the standard here, so a violation cites its key.
    pub(crate) fn violation_by(self, party: Party, bytes: &[u8]) -> Violation {
        let rule = match self {
            Self::Checksum { .. } => "device definition, custom.checksum",
            Self::Unstuffed => "device definition, custom.stuffing",
            Self::Unfinished => "device definition, custom.gap",
            Self::Damaged => LINE_RULE,
            _ => "device definition, custom.frame",
        };
        let sender = if party == Party::Device { "device" } else { "controller" };
        Violation::malformed(rule, format!("the {sender} sent {self}"), bytes).by(party)
    }
}
