//! The three ways to write settings: from text to values, and from a path back to its place.
//!
//! Whatever the text, a value that comes out nests [`DEEPEST`] deep at most and has
//! [`MOST_TABLES`] at most. Each parser refuses before it has built more, so that nothing after it
//! can run out of stack or memory.

pub(crate) mod json;
#[cfg(test)]
mod tests;
pub(super) mod toml;
pub(super) mod yaml;

use std::ops::Range;

use settings::{Problem, same_name};

const DEEPEST: usize = 64;
/// Tables and lists. A table takes three bytes to write and a kilobyte to hold.
const MOST_TABLES: usize = 250_000;

/// Keys whose values are text, however much they look like numbers: version 1.10 is not 1.1.
const LABELS: [&str; 10] = [
    "destination_names",
    "device_id",
    "level_names",
    "manufacturer",
    "model",
    "serial_number",
    "software_version",
    "source_names",
    "token",
    "user_bits",
];

/// Why a file could not be parsed, and where.
#[derive(Debug)]
pub(crate) struct SyntaxError {
    pub(crate) problem: Problem,
    pub(super) span: Option<Range<usize>>,
}

/// Where the first `depth` steps of a path lead.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) depth: usize,
    pub(super) span: Range<usize>,
}

/// What a bare number means where it stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Numbers {
    Values,
    AsWritten,
    /// Under `variables` the keys are the user's own, so none is a label.
    AlwaysValues,
}

impl Numbers {
    fn under(self, key: &str) -> Self {
        if self == Self::AlwaysValues || same_name(key, "variables") {
            Self::AlwaysValues
        } else if LABELS.iter().any(|label| same_name(label, key)) {
            Self::AsWritten
        } else {
            Self::Values
        }
    }
}

/// Refuses a value at `depth` in a text that has had `tables` so far, if either is too many.
fn check_size(depth: usize, tables: usize) -> Result<(), Problem> {
    if depth > DEEPEST {
        return Err(too_deep());
    }
    if tables > MOST_TABLES {
        let message = format!("there are too many tables and lists: the limit is {MOST_TABLES}");
        return Err(
            Problem::new(message).help("`count` and `each` keep a large rack's profile short")
        );
    }
    Ok(())
}

fn too_deep() -> Problem {
    Problem::new(format!("values nest too deep: the limit is {DEEPEST}"))
        .help("look for a bracket that is not closed")
}

fn duplicate_key(key: &str) -> Problem {
    Problem::new(format!("duplicate key `{}`", key.escape_debug())).help("keep one of the two")
}
