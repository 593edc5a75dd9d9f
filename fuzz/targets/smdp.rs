//! SMDP, point to point and multidrop.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_smdp::PROTOCOL],
    &[
        (
            "protocol = 'smdp'
        attach = [{ machine.device = 'vtr' }]",
            "",
        ),
        (
            "protocol = 'smdp'
        attach = [{ machine = { device = 'router', count = 2 }, address = 1 }]",
            "address = 1",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
