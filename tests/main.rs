//! End-to-end tests: each starts the built binary and talks to it as a user's program would.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod esbus;
mod hpil;
mod nvsp;
mod rules;
mod smdp;
mod sony9pin;
mod support;
mod swp08;
mod transports;
