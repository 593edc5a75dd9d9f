//! HyperDeck.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(&[ghostrack_hyperdeck::PROTOCOL], &[(
    "protocol = 'hyperdeck'
        attach = [{ machine = { device = 'hyperdeck', slots = [{ capacity = '6m' }, { capacity = '2s' }] } }]",
    "",
)]);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
