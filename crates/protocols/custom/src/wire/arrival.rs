//! What is found in a stream.

use super::flaw::Flaw;

/// What a frame says beside its message.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Envelope {
    pub(crate) address: Option<u32>,
    pub(crate) sequence: i64,
    /// Which of a receiver's frames it came in.
    pub(crate) framing: usize,
}

/// A frame, or what should have been one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Arrival {
    pub(crate) bytes: Vec<u8>,
    pub(crate) envelope: Envelope,
    pub(crate) message: Result<Vec<u8>, Flaw>,
    /// The number of the input that brought its first byte.
    pub(crate) first_input: u64,
}

impl Arrival {
    /// Bytes of which nothing can be read.
    pub(super) fn flawed(flaw: Flaw, bytes: &[u8], first_input: u64) -> Self {
        Self {
            bytes: bytes.to_vec(),
            envelope: Envelope::default(),
            message: Err(flaw),
            first_input,
        }
    }
}
