//! Requests as instruments' manuals write them: `[SOURce:]VOLTage`.
//!
//! A word's small letters are given all or not at all, and so is what stands in brackets.

use notation::{Piece, literal_regex};
use settings::Problem;

/// Whether a request need not have this byte where the pattern does.
pub(crate) fn varies(byte: u8) -> bool {
    byte == b'[' || byte.is_ascii_lowercase()
}

pub(crate) fn check_brackets(pieces: &[Piece]) -> Result<(), Problem> {
    let mut bytes = pieces.iter().flat_map(|piece| match piece {
        Piece::Literal(bytes) => &bytes[..],
        Piece::Field { .. } => &[],
    });
    let depth = bytes.try_fold(0_usize, |depth, byte| match byte {
        b'[' => Some(depth + 1),
        b']' => depth.checked_sub(1),
        _ => Some(depth),
    });
    let unpaired = || Problem::new("the brackets do not pair").help("close each `[` with a `]`");
    (depth == Some(0)).then_some(()).ok_or_else(unpaired)
}

/// The regex for literal text, in which a bracket may open or close.
pub(crate) fn regex(text: &[u8]) -> String {
    let runs = text.split_inclusive(|byte| matches!(byte, b'[' | b']'));
    runs.map(|run| match run {
        [words @ .., b'['] => words_regex(words) + "(?:",
        [words @ .., b']'] => words_regex(words) + ")?",
        words => words_regex(words),
    })
    .collect()
}

pub(crate) fn choice_regex(choices: &[Vec<u8>]) -> String {
    choices.iter().map(|choice| words_regex(choice)).collect::<Vec<_>>().join("|")
}

/// The short form of the choice that `given` is a form of.
pub(crate) fn chosen(choices: &[Vec<u8>], given: &[u8]) -> Option<Vec<u8>> {
    choices.iter().find_map(|long| {
        let short = runs(long).filter(|(_, optional)| !optional).flat_map(|(run, _)| run);
        let short: Vec<u8> = short.copied().collect();
        (given.eq_ignore_ascii_case(long) || given.eq_ignore_ascii_case(&short)).then_some(short)
    })
}

fn words_regex(words: &[u8]) -> String {
    let regex = |(run, optional)| match literal_regex(run) {
        run if optional => format!("(?:{run})?"),
        run => run,
    };
    runs(words).map(regex).collect()
}

/// Splits at each change to or from small letters, and says which runs only the long form has.
fn runs(words: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    let runs = words.chunk_by(|a, b| a.is_ascii_lowercase() == b.is_ascii_lowercase());
    runs.scan(false, |follows_capital, run| {
        let optional = *follows_capital && run[0].is_ascii_lowercase();
        *follows_capital = run.last().is_some_and(u8::is_ascii_uppercase);
        Some((run, optional))
    })
}
