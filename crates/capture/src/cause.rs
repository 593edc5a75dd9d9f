//! Other crates' errors in words.

use std::error::Error;

/// The innermost cause, which says that the disk is full where the outer ones say that I/O failed.
pub(crate) fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
