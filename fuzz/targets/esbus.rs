//! ESbus tributaries, through all four levels.
#![no_main]

const BUSES: &[(&str, &str)] = &[
    (
        "protocol = 'esbus'
        attach = [{ machine.device = 'vtr' }, { machine.device = 'router' }]",
        "address = 0x8280",
    ),
    (
        "protocol = 'esbus'
        medium = 'uart'
        attach = [{ machine.device = 'router' }]",
        "address = 0x8280",
    ),
    (
        "protocol = 'esbus'
        attach = [{ machine.device = 'telecine' }]",
        "address = 0x8280",
    ),
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
