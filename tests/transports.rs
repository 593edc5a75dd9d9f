//! End to end: transports.
