//! Quotes in text commands.
//!
//! A field is quoted only if the quotes are around all of it, so that `19" rack` stays as it is
//! written. Within them, the quote itself is doubled.

use std::borrow::Cow;

const QUOTES: [char; 2] = ['"', '\''];
/// Commas part parameters, and colons the fields within one.
const SEPARATORS: [char; 2] = [',', ':'];

/// The trimmed parts of `text` between each `separator` that is outside quotes.
pub(crate) fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut parts, mut part_start, mut field_start) = (Vec::new(), 0, 0);
    loop {
        let field = text[field_start..].trim_start();
        let rest = &field[quoted_length(field).unwrap_or(0)..];
        let Some(offset) = rest.find(SEPARATORS) else { break };
        field_start = text.len() - rest.len() + offset + 1;
        if rest[offset..].starts_with(separator) {
            parts.push(text[part_start..field_start - 1].trim());
            part_start = field_start;
        }
    }
    parts.push(text[part_start..].trim());
    parts
}

/// What is within the quotes of `field`, if it is quoted.
pub(crate) fn unquote(field: &str) -> Option<Cow<'_, str>> {
    quoted_length(field).filter(|length| *length == field.len())?;
    let (quote, inner) = (&field[..1], &field[1..field.len() - 1]);
    Some(if inner.contains(quote) {
        inner.replace(&quote.repeat(2), quote).into()
    } else {
        inner.into()
    })
}

/// The length, with its quotes, of the quoted field that `text` starts with.
fn quoted_length(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|first| QUOTES.contains(first))?;
    let mut rest = text;
    // A doubled quote reads as one quoted stretch straight after another.
    while let Some(inner) = rest.strip_prefix(quote) {
        rest = inner.split_once(quote)?.1;
    }
    let ends_field = rest.trim_start().chars().next().is_none_or(|next| SEPARATORS.contains(&next));
    ends_field.then_some(text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_within_quotes_part_nothing() {
        assert_eq!(split(r#" "a, b" ,'c,d':"e,f", g"#, ','), [r#""a, b""#, r#"'c,d':"e,f""#, "g"]);
        assert_eq!(split(r#""a:b":1"#, ':'), [r#""a:b""#, "1"]);
    }

    #[test]
    fn a_stray_quote_is_a_character() {
        assert_eq!(split(r#"19" rack, 21" rack"#, ','), [r#"19" rack"#, r#"21" rack"#]);
        assert_eq!(split(r#""a,b" c, 'é,"#, ','), [r#""a"#, r#"b" c"#, "'é", ""]);
        assert_eq!([r#""a" b"#, "\"", "a"].map(unquote), [None, None, None]);
    }

    #[test]
    fn a_doubled_quote_is_one() {
        assert_eq!(unquote(r#""19"", wide""#).as_deref(), Some(r#"19", wide"#));
        assert_eq!(unquote("''").as_deref(), Some(""));
    }
}
