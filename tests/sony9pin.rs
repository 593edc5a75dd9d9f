//! End to end: sony9pin.
