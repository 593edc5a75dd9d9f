//! End to end: swp08.
