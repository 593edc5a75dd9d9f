//! Both sides of the PIL-Box's serial line.
#![no_main]

const BUSES: &[(&str, &str)] = &[
    (
        "protocol = 'hpil'
        link = 'pilbox'
        attach = [{ machine.device = 'printer' }]",
        "link = 'as-pilbox'",
    ),
    (
        "protocol = 'hpil'
        link = 'as-pilbox'
        attach = [{ machine.device = 'printer' }]",
        "link = 'as-pilbox'",
    ),
];

libfuzzer_sys::fuzz_target!(|script: &[u8]| ghostrack_fuzz::run(BUSES, script));
