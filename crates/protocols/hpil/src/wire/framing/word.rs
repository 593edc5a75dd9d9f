//! The virtual loop: two bytes a frame, the high one first, with its top five bits zero.

use std::time::Duration;

use crate::wire::Frame;

/// A byte that had to be dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum WordError {
    /// It has bits where a frame has none.
    #[error("{0:02X} cannot begin a frame, which has eleven bits: the first byte is 00 to 07")]
    TooWide(u8),
    /// Its second byte never came.
    #[error("{0:02X} began a frame whose second byte did not follow")]
    Unfinished(u8),
}

/// Pairs bytes into frames. [`Frame::to_bytes`] goes the other way.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WordDecoder {
    high: Option<u8>,
}

impl WordDecoder {
    /// How long half a frame is kept. It is shorter than the time that controllers wait for a
    /// frame, so that their next try starts clean.
    pub(crate) const LONGEST_GAP: Duration = Duration::from_millis(400);

    /// Forgets half a frame, and fails if there was one.
    pub(crate) fn abandon(&mut self) -> Result<(), WordError> {
        self.high.take().map_or(Ok(()), |high| Err(WordError::Unfinished(high)))
    }

    /// Takes one byte, and gives the frame that it completes.
    pub(crate) fn push(&mut self, byte: u8) -> Result<Option<Frame>, WordError> {
        match self.high.take() {
            Some(high) => return Ok(Some(Frame::parse(u16::from_be_bytes([high, byte])))),
            None if byte > 7 => return Err(WordError::TooWide(byte)),
            None => self.high = Some(byte),
        }
        Ok(None)
    }
}
