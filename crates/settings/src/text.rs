use std::borrow::Cow;

/// `text` with whatever could work a terminal, or reorder a line, written as in JSON: `\u001b`.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    let is_control = |c: char| {
        (c.is_control() && c != '\t')
            || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_control) {
        return text.into();
    }
    let shown = |c: char| if is_control(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    text.chars().map(shown).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_controls_are_escaped() {
        let escaped = escape_controls("é\\\t\u{1b}]0;X\u{7}\n\u{9b}\u{202e}");
        assert_eq!(escaped, "é\\\t\\u001b]0;X\\u0007\\u000a\\u009b\\u202e");
    }
}
