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
        write!(f, "{DIM}{:11.6}{DIM:#} {place:16} {style}{mark} ", self.time)?;
        if let Some(rule) = self.rule {
            write!(f, "{}: ", escape_controls(rule))?;
        }
        write!(f, "{meaning}{style:#}  {DIM}{hex}{DIM:#}")
    }
}
