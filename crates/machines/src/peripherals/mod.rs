//! The drive, printers, display and meter that HP controllers know.

use crate::Kind;

pub(crate) const KINDS: &[&Kind] = &[];
