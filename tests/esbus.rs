//! End to end: esbus.
