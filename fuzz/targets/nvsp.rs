//! NVSP.
#![no_main]

const BUSES: &[(&str, &str)] = &[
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
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
