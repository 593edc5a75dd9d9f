//! Where in a sheet the names are: below which title and header, and in which columns.

use std::collections::BTreeSet;

use line::{ascii, printable};
use settings::Problem;

use super::port_number;
use super::table::Row;

/// How many rows a title may take.
const LONGEST_TITLE: usize = 4;

const NAME_WORDS: &[&str] = &[
    "name",
    "names",
    "label",
    "labels",
    "mnemonic",
    "mnemonics",
    "alias",
    "nom",
    "noms",
    "nome",
    "nombre",
    "namen",
    "bezeichnung",
];
const NUMBER_WORDS: &[&str] =
    &["#", "number", "no", "nr", "num", "numero", "nummer", "id", "index"];
/// Each of these may head either column, and may also be a name.
const PORT_WORDS: &[&str] = &[
    "source",
    "sources",
    "src",
    "destination",
    "destinations",
    "dest",
    "dst",
    "input",
    "inputs",
    "output",
    "outputs",
    "port",
    "ports",
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The first row below any title and header.
    pub(super) start: usize,
    pub(super) has_known_header: bool,
    pub(super) numbers: Option<usize>,
    pub(super) names: usize,
}

/// What a cell would say as a header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Heading {
    Name,
    Number,
    Port,
}

impl Heading {
    fn of(cell: &str) -> Option<Self> {
        let cell = ascii(cell).to_ascii_lowercase();
        let words: Vec<&str> =
            cell.split(|c| " _-.:/()".contains(c)).filter(|word| !word.is_empty()).collect();
        let known = [NAME_WORDS, NUMBER_WORDS, PORT_WORDS].concat();
        let has = |sort: &[&str]| words.iter().any(|word| sort.contains(word));
        let is_all_known = words.iter().all(|word| known.contains(word));
        match words.as_slice() {
            ["no", _] | [] => None,
            [.., last] if NAME_WORDS.contains(last) => Some(Self::Name),
            _ if !is_all_known => None,
            _ if has(NAME_WORDS) => Some(Self::Name),
            _ if has(NUMBER_WORDS) => Some(Self::Number),
            _ => Some(Self::Port),
        }
    }
}

impl Layout {
    pub(super) fn of(rows: &[Row]) -> Result<Self, Problem> {
        let header = header(rows);
        let below = header.map_or(0, |header| header + 1);
        let has_known_header = header.is_some();
        let used = columns(&rows[below..]);
        // A cell beyond the header is most likely the end of a name with a comma in it.
        if header.is_some_and(|header| used.last() >= Some(&rows[header].cells.len())) {
            return Err(unclear(&rows[below..], "names", "Name"));
        }
        let headed = |sort| {
            let heads = |column: &usize| Heading::of(rows[header?].cell(*column));
            used.iter().copied().filter(|column| heads(column) == Some(sort)).collect::<Vec<_>>()
        };
        let numeric: Vec<usize> =
            used.iter().copied().filter(|column| is_numeric(&rows[below..], *column)).collect();
        let names = match (used.as_slice(), headed(Heading::Name).as_slice()) {
            ([], _) => return Err(Problem::new("it has no names")),
            ([_], _) if !headed(Heading::Number).is_empty() => {
                return Err(Problem::new("it has numbers but no names"));
            }
            (&[only], _) => {
                return Ok(Self { start: below, has_known_header, numbers: None, names: only });
            }
            (_, &[named]) => named,
            (&[first, second], _) if !numeric.is_empty() => {
                let numbers = headed(Heading::Number).first().copied().unwrap_or(numeric[0]);
                if numbers == first { second } else { first }
            }
            _ => return Err(unclear(&rows[below..], "names", "Name")),
        };
        let others = |columns: Vec<usize>| columns.into_iter().filter(|column| *column != names);
        let mut called: Vec<usize> = others(headed(Heading::Number)).collect();
        if called.is_empty() {
            called.extend(others(headed(Heading::Port)).filter(|port| numeric.contains(port)));
        }
        let numbers = match (called.as_slice(), others(numeric).collect::<Vec<_>>().as_slice()) {
            (&[column], _) => Some(column),
            ([], &[column]) if used.len() == 2 || column < names => Some(column),
            ([], []) => None,
            _ => return Err(unclear(&rows[below..], "numbers", "Number")),
        };
        // Numbers show where the names begin, under a header in any language.
        let first_numbered = numbers.filter(|_| header.is_none()).and_then(|column| {
            let has_digit = |row: &Row| row.cell(column).contains(|c: char| c.is_ascii_digit());
            let is_data = |row: &Row| has_digit(row) && !row.cell(names).is_empty();
            rows.iter().position(|row| is_data(row) || port_number(row.cell(column)).is_some())
        });
        Ok(Self { start: first_numbered.unwrap_or(below), has_known_header, numbers, names })
    }
}

/// The row that heads the columns, if its words are known.
fn header(rows: &[Row]) -> Option<usize> {
    let has_number = |row: &Row| row.filled().any(|(_, cell)| port_number(cell).is_some());
    let top = rows.iter().take(LONGEST_TITLE + 1).take_while(|row| !has_number(row)).count();
    (0..top).rfind(|&index| {
        let headings: Vec<_> = rows[index].filled().map(|(_, cell)| Heading::of(cell)).collect();
        let is_bare = rows[index].filled().all(|(_, cell)| is_bare_heading(cell));
        let is_set_off = index == 0 || rows[index].line > rows[index - 1].line + 1;
        match headings.as_slice() {
            // Further down a plain list, `Output` or `Guest name` is a name.
            [only] => only.is_some() && (is_set_off || is_bare),
            several => several.iter().any(|it| matches!(it, Some(Heading::Name | Heading::Number))),
        }
    })
}

/// Whether it says `Name` or `Source name`, and nothing else.
fn is_bare_heading(cell: &str) -> bool {
    Heading::of(cell) == Some(Heading::Name)
        && cell.split([' ', '_']).all(|word| Heading::of(word).is_some())
}

/// The columns in use. A title, which may stand in a column of its own, does not count.
fn columns(rows: &[Row]) -> Vec<usize> {
    let title = rows.iter().position(|row| row.filled().count() > 1).unwrap_or(0);
    let filled = rows[title..].iter().flat_map(Row::filled).map(|(column, _)| column);
    filled.collect::<BTreeSet<_>>().into_iter().collect()
}

/// Whether a column is numbers, but for a header and a few mistakes.
fn is_numeric(rows: &[Row], column: usize) -> bool {
    let cells = rows.iter().map(|row| port_number(row.cell(column)));
    let from_first: Vec<_> = cells.skip_while(Option::is_none).collect();
    let (numbers, above) = (from_first.iter().flatten().count(), rows.len() - from_first.len());
    above <= LONGEST_TITLE + 1 && numbers > 0 && 2 * numbers >= from_first.len()
}

fn unclear(rows: &[Row], what: &str, heading: &str) -> Problem {
    let widest = rows.iter().rev().max_by_key(|row| row.filled().count());
    let example = widest.map(|row| {
        let cells: Vec<_> = row.filled().take(4).map(|(_, cell)| format!("`{cell:.24}`")).collect();
        format!(": line {} has {}", row.line, printable(cells.join(", ")))
    });
    Problem::new(format!(
        "it is not clear which column has the {what}{}",
        example.unwrap_or_default()
    ))
    .help(format!("head one column `{heading}`, and put in quotes any name with a comma in it"))
}
