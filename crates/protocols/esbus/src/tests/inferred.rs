//! BREAK on a line that cannot carry it.

use super::*;

fn stream() -> Rig {
    let mut rig = Rig::new(
        crate::PROTOCOLS,
        "protocol = 'esbus'\nattach = [{ machine = { device = 'vtr' } }]",
    )
    .unwrap();
    assert_eq!(rig.say("82 81"), "07");
    rig
}

#[test]
fn an_address_implies_a_break() {
    let mut rig = stream();
    assert_eq!(rig.say("82 80 02 01 43 BC 82 81 82 90 00 82 81"), "04 04 04");
    power_cycle(&rig, 0);
    assert_eq!(rig.say("82 81"), "07");
    assert!(rig.clauses().is_empty());
}

#[test]
fn other_tributaries_data_is_never_an_address() {
    let mut rig = stream();
    let theirs = block("00 82 81 82 81");
    assert_eq!(
        rig.say(&format!("82 90 {theirs} 04 01 82 04 09 {theirs} 04 03 04 82 81 00 82 81")),
        ""
    );
    rig.wait(TIME_OUT);
    assert_eq!(rig.say("82 81"), "04");
    assert!(rig.clauses().is_empty());
}

#[test]
fn the_rest_of_a_damaged_block_is_not_an_address() {
    for spoilt in ["02 03 !20 82 81 00", "02 !03 20 82 81 00"] {
        let mut rig = stream();
        assert_eq!(rig.say(&format!("82 80 {spoilt}")), "05");
        rig.wait(TIME_OUT);
        assert_eq!(rig.say("82 81 82 81"), "05 04");
    }
}

#[test]
fn escape_ends_at_an_address_after_a_quiet_gap() {
    for leaving in ["82 81", "00 82 81"] {
        let mut rig = stream();
        assert_eq!(rig.say("82 80 03 'PL'"), "04");
        rig.wait(TIME_OUT);
        assert_eq!(rig.say("'AY' 0D 82 81"), "");
        rig.wait(TIME_OUT);
        assert_eq!(rig.say(leaving), "04");
        assert_eq!(rig.panel(0, "MODE?"), "play");
    }
}

#[test]
fn a_stream_cannot_be_native() {
    assert!(refusal("break = 'native'").contains("cannot carry a true BREAK"));
}
