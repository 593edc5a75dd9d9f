//! Hex as people and their logs spell it.

use line::{Party, Symbol};

use super::finding::Flaw;

/// Symbols, and their sender if it is marked.
pub(super) type Part = (Option<Party>, Vec<Symbol>);

/// Words exactly as [`line::Hex`] shows them, in either case.
pub(super) fn plain(text: &str) -> Result<Vec<Symbol>, Flaw> {
    text.split_ascii_whitespace().map(symbol).collect()
}

fn symbol(word: &str) -> Result<Symbol, Flaw> {
    Symbol::parse(word).ok_or_else(|| Flaw::not_hex(word))
}

/// The sender that a mark at the start of `text` names, and what follows the mark.
pub(super) fn strip_mark(text: &str) -> Option<(Party, &str)> {
    const SENT: [&str; 6] = ["tx", "send", "sent", "sending", "write", "controller"];
    const RECEIVED: [&str; 6] = ["rx", "recv", "receive", "received", "read", "device"];
    let is_arrow = |c: char| matches!(c, '<' | '>' | '-' | '=' | '→' | '←');
    let inner = text.strip_prefix('[').unwrap_or(text);
    let (word, after) =
        inner.split_at(inner.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(inner.len()));
    let is_among = |names: [&str; 6]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    if is_among(SENT) || is_among(RECEIVED) {
        let party = if is_among(SENT) { Party::Controller } else { Party::Device };
        let is_filler = |c: char| is_arrow(c) || matches!(c, ':' | ']' | ' ' | '\t');
        return Some((party, after.trim_start_matches(is_filler)));
    }
    let after = text.trim_start_matches(is_arrow);
    let arrow = &text[..text.len() - after.len()];
    match (arrow.contains(['>', '→']), arrow.contains(['<', '←'])) {
        (true, false) => Some((Party::Controller, after)),
        (false, true) => Some((Party::Device, after)),
        _ => None,
    }
}

/// The parts of a line such as `12:00:01.250 TX: 0x20, 0x01, 0x21 // play`.
pub(super) fn parts(line: &str) -> Result<Vec<Part>, Flaw> {
    let mut parts: Vec<Part> = vec![(None, Vec::new())];
    // A log's own words, such as its level, are allowed only before a mark.
    let mut stray = None;
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches(is_separator);
        let last = parts.len() - 1;
        // Most words are one plain byte, which can be nothing else.
        if let (None, [_, _] | [_, _, b' ', ..]) = (stray, rest.as_bytes())
            && let Some(symbol) = rest.get(..2).and_then(Symbol::parse)
        {
            parts[last].1.push(symbol);
            rest = &rest[2..];
            continue;
        }
        let (is_first, has_bytes) = (last == 0, !parts[last].1.is_empty());
        let is_comment = rest.starts_with('#')
            || rest.starts_with("//")
            || (has_bytes && rest.starts_with(['(', ';']));
        if rest.is_empty() || is_comment {
            return stray.map_or(Ok(parts), |word| Err(Flaw::not_hex(word)));
        }
        if let Some((party, after)) = strip_mark(rest) {
            // A log's date may look like one byte. More than that is traffic with a slip in it.
            let before = line[..line.len() - rest.len()].split(is_separator);
            if let Some(word) = stray.filter(|_| before.filter_map(Symbol::parse).count() > 1) {
                return Err(Flaw::not_hex(word));
            }
            parts.push((Some(party), Vec::new()));
            (rest, stray) = (after, None);
            continue;
        }
        // A string may hold spaces and commas.
        if rest.starts_with("b'") || rest.starts_with("b\"") {
            let symbols = escaped(rest.trim_end()).filter(|_| stray.is_none());
            parts[last].1.extend(symbols.ok_or_else(|| Flaw::not_hex(stray.unwrap_or(rest)))?);
            return Ok(parts);
        }
        let (word, after) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
        rest = after;
        let is_prefix = is_first && !has_bytes;
        if stray.is_some() || (!has_bytes && is_timestamp(word, after)) {
            continue;
        }
        match spelt(word) {
            Some(symbols) => parts[last].1.extend(symbols),
            None if is_prefix => stray = Some(word),
            None => return Err(Flaw::not_hex(word)),
        }
    }
}

