//! The names that a script calls and declares, on every branch.
//!
//! Rhai looks a function up only when it is called, and its syntax tree is not a stable interface.

/// Words that may stand before a `(` without being called.
const KEYWORDS: [&str; 12] = [
    "if", "else", "while", "until", "for", "in", "switch", "return", "throw", "catch", "break",
    "do",
];

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Outline<'a> {
    /// Each function called, with the source that follows its `(`.
    pub(crate) calls: Vec<(&'a str, &'a str)>,
    /// Each name declared, and whether it outlives the script.
    pub(crate) locals: Vec<(&'a str, bool)>,
    /// Whether it may have a comparison.
    pub(crate) compares: bool,
}

impl<'a> Outline<'a> {
    /// `source` must be one that Rhai has parsed.
    pub(crate) fn of(source: &'a str) -> Self {
        let mut outline = Self::default();
        // For each open brace, whether it is the `${` of a backtick string.
        let mut braces: Vec<bool> = Vec::new();
        let (mut rest, mut previous) = (skip_blank(source), "");
        while let Some(c) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (token, after) = rest.split_at(word.unwrap_or(rest.len()).max(c.len_utf8()));
            outline.compares |= matches!((previous, c), (_, '<' | '>') | ("=" | "!", '='));
            rest = match c {
                '"' | '\'' => skip_quoted(after, c),
                '#' if after.trim_start_matches('#').starts_with('"') => skip_raw(rest),
                '`' => skip_backticked(after, &mut braces),
                '}' if braces.pop() == Some(true) => skip_backticked(after, &mut braces),
                '{' => {
                    braces.push(false);
                    after
                }
                _ => after,
            };
            rest = skip_blank(rest);
            if c.is_ascii_alphabetic() || c == '_' {
                if matches!(previous, "let" | "const") {
                    outline.locals.push((token, braces.is_empty()));
                } else if let Some(arguments) = rest.trim_start_matches('!').strip_prefix('(') {
                    outline
                        .calls
                        .extend((!KEYWORDS.contains(&token)).then_some((token, arguments)));
                }
            }
            previous = token;
        }
        outline
    }
}

/// Skips space and comments, which nest.
fn skip_blank(mut rest: &str) -> &str {
    let mut depth = 0_usize;
    loop {
        rest = rest.trim_start();
        rest = match rest.get(..2) {
            Some("//") if depth == 0 => rest.split_once('\n').map_or("", |(_, after)| after),
            Some(mark @ ("/*" | "*/")) if mark == "/*" || depth > 0 => {
                depth = if mark == "/*" { depth + 1 } else { depth - 1 };
                &rest[2..]
            }
            _ if depth == 0 || rest.is_empty() => return rest,
            _ => &rest[rest.ceil_char_boundary(1)..],
        };
    }
}

fn skip_quoted(source: &str, quote: char) -> &str {
    let mut chars = source.chars();
    while let Some(c) = chars.next().filter(|c| *c != quote) {
        if c == '\\' {
            chars.next();
        }
    }
    chars.as_str()
}

/// Skips `#"..."#`.
fn skip_raw(source: &str) -> &str {
    let (hashes, inside) = source.split_once('"').unwrap_or_default();
    inside.split_once(&format!("\"{hashes}")).map_or("", |(_, after)| after)
}

/// Skips to the end of a backtick string, or into its next `${`.
fn skip_backticked<'a>(source: &'a str, braces: &mut Vec<bool>) -> &'a str {
    let (inside, after) = source.split_once('`').unwrap_or((source, ""));
    let opening = inside.match_indices("${").find(|(at, _)| !inside[..*at].ends_with('\\'));
    opening.map_or(after, |(at, _)| {
        braces.push(true);
        &source[at + 2..]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_code_is_looked_at() {
        let outline = Outline::of(
            r##"let a = f ("g(\"", ')'); // h()
            if (a) { let b = `i() ${a.j()} k()` } /* l() /* */ m() */ #"n(""#; o/**/()"##,
        );
        assert_eq!(outline.calls.iter().map(|call| call.0).collect::<Vec<_>>(), ["f", "j", "o"]);
        assert_eq!(outline.locals, [("a", true), ("b", false)]);
    }
}
