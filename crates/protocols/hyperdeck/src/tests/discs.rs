use super::*;

#[test]
fn clips_are_listed_in_both_versions() {
    let mut deck = deck("");
    deck.order(&[
        "clips remove: clip id: 3",
        "clips add: clip id: 1 in: 10:00:01:00 out: 10:00:03:00 name: Act 2.mov",
    ]);
    assert_eq!(
        deck.say("clips get"),
        "205 clips info:|clip count: 3|1: Act 2.mov 00:00:00:00 00:00:02:00|\
         2: A.mov 00:00:02:00 00:00:10:00|3: Act 2.mov 00:00:12:00 00:00:04:00||"
    );
    assert_eq!(
        deck.say("clips get: clip id: 1 version: 2"),
        "205 clips info:|clip count: 1|1: 00:00:00:00 00:00:02:00 10:00:01:00 10:00:03:00 Act 2.mov||"
    );
    assert_eq!(deck.say("clips add: name: B.mov"), "112 clip not found|");
}

#[test]
fn clips_clear_answers_before_it_acts() {
    let mut deck = deck("");
    deck.order(&["clips clear"]);
    deck.pass(10);
    assert_eq!(deck.say("clips count"), "214 clips count:|clip count: 3||");
    deck.pass(150);
    assert_eq!(
        ["clips get", "play", "goto: clip id: 1"].map(|it| deck.say(it)),
        ["107 timeline empty|"; 3]
    );
    deck.order(&["slot select: slot id: 1", "clips clear", "clips add: name: C.mov"]);
    deck.pass(1000);
    assert_eq!(deck.say("clips count"), "214 clips count:|clip count: 1||");
}

#[test]
fn a_recording_is_on_the_disc_and_has_used_its_room() {
    let mut deck =
        deck("slots = [{ capacity = '30s', volume_name = 'Show' }, { status = 'empty' }]");
    deck.order(&["record: name: Take 1"]);
    deck.pass(4000);
    assert_eq!(deck.transport(&["timecode", "clip id"]), "00:00:04:00 none");
    assert_eq!(
        ["goto: clip id: 1", "record spill"].map(|it| deck.say(it)),
        ["150 invalid state|", "105 no disk|"]
    );
    deck.order(&["stop"]);
    assert!(
        deck.say("disk list").ends_with("|4: Take 1.mov QuickTimeProResHQ 1080p25 00:00:04:00||")
    );
    assert_eq!(
        deck.say("slot info"),
        "202 slot info:|slot id: 1|status: mounted|volume name: Show|recording time: 6|video format: 1080p25|blocked: false||"
    );
    deck.order(&["record"]);
    deck.pass(7000);
    assert_eq!(
        ["record", "disk list: slot id: 2"].map(|it| deck.say(it)),
        ["104 disk full|", "105 no disk|"]
    );
}

#[test]
fn record_with_no_input_fails_into_preview() {
    let mut deck = deck("input = false");
    assert_eq!(deck.say("record"), "110 no input|");
    deck.order(&["stop"]);
    assert_eq!(deck.transport(&["status", "input video format"]), "preview none");
}

#[test]
fn a_disc_that_failed_in_a_recording_must_be_unblocked() {
    let mut deck = deck("");
    deck.order(&["record"]);
    deck.panel(0, "DISC 1,error");
    assert_eq!(deck.say("play"), "106 disk error|");
    deck.panel(0, "DISC 1,mounted");
    assert_eq!(deck.say("record"), "106 disk error|");
    deck.order(&["slot unblock", "record"]);
}

#[test]
fn formatting_takes_its_token() {
    for (keys, head, end) in [
        ("", "216 format ready|", "|"),
        ("hyperdeck.format_block = true", "216 format ready:|", "||"),
    ] {
        let mut deck = deck(keys);
        assert_eq!(deck.say("format: confirm: x"), "162 format not prepared|");
        assert_eq!(deck.say("format: prepare: FAT"), "160 invalid format|");
        let reply = deck.say("format: prepare: exFAT name: New disc");
        let token = reply.strip_prefix(head).unwrap().strip_suffix(end).unwrap();
        assert_eq!(deck.say("format: confirm: x"), "161 invalid token|");
        deck.order(&[&format!("format: confirm: {token}")]);
        assert_eq!(deck.say("disk list"), "206 disk list:|slot id: 1||");
        assert!(deck.say("slot info").contains("|volume name: New disc|recording time: 43200|"));
    }
}

#[test]
fn a_length_on_the_disc_is_counted_in_drop_frame() {
    let mut deck = deck("frame_rate = '29.97df'\nclips = [{ name = 'b.mov', length = '10m' }]");
    assert!(deck.say("clips get").ends_with(" 00:10:00;00||"));
    assert!(deck.say("disk list").ends_with(" 1080p2997 00:10:00:00||"));
}
