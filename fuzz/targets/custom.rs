//! The shipped devices that are only rules.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_custom::PROTOCOL],
    &[
        (
            "protocol = 'custom'
        attach = [{ machine.device = 'projector' }]",
            "",
        ),
        (
            "protocol = 'custom'
        attach = [{ machine.device = 'dimmer', address = 1 }]",
            "address = 1",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
