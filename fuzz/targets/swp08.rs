//! SW-P-08.
#![no_main]

const BUSES: &[(&str, &str)] = &[(
    "protocol = 'swp08'
        attach = [{ machine.device = 'router' }]",
    "",
)];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
