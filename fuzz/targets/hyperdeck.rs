//! HyperDeck.
#![no_main]

const BUSES: &[(&str, &str)] = &[(
    "protocol = 'hyperdeck'
        attach = [{ machine = { device = 'hyperdeck', slots = [{ capacity = '6m' }, { capacity = '2s' }] } }]",
    "",
)];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
