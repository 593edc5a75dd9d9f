//! The protocol's own faults, none of which may get a correct controller blamed.

use super::*;

#[test]
fn bad_checksum_spoils_a_block_which_is_then_offered_again() {
    let mut rig = vtr();
    rig.tell("22 21");
    rig.inject("bad_checksum = true\ntimes = 1").unwrap();
    assert_eq!(rig.say("09"), "02 03 23 21 02 B6");
    assert_eq!(rig.collect(), ["23 21 02"]);
    assert!(rig.clauses().is_empty());
}

#[test]
fn nak_refuses_polls_blocks_and_assignments() {
    let mut rig = vtr();
    rig.inject("nak = true\ntimes = 3").unwrap();
    assert_eq!(rig.say("82 81 82 80 01 81 BREAK 82 80 02 01 43 BC"), "05 05 05");
    assert_eq!(rig.say("82 81 BREAK 80 82 02 01 43 BC"), "");
    assert_eq!((rig.panel(0, "MODE?").as_str(), rig.clauses()), ("stop", vec![]));
}

#[test]
fn busy_hides_the_status_and_refuses_blocks() {
    let mut rig = bus("attach = [{ machine = { device = 'vtr' } }]");
    rig.inject("busy = true\ntimes = 2").unwrap();
    assert_eq!(rig.say("BREAK 82 81 82 80 02 01 43 BC BREAK 82 81"), "06 05 07");
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn a_lost_block_need_not_be_acknowledged() {
    let mut rig = vtr();
    rig.tell("22 21");
    rig.inject("drop = true\ntimes = 1").unwrap();
    assert_eq!(rig.say("09"), "");
    assert_eq!(rig.collect(), ["23 21 02"]);
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_7_2_even_a_nak_that_a_fault_asked_for_calls_for_a_break() {
    let mut rig = vtr();
    rig.inject("nak = true\ntimes = 1").unwrap();
    assert_eq!([rig.say("82 80 02 01 43 BC"), rig.say("02 01 43 BC")], ["05", ""]);
    assert_eq!(rig.clauses(), ["7.2"]);
}
