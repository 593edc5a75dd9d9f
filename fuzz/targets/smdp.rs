//! SMDP, point to point and multidrop.
#![no_main]

const BUSES: &[(&str, &str)] = &[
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
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
