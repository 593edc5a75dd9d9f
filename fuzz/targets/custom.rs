//! The shipped devices that are only rules.
#![no_main]

const BUSES: &[(&str, &str)] = &[
    (
        "protocol = 'custom'
        attach = [{ machine.device = 'projector' }]",
        "",
    ),
    (
        "protocol = 'custom'
        attach = [{ machine.device = 'dimmer', address = 1 }]",
        "address = 1",
    ),
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
