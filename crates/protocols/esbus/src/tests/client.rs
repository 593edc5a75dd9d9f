//! `ghostrack send`.

use super::*;
use face::Request;

fn send(rig: &mut Rig, text: &str, options: &str) -> Result<String, String> {
    let outcome = rig.send(Request::Text(text.into()), options);
    assert_eq!(rig.violations, []);
    outcome
}

fn reply(rig: &mut Rig, text: &str) -> String {
    send(rig, text, "").unwrap()
}

#[test]
fn text_commands_short_and_long() {
    let mut rig = bus("attach = [{ machine = { device = 'vtr' } }]");
    assert_eq!(reply(&mut rig, "TC?"), "01:00:00:00");
    assert_eq!(reply(&mut rig, "PLAY"), "");
    assert_eq!(reply(&mut rig, "HELP?"), rig.panel(0, "HELP?"));
    let mut rig = tributary("device = 'router'");
    assert_eq!(reply(&mut rig, &format!("SALVO {}9:1", "2:3,".repeat(100))), "");
    assert_eq!(reply(&mut rig, "ROUTE? 1"), "9");
}

#[test]
fn keywords_by_name_go_as_their_codes() {
    let mut rig = vtr();
    assert_eq!(reply(&mut rig, "Variable Play -0.5 & step 2"), "");
    assert!(
        rig.story.iter().any(|line| line.contains("[VARIABLE_PLAY -0.5, STEP 2]")),
        "{:?}",
        rig.story
    );
    assert_eq!(reply(&mut rig, "step 200"), "");
    assert_eq!(reply(&mut rig, "read ltc,motion_tally"), "ltc 01:00:08:02\nmotion_tally stop");
    reply(&mut rig, "define_procedure 1 define_event 2, ltc 01:00:10:00, entry & stop");
    assert_eq!(
        reply(&mut rig, "recall_procedure 1"),
        "PROCEDURE_RESPONSE 1,DEFINE_EVENT 2,ltc 01:00:10:00,ENTRY & STOP"
    );
    let mut rig = tributary("device = 'router'");
    reply(&mut rig, "connect 0,all,4,1");
    assert_eq!(rig.panel(0, "ROUTE? 2,2"), "5");
    assert_eq!(
        reply(
            &mut rig,
            "preset_field level_pointer all destination_pointer all & read sources_to_destination"
        )
        .lines()
        .count(),
        64
    );
}

#[test]
fn raw_messages_and_surveys() {
    let mut rig = bus(
        "attach = [{ machine = { device = 'vtr' } }, { machine = { device = 'router' }, address = 0x82A0 }]",
    );
    assert_eq!(rig.send(Request::Raw(vec![0x22, 0x21]), ""), Ok("23 21 02".into()));
    assert_eq!(rig.send(Request::Survey, ""), Ok("8280 ACK\n82A0 RST".into()));
    assert_eq!(
        rig.send(Request::Survey, "address = '8290'"),
        Err("8290 does not answer its poll".into())
    );
    assert_eq!(rig.send(Request::Raw(vec![0x1F]), ""), Err("SERVICE_ERROR bad_keyword,1F".into()));
    assert_eq!(rig.violations, []);
}

#[test]
fn refusals_name_their_cause() {
    let mut rig = vtr();
    let mut cause = |text, options| send(&mut rig, text, options).unwrap_err();
    assert_eq!(cause("entry", ""), "the edit mode is off (ERROR impossible,4B)");
    assert!(cause("mute on", "").contains("unknown command MUTE"));
    assert!(cause("PLYA", "").contains("did you mean PLAY"));
    assert_eq!(cause("read lct", ""), "read: unknown field `lct`; did you mean `ltc`?");
    assert_eq!(cause("target_search", ""), "target_search: a timecode, as 01:00:10:00 is missing");
    assert!(cause("PLAY", "address = 0x8282").starts_with("8282 does not answer"));
}

#[test]
fn faults_are_ridden_out_or_named() {
    for (plan, outcome) in [
        ("nak = true\ntimes = 2", Ok("stop")),
        ("busy = true\ntimes = 9", Ok("stop")),
        ("bad_checksum = true\ntimes = 5", Ok("stop")),
        ("nak = true", Err("8280 keeps answering NAK")),
        ("busy = true", Err("8280 stays busy (BSY)")),
        ("bad_checksum = true", Err("8280 keeps sending a block with a bad checksum")),
    ] {
        let mut rig = vtr();
        rig.inject(plan).unwrap();
        assert_eq!(
            send(&mut rig, "MODE?", ""),
            outcome.map(String::from).map_err(String::from),
            "{plan}"
        );
    }
}

#[test]
fn groups_virtual_machines_and_a_tributary_in_the_group_range() {
    let mut rig = bus(
        "attach = [{ machine = { device = 'vtr', count = 2 }, address = 0x80A0, virtual_machine = 0 }]",
    );
    assert_eq!(send(&mut rig, "standard_play", "address = 0x8080"), Ok(String::new()));
    assert_eq!(send(&mut rig, "MODE?", "address = 0x80A0"), Ok("play".into()));
    assert_eq!(send(&mut rig, "MODE?", "address = 0x80A0\nvirtual_machine = 1"), Ok("stop".into()));
}
