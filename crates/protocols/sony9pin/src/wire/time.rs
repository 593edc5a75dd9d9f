use std::fmt;

const DROP_FRAME: u8 = 0x40;
const COLOUR_FRAME: u8 = 0x80;
/// In the seconds byte. Its place is provisional.
const FIELD_MARK: u8 = 0x80;

/// The four BCD bytes of a time, which travel frames first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TimeData {
    /// Hours, minutes, seconds and frames.
    pub(crate) fields: [u8; 4],
    /// It counts in drop frame.
    pub(crate) drop_frame: bool,
    /// It keeps to the colour frame sequence.
    pub(crate) colour_frame: bool,
    /// Above 30 frames a second, this is the second frame of a pair.
    pub(crate) field_mark: bool,
}

impl TimeData {
    /// `None` if a digit is above 9. Other spare bits, which real decks use for flags, are dropped.
    pub(crate) fn parse([frames, seconds, minutes, hours]: [u8; 4]) -> Option<Self> {
        let digits = [hours & 0x3F, minutes & 0x7F, seconds & 0x7F, frames & 0x3F];
        digits.iter().all(|pair| pair & 0x0F <= 9).then(|| Self {
            fields: digits.map(|pair| (pair >> 4) * 10 + (pair & 0x0F)),
            drop_frame: frames & DROP_FRAME != 0,
            colour_frame: frames & COLOUR_FRAME != 0,
            field_mark: seconds & FIELD_MARK != 0,
        })
    }

    pub(crate) fn emit(self) -> [u8; 4] {
        let [hours, minutes, seconds, frames] = self.fields.map(|n| ((n / 10) << 4) | (n % 10));
        let flags =
            (DROP_FRAME * u8::from(self.drop_frame)) | (COLOUR_FRAME * u8::from(self.colour_frame));
        [frames | flags, seconds | (FIELD_MARK * u8::from(self.field_mark)), minutes, hours]
    }
}

impl fmt::Display for TimeData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [hours, minutes, seconds, frames] = self.fields;
        let mark = if self.drop_frame { '.' } else { ':' };
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}{mark}{frames:02}")
    }
}
