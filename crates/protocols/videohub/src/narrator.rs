//! Blocks in words, for the journal.

use face::{Direction, Narrator};
use line::{Symbol, Time, ascii};

use crate::wire::{Block, BlockReader, Entry, Header};

/// A dump has thousands of lines, which the journal's bytes still show.
const MOST_LINES: usize = 8;

/// A reader for each direction.
#[derive(Default)]
pub(crate) struct VideohubNarrator([BlockReader; 2]);

impl Narrator for VideohubNarrator {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let reader = &mut self.0[direction as usize];
        let words = symbols.iter().filter_map(|&symbol| {
            Some(ascii(describe(reader.push(symbol)?, direction)).replace(';', ","))
        });
        words.collect::<Vec<_>>().join("; ")
    }
}

fn describe(block: Block<'_>, direction: Direction) -> String {
    if let Some(flaw) = block.flaw {
        return flaw.to_string();
    }
    let header = block.header();
    let title = match header {
        Some(header) => header.text().trim_end_matches(':').to_ascii_lowercase(),
        None => String::from_utf8_lossy(block.first_line()).trim_end_matches(':').to_owned(),
    };
    let in_words = |line: &str| match header? {
        Header::Table(table) => Some(Entry::parse(table.1, line)?.describe(table)),
        _ => None,
    };
    let mut lines = block.lines();
    let mut shown: Vec<String> = (lines.by_ref().take(MOST_LINES))
        .map(|line| in_words(&line).unwrap_or_else(|| line.into_owned()))
        .collect();
    shown.extend(
        Some(lines.count()).filter(|more| *more > 0).map(|more| format!("and {more} more")),
    );
    match header {
        _ if !shown.is_empty() => format!("{title}: {}", shown.join(", ")),
        Some(header) if header != Header::Ping && direction == Direction::In => {
            format!("query {title}")
        }
        _ => title,
    }
}
