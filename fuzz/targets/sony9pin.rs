//! Sony 9-pin.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_sony9pin::PROTOCOL],
    &[
        (
            "protocol = 'sony9pin'
        attach = [{ machine.device = 'dvr-2000' }]",
            "",
        ),
        (
            "protocol = 'sony9pin'
        attach = [{ machine.device = 'telecine' }]",
            "",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
