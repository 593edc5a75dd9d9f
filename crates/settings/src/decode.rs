//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding that the byte-order mark names, else UTF-16 if it looks so, else UTF-8 if it is
/// valid, else Windows-1252.
pub fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    })
}

/// Decodes as [`encoding_of`] says. Every line then ends in LF.
pub fn decode(bytes: &[u8]) -> String {
    let (text, _) = encoding_of(bytes).decode_with_bom_removal(bytes);
    // DOS tools end a file with Ctrl-Z, and some editors add a mark to a file that has one.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let files: [&[u8]; 7] = [
            b"a=\xC3\xA9\n",
            b"\xEF\xBB\xBFa=\xC3\xA9\r\n",
            b"a=\xE9\r\n\x1A",
            b"\xFF\xFEa\0=\0\xE9\0\r\0\n\0",
            b"\xFE\xFF\0a\0=\0\xE9\0\n",
            b"a\0=\0\xE9\0\r\0",
            b"\0a\0=\0\xE9\0\n",
        ];
        for file in files {
            assert_eq!(decode(file), "a=é\n", "{file:?}");
        }
    }
}
