//! ESbus tributaries, through all four levels.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_esbus::PROTOCOL],
    &[
        (
            "protocol = 'esbus'
        attach = [{ machine.device = 'vtr' }, { machine.device = 'router' }]",
            "address = 0x8280\ntimeout = '40ms'",
        ),
        (
            "protocol = 'esbus'
        medium = 'uart'
        attach = [{ machine.device = 'router' }]",
            "address = 0x8280\ntimeout = '40ms'",
        ),
        (
            "protocol = 'esbus'
        attach = [{ machine.device = 'telecine' }]",
            "address = 0x8280\ntimeout = '40ms'",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
