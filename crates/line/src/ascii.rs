//! Users' text, made fit for the line that carries it.

use std::borrow::Cow;

/// `text` as one printable line: each control character becomes `?`.
pub fn printable<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    if text.contains(char::is_control) { text.replace(char::is_control, "?").into() } else { text }
}

/// `text` as one line of printable ASCII: `Caméra` becomes `Camera`, and what has no likeness `?`.
pub fn ascii<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text;
    }
    // Some characters, such as the line separator, are transliterated to control characters.
    printable(deunicode::deunicode_with_tofu(&printable(text), "?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_transliterated() {
        let texts = ["Caméra 1", "Came\u{301}ra", "Straße", "Камера", "a\x1b\u{9b}\u{E000}b"];
        assert_eq!(texts.map(ascii), ["Camera 1", "Camera", "Strasse", "Kamera", "a???b"]);
        assert_eq!(printable("é\r\n\u{9b}"), "é???");
    }

    #[test]
    fn no_character_escapes() {
        let all = ascii(('\0'..='\u{FFFF}').collect::<String>());
        assert!(all.bytes().all(|byte| matches!(byte, b' '..=b'~')));
    }
}
