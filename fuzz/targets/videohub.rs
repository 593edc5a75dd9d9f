//! The Videohub protocol.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_videohub::PROTOCOL],
    &[
        ("protocol = 'videohub'\nattach = [{ machine.device = 'videohub-12g' }]", ""),
        (
            "protocol = 'videohub'
            [[attach]]
            machine.device = 'router'
            machine.videohub = { version = 2.3, serial_ports = 2, locked_port = 'ack' }",
            "",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
