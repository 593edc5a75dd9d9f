//! End-to-end tests: each starts the built binary and talks to it as a user's program would.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod api;
mod commands;
mod decode;
mod esbus;
mod farm;
mod faults;
mod first_minutes;
mod hpil;
mod http;
mod hyperdeck;
mod input;
mod journal;
mod lifecycle;
mod manual;
mod nvsp;
mod recordings;
mod released;
mod reload;
mod request_faults;
mod routers;
mod rules;
mod smdp;
mod sony9pin;
mod support;
mod swp08;
mod tap;
mod toughness;
mod transports;
mod videohub;
mod waiting;
