//! ESbus through a pipe (annex C).

use super::*;

fn piped(rig: &mut Rig, line: &str) -> String {
    exchange(rig, &format!("*PIPE ESBUS;00{line}"))
}

#[test]
fn rewind_of_annex_c() {
    let wound_on = || {
        let mut rig = deck();
        rig.panel(0, "CUE 02:00:00:00");
        rig.wait(600 * SECOND);
        rig
    };
    let rewind = ("*PIPE ESBUS;\x30\x30REWIND", packet("*ATN:PIPE ESBUS;\x30\x30REWINDING"));
    converse(wound_on, &[rewind.clone(), rewind]);
}

#[test]
fn coded_messages_get_coded_answers() {
    // Read the machine type, 22 21, and the answer 23 21 02.
    assert_eq!(exchange(&mut deck(), "*PIPE ESBUS;01B1A"), packet("*ATN:PIPE ESBUS;01C1A\"1"));
}

#[test]
fn a_change_is_reported_unasked() {
    let mut rig = deck();
    piped(&mut rig, "update motion_tally");
    rig.panel(0, "PLAY");
    let report = wire(&mut rig, "");
    assert!(
        report.starts_with("\x16\x02*ATN:PIPE ESBUS;00") && report.contains("play"),
        "{report}"
    );
    wire(&mut rig, ACK);
    exchange(&mut rig, "*RST;");
    rig.panel(0, "STOP");
    assert_eq!((wire(&mut rig, ""), rig.violations), (String::new(), vec![]));
}

#[test]
fn an_event_fires_while_its_machine_is_unselected() {
    let mut rig = multidrop();
    exchange(&mut rig, "*ADDSEL 2,on;");
    piped(&mut rig, "define_event 1, ltc 01:00:10:00, stop");
    exchange(&mut rig, "*ADDSEL 2,off;");
    rig.panel(0, "PLAY");
    rig.wait(60 * SECOND);
    assert_eq!([rig.panel(0, "TC?"), wire(&mut rig, "")], ["01:00:10:00", ""]);
    assert_eq!(deadline(&mut rig), None);
}
