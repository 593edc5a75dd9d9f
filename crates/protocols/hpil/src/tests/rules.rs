use std::time::Duration;

use super::*;

fn ruled(device: &str, rules: &[&str]) -> Rig {
    let rules: Vec<_> =
        rules.iter().map(|rule| format!("{{ protocol = 'hpil', {rule} }}")).collect();
    addressed(&format!("device = '{device}', rules = [{}]", rules.join(",")))
}

#[test]
fn a_rule_overrides_a_line() {
    let mut rig = ruled(
        "vtr",
        &[
            "request = 'TC?', reply = 'T{command(\"TC?\")}'",
            "request = 'PLAY', do = 'throw \"jammed\"'",
        ],
    );
    assert_eq!(rig.text("TC?", "").unwrap(), "T01:00:00:00");
    assert!(rig.text("PLAY", "").unwrap_err().contains("jammed"));
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn rules_take_commands_by_name() {
    let mut rig = ruled(
        "hp9114",
        &["request = 'DDT 7', reply_hex = '12 34'", "request = 'SST', reply_hex = '05 06'"],
    );
    rig.expect("441 500 4C7 500 560>012 012>034 034>540");
    assert_eq!(rig.status(), [5, 6]);
}

#[test]
fn an_unasked_message_waits_behind_a_service_request() {
    let mut rig = ruled("router", &["after = '1s', send = 'HELLO'"]);
    rig.wait(Duration::from_secs(1));
    rig.expect("600>700");
    assert_eq!((rig.status(), rig.read()), (vec![0xE2], "HELLO\r\n".to_owned()));
}

#[test]
fn a_delay_holds_the_frame_that_ends_the_line() {
    let mut rig = ruled("multimeter", &["request = 'C', delay = '2s'"]);
    rig.write("C");
    rig.call(|face, cx| {
        face.handle_input(cx, face::Peer(0), &line::symbols(b"\0\n"));
        assert_eq!(
            cx.transmissions().map(|(it, _)| it.delay).collect::<Vec<_>>(),
            [Duration::from_secs(2)]
        );
    });
}
