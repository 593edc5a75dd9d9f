//! Names from a spreadsheet that was saved as text.
//!
//! No name may land on the wrong port unnoticed. What has two readings is refused, or if one of
//! them is much the likelier, read that way with a warning.

mod doubt;
mod layout;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use line::printable;
use settings::Problem;

use self::layout::Layout;
use super::Router;

/// How the files start that spreadsheets save by default: a zip archive, and Excel's older format.
const WORKBOOKS: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

#[derive(Debug)]
pub(super) struct Sheet {
    /// By index from 0.
    pub(super) names: BTreeMap<u16, String>,
    /// What may not have been read as it was meant.
    pub(super) doubts: Vec<Problem>,
}

/// Reads the names of up to `size` ports.
pub(super) fn read(file: &[u8], size: u16) -> Result<Sheet, Problem> {
    if WORKBOOKS.iter().any(|start| file.starts_with(start)) {
        return Err(Problem::new("it is a workbook, not text").help("save the sheet as CSV"));
    }
    let rows = table::rows(&settings::decode(file));
    let layout = Layout::of(&rows)?;
    let (above, rows) = rows.split_at(layout.start);
    let mut lines = BTreeMap::new();
    let mut names = BTreeMap::new();
    for (place, row) in (1..).zip(rows) {
        let at_line = |problem: Problem| Problem {
            message: format!("line {}: {}", row.line, problem.message),
            ..problem
        };
        let number = layout.numbers.map_or(Ok(place), |column| number_in(row.cell(column)));
        let index = number.and_then(|number| index_of(number, size)).map_err(at_line)?;
        if let Some(earlier) = lines.insert(index, row.line) {
            let twice = format!("number {} is on line {earlier} too", index + 1);
            return Err(at_line(Problem::new(twice).help("keep one list in a file")));
        }
        let name = row.cell(layout.names);
        check_name(name).map_err(at_line)?;
        names.extend((!name.is_empty()).then(|| (index, name.to_owned())));
    }
    let doubts = [
        doubt::encoding(file),
        above.last().filter(|_| !layout.has_known_header).map(doubt::header),
        doubt::gap(rows).filter(|_| layout.numbers.is_none()),
    ];
    Ok(Sheet { names, doubts: doubts.into_iter().flatten().collect() })
}

/// A whole number as a spreadsheet may have formatted it: `7`, `007`, `7.0`, `7,00` or `1,024`.
fn port_number(cell: &str) -> Option<u32> {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (head, tail) = cell.split_once(['.', ',', ' ', '\'', '\u{202F}']).unwrap_or((cell, ""));
    let head: u32 = head.parse().ok().filter(|_| digits(head) && digits(tail))?;
    match tail {
        "" | "0" | "00" => Some(head),
        _ if tail.len() == 3 => head.checked_mul(1000)?.checked_add(tail.parse().ok()?),
        _ => None,
    }
}

fn number_in(cell: &str) -> Result<u32, Problem> {
    port_number(cell).ok_or_else(|| {
        let cause = match cell {
            "" => "it has no number".to_owned(),
            _ => format!("`{:.40}` is not a number", printable(cell)),
        };
        Problem::new(cause).help("number every row, or none")
    })
}

fn index_of(number: u32, size: u16) -> Result<u16, Problem> {
    let Some(index) = number.checked_sub(1) else {
        return Err(Problem::new("numbers count from 1 here, and this is 0")
            .help("if the list counts from 0, add 1 to each number"));
    };
    u16::try_from(index).ok().filter(|index| *index < size).ok_or_else(|| {
        Problem::new(format!("this is number {number}, and the router has {size}"))
            .help("drop some, or make the router larger")
    })
}

fn check_name(name: &str) -> Result<(), Problem> {
    if name.contains('\n') {
        return Err(Problem::new("the name goes on over the end of the line")
            .help("close its quote, or take the line break out of its cell"));
    }
    Ok(Router::check_name(name)?)
}
