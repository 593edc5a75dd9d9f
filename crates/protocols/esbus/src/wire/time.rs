use line::Violation;

/// The bits of each byte that have no meaning yet (figure 6).
const RESERVED: [u8; 4] = [0xC0, 0x80, 0x00, 0x80];
/// Set in the seconds byte during the second field.
const FIELD_MARK: u8 = 0x80;
/// Set in the frames byte in drop frame.
const DROP_FRAME: u8 = 0x40;

/// A time parameter (Tech 3245 chapter 2, 5.1.2). Two more bytes, for the fraction of a frame,
/// make it a high-resolution one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TimeParameter {
    /// Hours, minutes, seconds and frames.
    pub(crate) digits: [u8; 4],
    /// Whether the count is drop frame.
    pub(crate) drop_frame: bool,
    /// Whether the second field has begun.
    pub(crate) second_field: bool,
}

impl TimeParameter {
    /// Reads the four bytes, or gives the index of the first that is wrong.
    pub(crate) fn parse([hours, minutes, seconds, frames]: [u8; 4]) -> Result<Self, usize> {
        let coded = [hours, minutes, seconds & !FIELD_MARK, frames & !DROP_FRAME];
        let digits = coded.map(|byte| (byte >> 4) * 10 + (byte & 0xF));
        let limits = [24, 60, 60, 30];
        match (0..4).find(|&index| coded[index] & 0xF > 9 || digits[index] >= limits[index]) {
            Some(index) => Err(index),
            None => Ok(Self {
                digits,
                drop_frame: frames & DROP_FRAME != 0,
                second_field: seconds & FIELD_MARK != 0,
            }),
        }
    }

    /// Referees four bytes that were sent as a time. `may_drop` is whether the machine's
    /// standard has a drop-frame count at all.
    pub(crate) fn violation(bytes: [u8; 4], may_drop: bool) -> Option<Violation> {
        let message = if bytes.iter().zip(RESERVED).any(|(byte, reserved)| byte & reserved != 0) {
            "a time has a reserved bit set; all unused bits shall be zero"
        } else if bytes[3] & DROP_FRAME != 0 && !may_drop {
            "a time has the drop-frame bit set; it is zero in a standard that drops none"
        } else {
            return None;
        };
        Some(Violation::malformed("EBU Tech 3245 chapter 2, 5.1.2", message, bytes))
    }

    /// The four bytes.
    pub(crate) fn emit(self) -> [u8; 4] {
        let [hours, minutes, seconds, frames] = self.digits.map(|n| ((n / 10) << 4) | (n % 10));
        let flag = |set: bool, bit: u8| if set { bit } else { 0 };
        let (field, drop) =
            (flag(self.second_field, FIELD_MARK), flag(self.drop_frame, DROP_FRAME));
        [hours, minutes, seconds | field, frames | drop]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_directions() {
        let time = TimeParameter { digits: [23, 59, 58, 29], drop_frame: true, second_field: true };
        assert_eq!(time.emit(), [0x23, 0x59, 0xD8, 0x69]);
        assert_eq!(TimeParameter::parse([0x23, 0x59, 0xD8, 0x69]), Ok(time));
    }

    #[test]
    fn reserved_bits_and_bad_digits_are_placed() {
        assert_eq!(TimeParameter::parse([0x41, 0, 0, 0]), Err(0));
        assert_eq!(TimeParameter::parse([0x01, 0x0A, 0, 0]), Err(1));
        assert_eq!(TimeParameter::parse([0x01, 0, 0x60, 0]), Err(2));
        assert_eq!(TimeParameter::parse([0x01, 0, 0, 0x80]), Err(3));
    }
}
