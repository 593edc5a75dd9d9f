/// The groups that a tributary is in (6.4.1.3), which always include all-call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Groups(u128);

const JOIN: u8 = 0x80;
const EVERY_GROUP: u128 = u128::MAX << 1;

impl Groups {
    /// Obeys the byte after GRP.
    pub(crate) fn assign(&mut self, byte: u8) {
        match byte {
            0x00 => self.0 = 0,
            JOIN => self.0 = EVERY_GROUP,
            0x01..JOIN => self.0 &= !(1 << byte),
            _ => self.0 |= 1 << (byte - JOIN),
        }
    }

    /// Group 0 is all-call.
    pub(crate) fn contains(self, group: u8) -> bool {
        group == 0 || self.0 >> group & 1 == 1
    }

    /// Takes some groups out, and gives the byte after GRP that joins them.
    pub(crate) fn pop_assignment(&mut self) -> Option<u8> {
        let lowest = match self.0 {
            0 => return None,
            EVERY_GROUP => 0,
            bits => bits.trailing_zeros() as u8,
        };
        self.assign(lowest);
        Some(JOIN | lowest)
    }
}
