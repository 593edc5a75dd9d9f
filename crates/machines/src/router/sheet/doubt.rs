//! Warnings about a sheet that was read in the likelier of two ways.

use line::printable;
use settings::Problem;

use super::table::Row;

/// What is not Unicode is read as Windows-1252. Western text seldom has three accented letters in
/// a row, or two that happen to be UTF-8.
pub(super) fn encoding(file: &[u8]) -> Option<Problem> {
    let is_utf_16 = file.contains(&0);
    if is_utf_16 || str::from_utf8(file).is_ok() {
        return None;
    }
    let is_odd = |line: &[u8]| {
        line.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
            || line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
    };
    let index = file.split(|byte| *byte == b'\n').position(is_odd)?;
    let text = settings::decode(file);
    let message = format!(
        "it is not UTF-8, so it is read as Windows-1252, in which line {} is `{:.40}`",
        index + 1,
        printable(text.lines().nth(index)?)
    );
    Some(Problem::new(message).help("if that is wrong, save it as UTF-8"))
}

/// A row above the first number may be a header in words that are not known, or a mistake.
pub(super) fn header(row: &Row) -> Problem {
    let cells = printable(row.cells.join(" "));
    let message = format!("line {} has no number, and is taken for a header", row.line);
    Problem::new(format!("{message}: `{:.40}`", cells.trim()))
        .help("give it a number, or head the names `Name`")
}

/// In a list without numbers, an empty row may be spacing or a port with no name.
pub(super) fn gap(rows: &[Row]) -> Option<Problem> {
    let before = rows.windows(2).position(|pair| pair[1].line > pair[0].line + 1)?;
    let (empty, next) = (rows[before].line + 1, rows[before + 1].line);
    let message =
        format!("line {empty} is empty and is skipped, so line {next} names number {}", before + 2);
    Some(Problem::new(message).help(
        "if it keeps a place, add a column of numbers; if a title is above it, add a header `Name`",
    ))
}
