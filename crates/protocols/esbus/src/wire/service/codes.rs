/// A system service keyword. Its code is data, in [`ServiceCodes`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ServiceKeyword {
    /// Does nothing.
    NoOperation,
    /// Opens a parameter list.
    Begin,
    /// Closes a parameter list.
    End,
    /// 3.5.
    Reset,
    /// 3.1.1.
    InitialSegment,
    /// 3.1.1.
    SubsequentSegment,
    /// 3.2.1.
    Block,
    /// Selects a virtual machine or group (3.4).
    Select,
    /// Reports a bad system service message.
    Error,
    /// Joins a virtual group (3.7).
    Attach,
    /// Leaves a virtual group (3.7).
    Disconnect,
    /// Makes a virtual circuit (3.3).
    AssignLinkage,
    /// Breaks a virtual circuit (3.3).
    DeassignLinkage,
    /// Empties the linkage directory.
    ClearLinkages,
    /// Asks for the linkage directory.
    ReadLinkages,
    /// Gives the linkage directory.
    LinkageReport,
    /// Has the bus controller send GRP (3.6).
    AssignGroup,
}

impl ServiceKeyword {
    /// Every keyword, with its name in a table of codes.
    pub(crate) const ALL: [(Self, &str); 17] = [
        (Self::NoOperation, "service_no_operation"),
        (Self::Begin, "begin"),
        (Self::End, "end"),
        (Self::Reset, "service_reset"),
        (Self::InitialSegment, "initial_segment"),
        (Self::SubsequentSegment, "subsequent_segment"),
        (Self::Block, "block"),
        (Self::Select, "machine_select"),
        (Self::Error, "service_error"),
        (Self::Attach, "group_attach"),
        (Self::Disconnect, "group_disconnect"),
        (Self::AssignLinkage, "assign_linkage"),
        (Self::DeassignLinkage, "deassign_linkage"),
        (Self::ClearLinkages, "clear_linkages"),
        (Self::ReadLinkages, "read_linkages"),
        (Self::LinkageReport, "linkage_report"),
        (Self::AssignGroup, "assign_group"),
    ];

    /// Codes below this are the system service level's.
    pub(crate) const LIMIT: u8 = 0x20;

    /// Its name in a table of codes.
    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// Why a message was not carried out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It is cut short or out of order.
    Parse,
    /// It cannot be done.
    Impossible,
    /// The equipment lacks what it needs.
    NotEquipped,
    /// A limit was reached.
    Overflow,
    /// Its keyword is unknown.
    BadKeyword,
    /// An argument is out of range.
    BadArgument,
}

impl Reason {
    /// Every reason, with its name in a table of codes.
    pub(crate) const ALL: [(Self, &str); 6] = [
        (Self::Parse, "parse_error"),
        (Self::Impossible, "impossible"),
        (Self::NotEquipped, "not_equipped"),
        (Self::Overflow, "buffer_overflow"),
        (Self::BadKeyword, "bad_keyword"),
        (Self::BadArgument, "bad_argument"),
    ];

    /// Its name in a table of codes.
    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// The codes of the system service level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ServiceCodes {
    /// In the order of [`ServiceKeyword::ALL`].
    pub(crate) keywords: [u8; ServiceKeyword::ALL.len()],
    /// In the order of [`Reason::ALL`].
    pub(crate) reasons: [u8; Reason::ALL.len()],
}

impl ServiceCodes {
    /// The code of `keyword`.
    pub(crate) fn code(&self, keyword: ServiceKeyword) -> u8 {
        self.keywords[keyword as usize]
    }

    /// The keyword with `code`.
    pub(crate) fn keyword(&self, code: u8) -> Option<ServiceKeyword> {
        self.keywords.iter().position(|known| *known == code).map(|at| ServiceKeyword::ALL[at].0)
    }

    /// The reason with `code`.
    pub(crate) fn reason(&self, code: u8) -> Option<Reason> {
        self.reasons.iter().position(|known| *known == code).map(|at| Reason::ALL[at].0)
    }

    /// An error report: `keyword`, the reason, a count, and up to 255 bytes of `echo`.
    pub(crate) fn report(&self, keyword: &[u8], reason: Reason, echo: &[u8]) -> Vec<u8> {
        let echo = &echo[..echo.len().min(u8::MAX.into())];
        [keyword, &[self.reasons[reason as usize], echo.len() as u8], echo].concat()
    }

    /// The report of a bad system service message.
    pub(crate) fn error(&self, reason: Reason, echo: &[u8]) -> Vec<u8> {
        self.report(&[self.code(ServiceKeyword::Error)], reason, echo)
    }

    /// Each keyword and reason coded by its place, which is right up to 0A.
    #[cfg(test)]
    pub(crate) fn in_order() -> Self {
        Self {
            keywords: std::array::from_fn(|at| at as u8),
            reasons: std::array::from_fn(|at| at as u8),
        }
    }
}
