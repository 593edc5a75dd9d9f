//! SW-P-08.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_swp08::PROTOCOL],
    &[(
        "protocol = 'swp08'
        attach = [{ machine.device = 'router' }]",
        "",
    )],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
