//! Both sides of the PIL-Box's serial line.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_hpil::PROTOCOL],
    &[
        (
            "protocol = 'hpil'
        link = 'pilbox'
        attach = [{ machine.device = 'printer' }]",
            "link = 'as-pilbox'",
        ),
        (
            "protocol = 'hpil'
        link = 'as-pilbox'
        attach = [{ machine.device = 'printer' }]",
            "link = 'as-pilbox'",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
