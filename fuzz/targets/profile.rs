//! A profile in TOML, YAML or JSON, from its bytes to a built rack or a report. It can name no
//! file, and opens no port. Give `profiles/` as a second corpus, for a start.
#![no_main]

libfuzzer_sys::fuzz_target!(|profile: &[u8]| {
    for report in ghostrack::reports_on(&settings::decode(profile)) {
        let is_raw = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
        assert!(!report.contains(is_raw), "unescaped: {report:?}");
    }
});
