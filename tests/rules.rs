//! End to end: rules.
