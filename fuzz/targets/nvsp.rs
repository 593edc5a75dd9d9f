//! NVSP.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_nvsp::PROTOCOL],
    &[
        (
            "protocol = 'nvsp'
        attach = [{ machine.device = 'router' }, { machine.device = 'vtr' }]",
            "",
        ),
        (
            "protocol = 'nvsp'
        attach = [{ machine.device = 'telecine' }]",
            "",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
