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
    assert_eq!(rig.send(Request::Survey, ""), Ok("0x8280 ACK\n0x82A0 RST".into()));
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

/// A deck that takes `delay` over its answer to `request`.
fn slow_deck(request: &str, reply: &str, delay: &str) -> Rig {
    tributary(&format!(
        "device = 'vtr', rules = [{{ protocol = 'esbus', request_hex = '{request}', reply_hex = '{reply}', delay = '{delay}' }}]"
    ))
}

#[test]
fn a_refusal_or_an_answer_may_come_late() {
    for delay in ["20ms", "400ms"] {
        let refused = send(&mut slow_deck("43", "29 01 01 43", delay), "standard_play", "");
        assert_eq!(refused, Err("ERROR impossible,43".into()));
    }
    for (request, answer, delay) in [
        ("22 44", "23 44 00 00 00 07", "200ms"),
        ("22 7E", "23 7E 01", "1500ms"),
        ("7E", "7F 01", "200ms"),
    ] {
        let raw = Request::Raw(settings::parse_hex(request).unwrap());
        assert_eq!(slow_deck(request, answer, delay).send(raw, ""), Ok(answer.into()));
    }
    let unanswered = send(&mut slow_deck("22 44", "23 44 00 00 00 07", "3s"), "read user_bits", "");
    assert_eq!(unanswered, Err("8280 took the message, but does not answer it".into()));
}

#[test]
fn reports_and_others_errors_are_not_the_answer() {
    let mut rig = slow_deck("22 44", "23 44 00 00 00 07", "200ms");
    rig.tell("43 3F 07 41 27 01 41 01 00 00 03 4B");
    assert_eq!(reply(&mut rig, "read user_bits"), "user_bits 7");
    assert_eq!(rig.send(Request::Raw(vec![0x22, 0x44]), ""), Ok("23 44 00 00 00 07".into()));
    assert_eq!(reply(&mut rig, "ready_select on"), "");
    assert_eq!(reply(&mut rig, "read ltc,motion_tally").lines().count(), 2);
    assert_eq!(reply(&mut rig, "MODE?"), "play");
}

#[test]
fn another_virtual_machine_is_not_the_answer() {
    for options in ["virtual_machine = 0", ""] {
        let mut rig = bus("attach = [
            { address = 0x8280, virtual_machine = 0, machine = { device = 'vtr', name = 'slow', rules = [
              { protocol = 'esbus', request_hex = '22 41', reply_hex = '23 41 10 00 00 00', delay = '200ms' }] } },
            { address = 0x8280, virtual_machine = 1, machine.device = 'vtr' }]");
        rig.say("BREAK 82 81");
        // Machine 1 has been selected to speak before `send` comes.
        rig.exchange("07 01 43 3F 07 41 07 00");
        rig.wait(FRAME);
        let options = format!("dialect = 'vtr'\n{options}");
        assert_eq!(send(&mut rig, "read ltc", &options), Ok("ltc 10:00:00:00".into()));
    }
}

#[test]
fn a_machine_that_does_not_exist_is_named_and_not_left_selected() {
    let mut rig = vtr();
    assert_eq!(
        send(&mut rig, "PLAY", "virtual_machine = 9"),
        Err("SERVICE_ERROR bad_argument,07 09".into())
    );
    assert_eq!(reply(&mut rig, "MODE?"), "stop");
}

#[test]
fn a_slow_line_is_waited_for() {
    for address in ["0x8280", "0x8288"] {
        let mut rig = bus(&format!(
            "reply_delay = '200ms'\nattach = [{{ machine.device = 'vtr', address = {address} }}]"
        ));
        assert!(rig.send(Request::Survey, "timeout = '1s'").unwrap().starts_with(address));
        assert_eq!(send(&mut rig, "MODE?", &format!("address = {address}")), Ok("stop".into()));
    }
}

#[test]
fn a_tributary_that_never_runs_dry_is_still_answered() {
    let mut rig = bus("reply_delay = '25ms'\nattach = [{ machine.device = 'vtr' }]");
    assert_eq!(reply(&mut rig, "standard_play & update ltc").lines().count(), 1);
    assert_eq!(reply(&mut rig, "MODE?"), "play");
}
