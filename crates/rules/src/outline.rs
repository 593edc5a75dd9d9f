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
    pub(crate) calls: Vec<Call<'a>>,
    /// Each name declared, and whether it outlives the script.
    pub(crate) locals: Vec<(&'a str, bool)>,
    /// Each other word, among which are the variables that it uses.
    pub(crate) words: Vec<&'a str>,
    /// Each function that it defines, with its source.
    pub(crate) functions: Vec<(&'a str, &'a str)>,
    /// Whether it has anything beside those definitions.
    pub(crate) has_statements: bool,
    /// Whether it may have a comparison.
    pub(crate) compares: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Call<'a> {
    pub(crate) function: &'a str,
    /// Whether it is written `value.function()`.
    pub(crate) is_method: bool,
    /// All the source from its `(` or `!(` on.
    pub(crate) rest: &'a str,
}

impl<'a> Outline<'a> {
    /// `source` must be one that Rhai has parsed.
    pub(crate) fn of(source: &'a str) -> Self {
        let mut outline = Self::default();
        // For each open brace, whether it is the `${` of a backtick string.
        let mut braces: Vec<bool> = Vec::new();
        let (mut rest, mut previous) = (skip_blank(source), ["", ""]);
        while let Some(c) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (token, after) = rest.split_at(word.unwrap_or(rest.len()).max(c.len_utf8()));
            let starts_item = braces.is_empty() && matches!(previous[1], "" | "}" | ";");
            outline.has_statements |= starts_item && !matches!(token, "fn" | ";");
            outline.compares |= matches!((previous[1], c), (_, '<' | '>') | ("=" | "!", '='));
            if let Some((_, definition)) = outline.functions.last_mut().filter(|_| token == "fn") {
                *definition = &definition[..definition.len() - rest.len()];
            }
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
            let is_call = rest.trim_start_matches('!').starts_with('(');
            match previous {
                _ if !c.is_ascii_alphabetic() && c != '_' || KEYWORDS.contains(&token) => {}
                [_, "let" | "const"] => outline.locals.push((token, braces.is_empty())),
                [_, "fn"] => outline.functions.push((token, rest)),
                [before, last] if is_call => {
                    let is_method = last == "." && before != ".";
                    outline.calls.push(Call { function: token, is_method, rest });
                }
                _ => outline.words.push(token),
            }
            previous = [previous[1], token];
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
        assert_eq!(
            outline.calls.iter().map(|call| call.function).collect::<Vec<_>>(),
            ["f", "j", "o"]
        );
        assert_eq!(outline.locals, [("a", true), ("b", false)]);
    }
}
