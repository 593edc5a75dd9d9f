//! End to end: smdp.
