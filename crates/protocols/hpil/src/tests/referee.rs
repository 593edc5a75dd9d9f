use std::time::Duration;

use super::*;

/// The rules that `frames` break, sent to a VTR at address 1.
fn broken(frames: &str) -> Vec<&'static str> {
    let mut rig = addressed("device = 'vtr'");
    frames.split(' ').for_each(|frame| _ = rig.frame(bits(frame)));
    rig.violations.iter().map(|violation| violation.rule).collect()
}

#[test]
fn a_command_with_no_rfc_is_obeyed_and_reported() {
    let mut rig = addressed("device = 'vtr'");
    rig.expect("441 563>054");
    let [violation] = &rig.violations[..] else { panic!("{:?}", rig.violations) };
    assert_eq!(violation.rule, "HP-IL 2.6");
    assert_eq!(
        violation.message,
        "TAD 1 was followed by SAI, not by the RFC that every command needs"
    );
    assert_eq!(line::Hex(&violation.evidence).to_string(), "04 41 05 63");
}

#[test]
fn each_rule_of_the_frames() {
    assert_eq!(broken("43F 500 500"), ["HP-IL 2.6"]);
    assert_eq!(broken("47F 500 501"), ["HP-IL 2.18"; 2]);
    assert_eq!(broken("441 500 562 048"), ["HP-IL 2.5"]);
    assert_eq!(broken("441 500 562 45F 500"), ["HP-IL 2.7"]);
    assert_eq!(broken("441 500 563 054 540"), ["HP-IL 2.7"]);
    assert_eq!(broken("441 500 542"), ["HP-IL 2.9"]);
    assert_eq!(broken("418 500 600 421 500"), ["HP-IL 2.10"]);
}

#[test]
fn what_a_controller_may_do() {
    for frames in [
        "600 490 490 490 500",
        "410 410 500",
        "441 600 500 562 600 490 500",
        "418 500 410 500 421 500",
    ] {
        assert_eq!(broken(frames), [""; 0], "{frames}");
    }
}

#[test]
fn another_talker_and_its_listener_are_not_blamed() {
    assert_eq!(broken("445 500 560 041 542 041 540 43F 500 042 540"), [""; 0]);
}

#[test]
fn one_frame_at_a_time() {
    let mut rig = addressed("device = 'vtr'");
    assert_eq!(rig.ask([0x04, 0x3F, 0x05, 0x00]), [0x04, 0x3F, 0x05, 0x00]);
    assert_eq!(rig.violations[0].message, "RFC was sent before UNL had come back round the loop");
}

#[test]
fn bytes_that_are_no_frame() {
    let mut rig = addressed("device = 'vtr'");
    rig.ask([0x90, 0x04]);
    rig.wait(Duration::from_millis(401));
    rig.expect("600");
    assert_eq!(rig.violations.iter().map(|it| it.rule).collect::<Vec<_>>(), ["HP-IL 2.1.1"; 2]);
}

#[test]
fn our_own_faults_are_not_blamed_on_the_controller() {
    for fault in ["drop", "corrupt", "truncate", "duplicate", "noise", "nak", "busy"] {
        let mut rig = addressed("device = 'vtr'");
        rig.inject(&format!("{fault} = 0.05")).unwrap();
        let failures = (0..30).filter(|_| rig.text("TC?", "").is_err()).count();
        assert!(failures > 0, "{fault}");
        assert_eq!(rig.violations, [], "{fault}");
    }
}
