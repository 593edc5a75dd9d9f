//! The ESbus bus controller, against tributaries that may say anything.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_esbus::PROTOCOL],
    &[(
        "protocol = 'esbus'
        role = 'controller'
        poll = [0x8282, 0x8284]
        links = [{ from = 0x8282, to = 0x8284, to_machine = 1 }, { from = 0x8284, to = 0x8080 }]
        attach = [{ machine.device = 'vtr' }]",
        "timeout = '40ms'",
    )],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
