//! End to end: transports.

mod adapter;
mod bridge;
mod matrix;
mod network;
mod pty;
mod serial;
mod uart;

use crate::support::{Rack, Wire, eventually};

/// One projector, whose protocol is plain enough not to distract, on the bus `line`.
fn projector_on(transport: &str, keys: &str) -> String {
    format!(
        "machines.beamer.device = 'projector'
        [buses.line]
        protocol = 'custom'
        transport = '{transport}'
        attach = [{{ machine = 'beamer' }}]
        {keys}"
    )
}

#[track_caller]
fn assert_volume(wire: &mut Wire, volume: u8) {
    wire.exchange(b"STATUS?\r", format!("LAMP OFF VOL {volume:03}\r").as_bytes());
}

/// Waits until one of the bus's counters reads `count`.
#[track_caller]
fn wait_for(rack: &Rack, counter: &str, count: u64) {
    eventually(counter, || (rack.get("/v1/buses/line")[counter] == count).then_some(()));
}
