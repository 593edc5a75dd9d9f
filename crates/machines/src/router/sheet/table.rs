//! The rows and cells of a sheet that was saved as text.

use super::port_number;
use crate::quoting::unquote;

/// From the least likely to the most, for when they fit equally well.
const SEPARATORS: [u8; 3] = *b",;\t";
/// No text has this, so each line is one cell.
const NO_SEPARATOR: u8 = 0xFF;

/// A row that is not empty.
#[derive(Debug)]
pub(super) struct Row {
    /// Its line in the file, from 1.
    pub(super) line: usize,
    pub(super) cells: Vec<String>,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The cells that are not empty, with their columns.
    pub(super) fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(String::as_str).enumerate().filter(|(_, cell)| !cell.is_empty())
    }

    fn is_numbered(&self) -> bool {
        self.filled().count() > 1 && self.filled().any(|(_, cell)| port_number(cell).is_some())
    }
}

/// Cuts `text`, whose lines end with LF, at the separator that it declares or that fits it best.
pub(super) fn rows(text: &str) -> Vec<Row> {
    let first = text.lines().next().unwrap_or_default().trim_matches('"');
    if let Some(&[separator]) = first.strip_prefix("sep=").map(str::as_bytes) {
        return cut(text, separator).into_iter().filter(|row| row.line > 1).collect();
    }
    // Spreadsheets give every row as many cells, and people give most. A comma in a few rows of
    // a plain list is part of a name.
    let fit = |rows: &Vec<Row>| {
        let parted = || rows.iter().filter(|row| row.cells.len() > 1);
        let numbered = parted().filter(|row| row.is_numbered()).count();
        let leads_with_number = |row: &Row| port_number(row.cell(0)).is_some();
        let fits = 2 * parted().count() > rows.len() || parted().any(leads_with_number);
        fits.then(|| (numbered, parted().count()))
    };
    let present = SEPARATORS.into_iter().filter(|byte| text.as_bytes().contains(byte));
    let best = present.map(|separator| cut(text, separator)).max_by_key(fit);
    best.filter(|rows| fit(rows).is_some()).unwrap_or_else(|| cut(text, NO_SEPARATOR))
}

fn cut(text: &str, separator: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    // Text in memory, with rows of any length, gives the reader nothing to fail on.
    let records = reader.from_reader(text.as_bytes()).into_byte_records().flatten();
    let rows = records.filter_map(|record| {
        // The reader places a row at the empty lines before it.
        let position = record.position()?;
        let before = text.as_bytes().get(position.byte() as usize..)?;
        let skipped = before.iter().take_while(|byte| **byte == b'\n').count();
        let cells = record.iter().map(|cell| tidy(&String::from_utf8_lossy(cell))).collect();
        Some(Row { line: position.line() as usize + skipped, cells })
    });
    let is_blank = |row: &Row| {
        row.cells.iter().flat_map(|cell| cell.bytes()).all(|byte| SEPARATORS.contains(&byte))
    };
    rows.filter(|row| !is_blank(row)).collect()
}

/// Drops the space around a cell, and the quotes that the reader left because of that space or
/// because they are Excel's `="007"`.
fn tidy(cell: &str) -> String {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || "\u{200B}\u{FEFF}".contains(c));
    let quoted = trimmed.strip_prefix('=').or(cell.starts_with(' ').then_some(trimmed));
    let inner = quoted.filter(|quoted| quoted.starts_with('"')).and_then(unquote);
    inner.as_deref().unwrap_or(trimmed).replace(['\u{A0}', '\t'], " ")
}
