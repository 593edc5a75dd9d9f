//! Sony 9-pin.
#![no_main]

const BUSES: &[(&str, &str)] = &[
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
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
