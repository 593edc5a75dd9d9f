//! A few lines of a file, with a place in them underlined.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// Beyond this a line is no help on a screen.
const LONGEST_SHOWN: usize = 400;

/// A place in a file.
pub(super) struct Excerpt<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    above: Option<&'a str>,
    /// The line, cut before and after the place.
    line: [&'a str; 3],
    below: Option<&'a str>,
}

impl<'a> Excerpt<'a> {
    /// Of a `span` over several lines, the first is underlined.
    pub(super) fn new(text: &'a str, span: Range<usize>) -> Self {
        let (before, rest) =
            text.split_at(text.floor_char_boundary(span.start.min(text.trim_end().len())));
        let (mut earlier, mut later) = (before.rsplit('\n'), rest.lines());
        let (lead, rest) = (earlier.next().unwrap_or_default(), later.next().unwrap_or_default());
        let (marked, tail) = rest.split_at(rest.floor_char_boundary(span.len()));
        Self {
            number: before.matches('\n').count() + 1,
            above: earlier.next(),
            line: [lead, marked, tail],
            below: later.next(),
        }
    }

    /// The drawing, each line with its end, unless the text is not fit for a screen.
    pub(super) fn draw(&self, file: &str) -> Option<String> {
        let Self { number, above, line: [lead, marked, _], below } = *self;
        let line = self.line.concat();
        let is_legible = |line: &str| {
            line.len() <= LONGEST_SHOWN && !line.contains(|c: char| c.is_control() && c != '\t')
        };
        if ![above, Some(&line), below].into_iter().flatten().all(is_legible) {
            return None;
        }
        let shown = |text: &str| text.replace('\t', "    ");
        let digits = (number + usize::from(below.is_some())).to_string().len();
        let row = |number: usize, text: &str| format!(" {number:digits$} │ {}\n", shown(text));
        let (margin, indent) = (" ".repeat(digits + 2), " ".repeat(shown(lead).width()));
        let mark =
            if marked.is_empty() { "▲".into() } else { "─".repeat(shown(marked).width()) };
        let rows = [
            Some(format!("{margin}╭─[{file}:{number}:{}]\n", lead.chars().count() + 1)),
            above.map(|text| row(number - 1, text)),
            Some(row(number, &line)),
            Some(format!("{margin}· {indent}{mark}\n")),
            below.map(|text| row(number + 1, text)),
            Some(format!("{margin}╰────\n")),
        ];
        Some(rows.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_place_is_underlined_between_its_neighbours() {
        let text = format!("{}a = 1\n\t名 = x # y\nc = 3\nd = 4\n", "\n".repeat(7));
        let at = text.find('x').unwrap();
        let drawn = Excerpt::new(&text, at..at + 1).draw("a.toml").unwrap();
        let rows = [
            "    ╭─[a.toml:9:6]",
            "  8 │ a = 1",
            "  9 │     名 = x # y",
            "    ·          ─",
            " 10 │ c = 3",
            "    ╰────",
        ];
        assert_eq!(drawn.lines().collect::<Vec<_>>(), rows);
    }

    #[test]
    fn the_end_of_a_file_is_pointed_at() {
        let drawn = Excerpt::new("a = [\n\n", 7..7).draw("a").unwrap();
        assert!(drawn.contains(" 1 │ a = [\n   ·      ▲\n"), "{drawn}");
    }

    #[test]
    fn escape_sequences_are_not_drawn() {
        assert_eq!(Excerpt::new("a\n\u{1b}]0;X\u{7}", 0..1).draw("a"), None);
    }
}
