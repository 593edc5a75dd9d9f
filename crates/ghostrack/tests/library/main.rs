//! The public API, the layout of the crates, and racks that are paused or overworked.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod api;
mod busy;
#[path = "../../../../examples/deck.rs"]
mod example;
mod layout;
mod pauses;
mod process;
#[path = "../../../../tests/support/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the end-to-end tests use the rest")]
mod support;
