//! An HP-IL loop, with each device first in turn.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_hpil::PROTOCOL],
    &[
        (
            "protocol = 'hpil'
        attach = [{ machine.device = 'vtr' }, { machine.device = 'printer' }]",
            "address = 1",
        ),
        (
            "protocol = 'hpil'
        attach = [{ machine.device = 'hp82161a' }]",
            "address = 1",
        ),
        (
            "protocol = 'hpil'
        attach = [{ machine.device = 'hp82162a' }]",
            "address = 1",
        ),
        (
            "protocol = 'hpil'
        attach = [{ machine.device = 'display' }]",
            "address = 1",
        ),
        (
            "protocol = 'hpil'
        attach = [{ machine.device = 'multimeter' }]",
            "address = 1",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
