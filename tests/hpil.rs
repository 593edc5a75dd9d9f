//! End to end: hpil.
