use std::fmt;

/// A pair of addresses (RP 113 3), known by the SELECT address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Address(u16);

impl Address {
    /// The group of all tributaries.
    pub(crate) const ALL_CALL: Self = Self(0x8080);
    /// The first discrete address (3.4).
    pub(crate) const FIRST: Self = Self(0x8280);

    /// The pair whose SELECT address is `value`: both top bits set, and even (3.1).
    pub(crate) fn new(value: u16) -> Option<Self> {
        (value & 0x8081 == 0x8080).then_some(Self(value))
    }

    /// The pair whose SELECT address is `bytes`.
    pub(crate) fn parse(bytes: [u8; 2]) -> Option<Self> {
        Self::new(u16::from_be_bytes(bytes))
    }

    /// The pair that two address bytes belong to.
    pub(crate) fn containing(bytes: [u8; 2]) -> Self {
        Self((u16::from_be_bytes(bytes) | 0x8080) & !1)
    }

    /// The SELECT address.
    pub(crate) fn select(self) -> [u8; 2] {
        self.0.to_be_bytes()
    }

    /// The POLL address (3.2).
    pub(crate) fn poll(self) -> [u8; 2] {
        (self.0 | 1).to_be_bytes()
    }

    /// The group that it is reserved for (3.3, 3.5); 0 is all-call.
    pub(crate) fn group(self) -> Option<u8> {
        let [high, low] = self.select();
        (self < Self::FIRST).then_some(((high & 1) << 6) | ((low & 0x7F) >> 1))
    }

    /// The SELECT address as a profile takes it.
    pub(crate) fn literal(self) -> String {
        format!("{:#06X}", self.0)
    }

    /// The pair after this one.
    pub(crate) fn following(self) -> Option<Self> {
        Some(Self(self.0.checked_add(2)? | 0x80))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04X}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_allocation_table() {
        let group = |value| Address::new(value).unwrap().group();
        let groups = [0x8080, 0x8082, 0x80FE, 0x8180, 0x81FE, 0x8280].map(group);
        assert_eq!(groups, [Some(0), Some(1), Some(63), Some(64), Some(127), None]);
        assert_eq!(std::iter::successors(Some(Address::FIRST), |a| a.following()).count(), 8064);
        assert_eq!([0x8281, 0x8200, 0x0280].map(Address::new), [None; 3]);
    }
}
