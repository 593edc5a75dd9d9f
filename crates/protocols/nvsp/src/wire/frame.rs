use std::fmt;

pub(crate) const STX: u8 = 0xFF;

const CARD: u8 = 0xFB;
const DIRECT: u8 = 0xFC;
const VOLUNTEER: u8 = 0xFD;
const GLOBAL: u8 = 0xFE;

/// A device ID and an address: one end of a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Node {
    /// DDID or SSID.
    pub(crate) id: u8,
    /// DDAD or SSAD.
    pub(crate) address: u8,
}

/// Who a destination means, by its addressing mode (5.1, appendix 3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    /// Whichever device has this level or address.
    Global,
    /// The device at this level or address, if it has this ID.
    DeviceId(u8),
    /// The card with this card address.
    Card,
    /// Whatever is behind this diagnostic port.
    Direct,
    /// Whoever listens for unsolicited messages.
    Volunteer,
}

impl Node {
    /// Any third party's control system (4.2).
    pub(crate) const THIRD_PARTY: Self = Self { id: 0xF0, address: 0x00 };
    /// A diagnostic port.
    pub(crate) const DIRECT: Self = Self { id: DIRECT, address: DIRECT };
    /// Where unsolicited messages go.
    pub(crate) const VOLUNTEER: Self = Self { id: VOLUNTEER, address: VOLUNTEER };

    /// The device at a level or address.
    pub(crate) fn global(address: u8) -> Self {
        Self { id: GLOBAL, address }
    }

    /// Its addressing mode, as a destination.
    pub(crate) fn target(self) -> Target {
        match self.id {
            GLOBAL => Target::Global,
            VOLUNTEER => Target::Volunteer,
            DIRECT => Target::Direct,
            CARD => Target::Card,
            id => Target::DeviceId(id),
        }
    }

    /// Whether, as a source, it may release anyone's lock or protect (appendix 3).
    pub(crate) fn is_master(self) -> bool {
        self.address == 0
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X}/{:02X}", self.id, self.address)
    }
}

/// The two ends of a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Header {
    /// DDID and DDAD.
    pub(crate) to: Node,
    /// SSID and SSAD.
    pub(crate) from: Node,
}

impl Header {
    /// Reads it from a frame's first bytes, if there are enough.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let &[_, ddid, ddad, ssid, ssad] = bytes.first_chunk()?;
        Some(Self { to: Node { id: ddid, address: ddad }, from: Node { id: ssid, address: ssad } })
    }

    /// The header of a response (4.1).
    #[must_use]
    pub(crate) fn swapped(self) -> Self {
        Self { to: self.from, from: self.to }
    }
}

/// One message (4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Frame<'a> {
    /// Its two ends.
    pub(crate) header: Header,
    /// What COUNT counts: the command, then the data.
    pub(crate) message: &'a [u8],
}

impl Frame<'_> {
    /// The most data that a message may have.
    pub(crate) const LONGEST_DATA: usize = 240;
    /// STX, the header and COUNT.
    pub(crate) const PREFIX: usize = 6;

    /// Whether COUNT is within what 4.1 allows.
    pub(crate) fn has_legal_count(&self) -> bool {
        (1..=1 + Self::LONGEST_DATA).contains(&self.message.len())
    }

    /// Its bytes on the wire.
    pub(crate) fn emit(self) -> impl Iterator<Item = u8> {
        self.emit_with(self.checksum())
    }

    /// Its bytes on the wire, with any checksum.
    pub(crate) fn emit_with(self, checksum: u8) -> impl Iterator<Item = u8> {
        [STX].into_iter().chain(self.summed()).chain([checksum])
    }

    /// Its right checksum (appendix 2).
    pub(crate) fn checksum(self) -> u8 {
        self.summed().fold(0, u8::wrapping_add)
    }

    fn summed(self) -> impl Iterator<Item = u8> {
        let Header { to, from } = self.header;
        let count = u8::try_from(self.message.len()).unwrap_or(u8::MAX);
        let message = self.message.iter().copied().take(count.into());
        [to.id, to.address, from.id, from.address, count].into_iter().chain(message)
    }
}
