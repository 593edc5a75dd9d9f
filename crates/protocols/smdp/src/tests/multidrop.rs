//! Several machines on one line (6.11, annex B).

use super::*;

#[test]
fn an_unselected_machine_sends_nothing() {
    let mut rig = multidrop();
    rig.panel(0, "CONDITION edh,on");
    for input in ["*IDN?;", "*RST;", "*ADDSEL 2,off;", "*ADDSEL 9,on;", "*ATN:OPC;", "é"] {
        assert_eq!(wire(&mut rig, &(packet(input) + ACK)), "", "{input}");
    }
    assert_eq!(exchange(&mut rig, "*ADDSEL 2,on;"), OPC);
    assert_eq!(query(&mut rig, "*MSG? 30000"), "Video errors detected here");
    assert_eq!(rig.violations, []);
}

#[test]
fn selecting_again_has_no_side_effects() {
    let mut rig = multidrop();
    for (body, response) in [("*ADDSEL 5,on;", OPC), ("FLY;", CMDERR), ("*ADDSEL 0005,ON;", OPC)] {
        assert_eq!(exchange(&mut rig, body), response);
    }
    assert!(query(&mut rig, "*CMDERR?").starts_with("FLY"));
    assert_eq!(rig.violations, []);
}

#[test]
fn reset_answers_and_then_unselects() {
    let mut rig = multidrop();
    exchange(&mut rig, "*ADDSEL 2,on;");
    assert_eq!(wire(&mut rig, &packet("*RST;")), format!("{ACK}{OPC}"));
    assert_eq!(wire(&mut rig, NACK), OPC);
    assert_eq!(wire(&mut rig, &format!("{ACK}{}", packet("*IDN?;"))), "");
}

#[test]
fn selecting_a_second_machine_is_a_violation() {
    let mut rig = multidrop();
    exchange(&mut rig, "*ADDSEL 2,on;");
    exchange(&mut rig, "FLY;");
    assert_eq!(exchange(&mut rig, "*ADDSEL 5,on;"), OPC);
    assert_eq!(query(&mut rig, "*CMDERR?"), "*CMDERR -> No errors in queue");
    assert_eq!(clauses(&mut rig), ["6.11"]);
}

#[test]
fn selection_outlasts_a_connection_but_not_the_power() {
    let mut rig = multidrop();
    exchange(&mut rig, "*ADDSEL 2,on;");
    reconnect(&mut rig);
    rig.machine(1).set_power(false);
    assert_eq!(query(&mut rig, "MODE?"), "stop");
    rig.machine(0).set_power(false);
    rig.machine(0).set_power(true);
    assert_eq!(wire(&mut rig, &["MODE?;", "*ADDSEL 5,on;"].map(packet).concat()), "");
}

#[test]
fn bad_settings_name_their_cause() {
    for (attach, cause) in [
        ("{ machine = { device = 'vtr', count = 2 } }", "each need a sub-address"),
        ("{ machine.device = 'vtr', address = 0 }", "0x0 is not an SMDP sub-address"),
        (
            "{ machine = { device = 'vtr', smdp.uploads.x = {} } }",
            "smdp.uploads.x: a block has one",
        ),
        ("{ machine = { device = 'vtr', smdp.uploads.'a,b'.text = '' } }", "no command could name"),
    ] {
        let problem =
            Rig::new(crate::PROTOCOLS, &format!("protocol = 'smdp'\nattach = [{attach}]"))
                .err()
                .unwrap();
        assert!(problem.to_string().contains(cause), "{problem}");
    }
}

#[test]
fn sub_address_zero_is_reserved_whoever_is_selected() {
    let mut rig = multidrop();
    assert_eq!(wire(&mut rig, &packet("*ADDSEL 0,on;")), "");
    exchange(&mut rig, "*ADDSEL 2,on;");
    assert_eq!(exchange(&mut rig, "*ADDSEL 0,on;"), CMDERR);
    assert_eq!(clauses(&mut rig), ["6.11"; 2]);
}
