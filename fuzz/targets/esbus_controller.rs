//! The ESbus bus controller, against tributaries that may say anything.
#![no_main]

const BUSES: &[(&str, &str)] = &[(
    "protocol = 'esbus'
        role = 'controller'
        poll = [0x8282, 0x8284]
        attach = [{ machine.device = 'vtr' }]",
    "",
)];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
