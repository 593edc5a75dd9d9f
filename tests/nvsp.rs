//! End to end: nvsp.
