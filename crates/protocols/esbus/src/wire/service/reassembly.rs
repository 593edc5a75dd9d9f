use super::codes::{Reason, ServiceKeyword};
use super::message::Fault;

/// The longest message that is segmented or reassembled.
pub(crate) const LONGEST_MESSAGE: usize = 32 * 1024;

/// Joins segments into a message (3.1).
#[derive(Debug, Clone, Default)]
pub(crate) struct Reassembly {
    /// The count that the next segment must have.
    expected: Option<u8>,
    /// `None` while the rest of a message that is too long goes by.
    data: Option<Vec<u8>>,
}

impl Reassembly {
    /// Takes the arguments of a segment, and gives the message that it completes.
    /// An initial segment abandons any message under way, and so does a fault.
    pub(crate) fn push(
        &mut self,
        keyword: ServiceKeyword,
        arguments: &[u8],
    ) -> Result<Option<Vec<u8>>, Fault> {
        let fault = |reason| Fault { reason, length: 1 + arguments.len().min(1) };
        let Self { expected, mut data } = std::mem::take(self);
        let (&remaining, segment) = arguments.split_first().ok_or(fault(Reason::Parse))?;
        if keyword == ServiceKeyword::InitialSegment {
            data = Some(Vec::new());
        } else if expected != Some(remaining) {
            return Err(fault(Reason::Parse));
        }
        self.expected = remaining.checked_sub(1);
        let Some(mut data) = data else { return Ok(None) };
        if data.len() + segment.len() > LONGEST_MESSAGE {
            return Err(fault(Reason::Overflow));
        }
        data.extend(segment);
        if remaining == 0 {
            return Ok(Some(data));
        }
        self.data = Some(data);
        Ok(None)
    }

    /// Whether an initial segment with `arguments` would lose a message. One that comes twice,
    /// because its ACK went astray, does not.
    pub(crate) fn would_abandon(&self, arguments: &[u8]) -> bool {
        let held = self.expected.zip(self.data.as_ref());
        held.zip(arguments.split_first()).is_some_and(|((expected, data), (remaining, segment))| {
            *remaining != expected + 1 || data != segment
        })
    }

    /// Whether more segments are to come.
    pub(crate) fn is_under_way(&self) -> bool {
        self.expected.is_some()
    }
}
