//! One line of traffic, as `trace` and `decode` show it.

use std::fmt;

use anstyle::{AnsiColor, Style};
use settings::escape_controls;

pub(super) const DIM: Style = Style::new().dimmed();

/// Its text may come from outside, and is kept from working the terminal.
pub(super) struct TraceLine<'a> {
    /// In seconds.
    pub(super) time: f64,
    pub(super) place: &'a str,
    /// `in`, `out`, `unknown` or `note`.
    pub(super) direction: &'a str,
    /// The clause, if it is a violation.
    pub(super) rule: Option<&'a str>,
    pub(super) meaning: &'a str,
    pub(super) hex: &'a str,
}

/// With `{:#}` it has no styles, which is quicker than taking them out again.
impl fmt::Display for TraceLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mark, style) = match (self.direction, self.rule) {
            (_, Some(_)) => ("!!", AnsiColor::Red.on_default().bold()),
            ("in", _) => ("->", AnsiColor::Cyan.on_default()),
            ("out", _) => ("<-", AnsiColor::Green.on_default()),
            ("unknown", _) => ("??", AnsiColor::Magenta.on_default()),
            _ => ("--", AnsiColor::Yellow.on_default()),
        };
        let [place, meaning, hex] = [self.place, self.meaning, self.hex].map(escape_controls);
        let (rule, colon) = self.rule.map_or(("".into(), ""), |it| (escape_controls(it), ": "));
        // Whole numbers are written several times as fast as a fraction.
        let micros = (self.time * 1e6).round() as u64;
        let time = format_args!("{:4}.{:06}", micros / 1_000_000, micros % 1_000_000);
        let words = format_args!("{mark} {rule}{colon}{meaning}");
        if f.alternate() {
            return write!(f, "{time} {place:16} {words}  {hex}");
        }
        write!(f, "{DIM}{time}{DIM:#} {place:16} {style}{words}{style:#}  {DIM}{hex}{DIM:#}")
    }
}
