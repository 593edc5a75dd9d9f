use super::codes::{Reason, ServiceCodes, ServiceKeyword};

/// Provisional: a machine select from here up names a virtual group.
pub(crate) const FIRST_GROUP: u8 = 0xF0;

/// What is wrong with a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fault {
    /// Why.
    pub(crate) reason: Reason,
    /// How many bytes there are from its keyword to the one at fault.
    pub(crate) length: usize,
}

/// What stands at the start of some data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ServiceMessage<'a> {
    /// A system service message.
    Service {
        /// Its keyword.
        keyword: ServiceKeyword,
        /// All that follows the keyword, with any count.
        arguments: &'a [u8],
    },
    /// Virtual machine messages, whose lengths only their dialect knows (figure 12).
    Control,
}

impl<'a> ServiceMessage<'a> {
    /// Reads the message at the start of `data`.
    pub(crate) fn parse(codes: &ServiceCodes, data: &'a [u8]) -> Result<Self, Fault> {
        use ServiceKeyword::*;
        let cut_short = Fault { reason: Reason::Parse, length: data.len() };
        let (&code, rest) = data.split_first().ok_or(cut_short)?;
        if code >= ServiceKeyword::LIMIT {
            return Ok(Self::Control);
        }
        let keyword = codes.keyword(code).ok_or(Fault { reason: Reason::BadKeyword, length: 1 })?;
        let count = |at: usize| rest.get(at).map(|count| usize::from(*count)).ok_or(cut_short);
        let length = match keyword {
            Begin | End => return Err(Fault { reason: Reason::Parse, length: 1 }),
            NoOperation | Reset | ClearLinkages | ReadLinkages => 0,
            Select | Attach | Disconnect => 1,
            AssignGroup => 3,
            AssignLinkage | DeassignLinkage => 6,
            // 3.1.1: nothing follows a segment in its block.
            InitialSegment | SubsequentSegment => rest.len().max(1),
            Block => 1 + count(0)?,
            Error => 2 + count(1)?,
            LinkageReport => 2 + 6 * (count(0)? << 8 | count(1)?),
        };
        Ok(Self::Service { keyword, arguments: rest.get(..length).ok_or(cut_short)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_ends_at_its_count() {
        let parse = |data| ServiceMessage::parse(&ServiceCodes::in_order(), data);
        let block =
            ServiceMessage::Service { keyword: ServiceKeyword::Block, arguments: &[1, 0x20] };
        assert_eq!(parse(&[0x06, 0x01, 0x20, 0x21]), Ok(block));
        assert_eq!(parse(&[0x06, 0x02, 0x20]), Err(Fault { reason: Reason::Parse, length: 3 }));
        assert_eq!(parse(&[0x1F, 0x00]), Err(Fault { reason: Reason::BadKeyword, length: 1 }));
        assert_eq!(parse(&[0x20]), Ok(ServiceMessage::Control));
    }
}
