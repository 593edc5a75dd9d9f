//! Power cycles and resets in mid-exchange.

use super::*;

#[test]
fn a_machine_obeys_nothing_that_began_while_it_was_off() {
    let mut rig = dimmers();
    rig.machine(0).set_power(false);
    rig.ask(hex("AA FF 04 01"));
    rig.machine(0).set_power(true);
    assert_eq!(exchange(&mut rig, &format!("00 00 05 09 {READ}")), DARK);
    assert_eq!(rig.machine(1).state()["variables"]["levels"][0], 5);
    assert_eq!(rig.violations, []);

    let mut rig = projector();
    rig.machine(0).set_power(false);
    rig.ask(b"VOL");
    rig.machine(0).set_power(true);
    assert_eq!(rig.ask(b" 7\rSTATUS?\r"), b"ERR 1\rLAMP OFF VOL 020\r");
}

#[test]
fn a_reset_is_to_blame_only_for_the_frame_that_it_cut() {
    let mut rig = dimmers();
    rig.ask(hex("AA 01"));
    rig.reset();
    assert_eq!(exchange(&mut rig, "01 02 04"), "");
    assert_eq!(exchange(&mut rig, READ), DARK);
    assert_eq!(rig.violations, []);
    rig.reset();
    exchange(&mut rig, "01 02 04");
    assert_eq!(rig.violations.len(), 1);
}

#[test]
fn a_reply_that_is_held_back_goes_with_the_power() {
    let mut rig = dimmers();
    rig.ask(hex("AA 01 01 04 06"));
    patch(&rig, "power = 'cycle'");
    rig.wait(millis(5));
    assert_eq!(rig.heard(), b"");
}
