//! SW-P-08.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_swp08::PROTOCOL],
    &[
        (
            "protocol = 'swp08'
        attach = [{ machine.device = 'router' }]",
            "",
        ),
        (
            "protocol = 'swp08'
        [[attach]]
        machine.device = 'router'
        machine.levels = 17
        machine.swp08 = { reply_pause = '42ms', pushed_names = 'accept', word_dumps = true }",
            "",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