/// The bytes of a row by `hexdump -C`, `xxd` or Wireshark, between its offset and its text.
pub(super) fn dump_row(line: &str) -> Option<Vec<Symbol>> {
    let after = line.trim_start_matches(|c: char| c.is_ascii_hexdigit());
    let offset = &line[..line.len() - after.len()];
    if !(offset.len() == 4 || offset.len() == 8) || !offset.ends_with('0') {
        return None;
    }
    if let Some(groups) = after.strip_prefix(": ") {
        let groups: Option<Vec<_>> =
            groups.split("  ").next()?.split_whitespace().map(spelt).collect();
        return Some(groups?.concat());
    }
    let row = after.strip_prefix("  ")?.trim_start();
    let is_longer = plain(row).is_ok_and(|symbols| symbols.len() > 16);
    sixteen(row).ok().filter(|symbols| !symbols.is_empty() && !is_longer)
}

/// Up to 16 bytes in columns, with perhaps a wider gap in the middle and text to their right.
pub(super) fn sixteen(row: &str) -> Result<Vec<Symbol>, Flaw> {
    let columns = row.split("   ").next().unwrap_or_default();
    columns.split_ascii_whitespace().take(16).map(symbol).collect()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

/// Whether `word` is a date or a time of day. `20:01:21` is bytes, unless more follows it.
fn is_timestamp(word: &str, after: &str) -> bool {
    let bare = word.trim_matches(['[', ']', '(', ')']);
    let is_date =
        matches!(bare.as_bytes(), [b'1' | b'2', _, _, _, b'-' | b'/', _, _, b'-' | b'/', ..]);
    let is_time = matches!(
        bare.as_bytes(),
        [_, _, b':', _, _, b':', _, _] | [_, _, b':', _, _, b':', _, _, b'.', ..]
    );
    let is_followed = after.trim_start_matches(is_separator).starts_with(|c| !"#/(;".contains(c));
    (is_date || (is_time && (is_followed || bare.contains('.'))))
        && bare.chars().all(|c| c.is_ascii_digit() || "-/:.TZ+".contains(c))
}

/// One word: `20`, `200121`, `0x20`, `$20`, `20h`, `20-01-21`, `[20][01]` or `b'\x20\x01!'`.
fn spelt(word: &str) -> Option<Vec<Symbol>> {
    if let Some(symbol) = Symbol::parse(word) {
        return Some(vec![symbol]);
    }
    if word.contains("\\x") {
        return escaped(word);
    }
    let mut symbols = Vec::new();
    let is_punctuation = |c: char| "[]{}()'\":-;".contains(c);
    for group in word.split(is_punctuation).filter(|group| !group.is_empty()) {
        let marked = ["0x", "0X", "$", "&H", "&h"].iter().find_map(|it| group.strip_prefix(it));
        let marked = marked.or_else(|| group.strip_suffix(['h', 'H']));
        match marked.unwrap_or(group).as_bytes() {
            [] => return None,
            [digit] if marked.is_some() => symbols.push(byte(&[b'0', *digit])?),
            digits => {
                for pair in digits.chunks(2) {
                    symbols.push(byte(pair)?);
                }
            }
        }
    }
    Some(symbols)
}

fn byte(digits: &[u8]) -> Option<Symbol> {
    Symbol::parse(str::from_utf8(digits).ok()?)
}

/// The bytes of a string in Python or C. Outside quotes, all must be escaped.
fn escaped(text: &str) -> Option<Vec<Symbol>> {
    let literal = text.strip_prefix('b').unwrap_or(text);
    let quoted =
        ['\'', '"'].iter().find_map(|&quote| literal.strip_prefix(quote)?.strip_suffix(quote));
    let (mut rest, mut symbols) = (quoted.unwrap_or(text).as_bytes(), Vec::new());
    loop {
        let (symbol, length) = match rest {
            [] => return Some(symbols),
            [b'\\', b'x', high, low, ..] => (byte(&[*high, *low])?, 4),
            [b'\\', b'n', ..] => (Symbol::Byte(b'\n'), 2),
            [b'\\', b'r', ..] => (Symbol::Byte(b'\r'), 2),
            [b'\\', b't', ..] => (Symbol::Byte(b'\t'), 2),
            [b'\\', same @ (b'\\' | b'\'' | b'"'), ..] => (Symbol::Byte(*same), 2),
            [same @ b' '..=b'~', ..] if *same != b'\\' && quoted.is_some() => {
                (Symbol::Byte(*same), 1)
            }
            _ => return None,
        };
        symbols.push(symbol);
        rest = &rest[length..];
    }
}
