//! What the bytes of text stand for. Beyond ASCII, the calculators' sets are provisional.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const HIGH_BIT: u8 = 0x80;

const HP41_CONTROLS: &str = "♦ˣ¯←αβΓ↓Δσ♦λμ∡τΦΘΩδȦåÄäÖöÜüÆæ≠£▒";
/// From 7B on.
const HP41_LAST: &str = "π∡→Σ⊦";
/// A NUL stands where there is no character.
const HP71_CONTROLS: &str = "\0°¯←αβΓ\0\0σ\0λμ\0τΦΘΩδεπÄäÖöÜü\0Σ≠£▒";
/// From A0 on.
const ROMAN8_HIGH: &str = "\u{A0}ÀÂÈÊËÎÏ´ˋˆ¨˜ÙÛ₤¯Ýý°ÇçÑñ¡¿¤£¥§ƒ¢âêôûáéóúàèòùäëöüÅîØÆåíøæÄìÖÜÉïßÔ\
    ÁÃãÐðÍÌÓÒÕõŠšÚŸÿÞþ·µ¶¾—¼½ªº«■»±";

/// A character set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Charset {
    /// ASCII, with bit 7 for inverse video.
    Ascii,
    /// ISO 8859-1.
    Latin1,
    /// The HP-41's, with bit 7 for inverse video.
    Hp41,
    /// The HP-71's, with bit 7 for inverse video.
    Hp71,
    /// The HP-75's, with bit 7 for inverse video.
    Hp75,
    /// HP's Roman-8.
    Roman8,
}

impl Charset {
    /// The character that a byte shows, if any. A device first looks for the controls it obeys.
    pub(super) fn decode(self, byte: u8) -> Option<char> {
        let nth = |table: &str, index: u8| table.chars().nth(index.into());
        let code = if self.is_inverse(byte) { byte & !HIGH_BIT } else { byte };
        let character = match (self, code) {
            (Self::Hp41, ..0x20) => nth(HP41_CONTROLS, code),
            (Self::Hp41, b'^') => Some('↑'),
            (Self::Hp41, 0x7B..) => nth(HP41_LAST, code - 0x7B),
            (Self::Hp75, 0) => Some('Δ'),
            (Self::Hp71 | Self::Hp75, ..0x20) => nth(HP71_CONTROLS, code),
            (Self::Hp71 | Self::Hp75, 0x7F) => Some('⊦'),
            (Self::Roman8, 0xA0..) => nth(ROMAN8_HIGH, code - 0xA0),
            _ => Some(code.into()),
        };
        character.filter(|it| !it.is_control())
    }

    pub(super) fn is_inverse(self, byte: u8) -> bool {
        byte & HIGH_BIT != 0 && !matches!(self, Self::Latin1 | Self::Roman8)
    }

    /// The byte of a character. ASCII is always itself, so that controls can be given.
    pub(super) fn encode(self, character: char) -> Option<u8> {
        let is_obeyed = |byte: &u8| b"\x08\n\r\x1b".contains(byte);
        let mut shown = (0..=u8::MAX).filter(|byte| !is_obeyed(byte));
        let ascii = u8::try_from(character).ok().filter(u8::is_ascii);
        ascii.or_else(|| shown.find(|byte| self.decode(*byte) == Some(character)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_set_reads_the_same_bytes_its_own_way() {
        for (charset, text) in [
            (Charset::Ascii, "~!LX"),
            (Charset::Latin1, "~¡ÌØ"),
            (Charset::Hp41, "μ≠Σ!LX"),
            (Charset::Hp71, "μ≠~!LX"),
            (Charset::Hp75, "μ≠~!LX"),
            (Charset::Roman8, "~ÀäÄ"),
        ] {
            let bytes = [0x0C, 0x1D, 0x7E, 0xA1, 0xCC, 0xD8].into_iter();
            assert_eq!(bytes.filter_map(|byte| charset.decode(byte)).collect::<String>(), text);
        }
    }

    #[test]
    fn characters_find_their_bytes() {
        assert_eq!(
            ['≠', '∡', 'é'].map(|it| Charset::Hp41.encode(it)),
            [Some(0x1D), Some(0x7C), None]
        );
        assert_eq!(Charset::Roman8.encode('±'), Some(0xFE));
    }
}
