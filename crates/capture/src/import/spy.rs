//! What pyserial's `spy://` writes. Its program is taken for the controller.
//!
//! ```text
//! 000003.001 TX   0000  20 01 21                                           .!
//! ```

use line::{ModemLines, Party, Symbol, Time};

use super::finding::{Findings, Flaw};
use super::hex;
use super::lines::LineFormat;
use crate::recording::Happening;

/// The time, the label and the rest.
fn fields(line: &str) -> Option<(Time, &str, &str)> {
    // With `color`, an escape sequence leads.
    let line = line.strip_prefix("\u{1B}[").and_then(|rest| rest.get(3..)).unwrap_or(line);
    let (seconds, rest) = line.split_once(' ')?;
    let (whole, millis) =
        seconds.split_once('.').filter(|it| it.0.len() >= 6 && it.1.len() == 3)?;
    let millis = u64::from(whole.parse::<u32>().ok()?) * 1000 + millis.parse::<u64>().ok()?;
    let (label, rest) = rest.split_once(' ')?;
    Some((Time::from_millis(millis), label, rest.trim()))
}

pub(super) fn recognises(line: &str) -> bool {
    fields(line).is_some_and(|(_, label, rest)| matches!(label, "TX" | "RX") && row(rest).is_some())
}

/// What follows the offset.
fn row(rest: &str) -> Option<&str> {
    let (offset, row) = rest.split_once("  ")?;
    (offset.len() >= 4 && u32::from_str_radix(offset, 16).is_ok()).then_some(row)
}

pub(super) struct Spy {
    /// The controller's, which pyserial raises when it opens a port.
    lines: ModemLines,
}

impl Default for Spy {
    fn default() -> Self {
        Self { lines: ModemLines { dtr_dsr: true, rts_cts: true, carrier: false, ring: false } }
    }
}

impl LineFormat for Spy {
    fn read_line(&mut self, line: &str, found: &mut Findings) -> Result<(), Flaw> {
        const FOREIGN: Flaw = Flaw::Foreign("spy://");
        if line.trim().is_empty() {
            return Ok(());
        }
        let (time, label, rest) = fields(line).ok_or(FOREIGN)?;
        let traffic =
            |sender| Ok(Happening::Traffic(sender, hex::sixteen(row(rest).ok_or(FOREIGN)?)?));
        let happening = match (label, rest) {
            // Calls that put nothing on the line.
            ("RX", "<empty>")
            | ("TX", "flush")
            | ("BRK", "inactive")
            | ("Q-RX" | "Q-TX" | "CTS" | "DSR" | "RI" | "CD", _) => return Ok(()),
            ("TX", _) => traffic(Party::Controller)?,
            ("RX", _) => traffic(Party::Device)?,
            ("BRK", _) => Happening::Traffic(Party::Controller, vec![Symbol::Break]),
            ("DTR" | "RTS", "active" | "inactive") => {
                let ModemLines { dtr_dsr, rts_cts, .. } = &mut self.lines;
                *(if label == "DTR" { dtr_dsr } else { rts_cts }) = rest == "active";
                Happening::ModemLines(Party::Controller, self.lines)
            }
            _ => return Err(FOREIGN),
        };
        found.event(time, 0, happening);
        Ok(())
    }
}
