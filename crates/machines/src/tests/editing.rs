use serde_json::json;

use super::Bench;
use crate::Reason;

const MARKS: &str = "IN 01:00:20:00 | OUT 01:00:30:10";

#[test]
fn preroll_parks_before_the_in_mark() {
    let mut deck = Bench::new("vtr", "");
    assert_eq!(deck.refusal("PREROLL"), Reason::Impossible);
    assert_eq!(
        deck.run("IN 01:00:20:00 | PREROLL | MODE? | +1s | TC? | CUED?"),
        "preroll 01:00:15:00 yes"
    );
    assert_eq!(
        deck.run("PREROLLTIME 3s | PREROLL | +1s | TC? | IN | IN? | OUT?"),
        "01:00:17:00 01:00:17:00 none"
    );
}

#[test]
fn a_duration_may_be_a_number_that_drop_frame_skips() {
    let keys = "frame_rate = '29.97df'\npostroll = '00:01:00:01'\nlength = '00:11:00:00'";
    let mut deck = Bench::new("vtr", keys);
    assert_eq!(deck.machine.state()["length"], 17_982 + 1798);
    for minute in ["00:01:00:00", "00:01:00;00", "1m"] {
        deck.run(&format!("PREROLLTIME 1s | PREROLLTIME {minute}"));
        assert_eq!(
            deck.run("PREROLLTIME? | IN 01:02:10:00 | PREROLL | +1m | TC?"),
            "00:01:00.00 01:01:10.00"
        );
    }
    assert_eq!(
        ["CUE 01:01:00:00", "PREROLLTIME 00:00:00:30"].map(|command| deck.refusal(command)),
        [Reason::BadParameter; 2]
    );
}

#[test]
fn an_automatic_edit_is_frame_accurate() {
    let mut deck = Bench::new("vtr", "");
    deck.run(MARKS);
    // The preroll point is 15 s away, at 50 times play speed.
    assert_eq!(
        deck.run("EDITMODE insert,V+A2 | AUTOEDIT | +300ms | +4999ms | MODE? | +1ms | MODE? | TC?"),
        "play edit 01:00:20:00"
    );
    assert_eq!(deck.run("+1m | MODE? | TC?"), "stop 01:00:32:10");
    assert_eq!(
        deck.machine.state()["edits"],
        json!([{"kind": "insert", "channels": "V+A2", "in": "01:00:20:00", "out": "01:00:30:10"}])
    );
}

#[test]
fn the_sound_of_a_split_edit_keeps_to_its_own_marks() {
    let mut deck = Bench::new("vtr", "");
    deck.run(MARKS);
    deck.run("EDITMODE insert,V+A1 | AUDIOIN 01:00:18:00 | AUDIOOUT 01:00:32:00 | SPLIT on");
    assert_eq!(deck.run("PREROLL | +1s | TC? | AUTOEDIT | +1m | TC?"), "01:00:13:00 01:00:34:00");
    assert_eq!(
        deck.machine.state()["edits"],
        json!([
            {"kind": "insert", "channels": "V", "in": "01:00:20:00", "out": "01:00:30:10"},
            {"kind": "insert", "channels": "A1", "in": "01:00:18:00", "out": "01:00:32:00"},
        ])
    );
    assert_eq!(deck.run("SPLIT off | PREROLL | +1s | TC?"), "01:00:15:00");
}

#[test]
fn preview_and_review_record_nothing() {
    let mut deck = Bench::new("vtr", "");
    deck.run(MARKS);
    assert_eq!(
        deck.run("EDITMODE assemble | PREVIEW | +10s | MODE? | +1m | REVIEW | +1m | TC?"),
        "play 01:00:32:10"
    );
    assert_eq!(deck.machine.state()["edits"], json!([]));
}

#[test]
fn an_edit_needs_a_preset_play_and_ordered_marks() {
    let mut deck = Bench::new("vtr", "");
    deck.run("IN 01:00:20:00 | OUT 01:00:10:00 | PLAY");
    assert_eq!(deck.refusal("EDIT on"), Reason::Impossible);
    deck.run("EDITMODE assemble | STOP");
    assert_eq!([deck.refusal("EDIT on"), deck.refusal("AUTOEDIT")], [Reason::Impossible; 2]);
}

#[test]
fn edit_on_and_off_wait_for_the_edit_delay() {
    let mut deck = Bench::new("vtr", "edit_delay = 8");
    assert_eq!(deck.run("EDITMODE insert,A1 | PLAY | +1s | EDIT on | +319ms | MODE? | +681ms | MODE? | EDIT off | +1s | MODE?"), "play edit play");
    assert_eq!(
        deck.machine.state()["edits"],
        json!([{"kind": "insert", "channels": "A1", "in": "01:00:01:08", "out": "01:00:02:08"}])
    );
}

#[test]
fn recording_lays_down_the_generators_timecode() {
    let mut deck = Bench::new("vtr", "parked_at = '01:00:10:00'");
    assert_eq!(
        deck.run("TCGEN 05:00:00:00 | RECORD | +2s | MODE? | TC? | STOP | TC? | TCGEN?"),
        "record 05:00:02:00 05:00:02:00 05:00:02:00"
    );
    assert_eq!(
        deck.run("STEP 1 | TC? | STEP -51 | TC? | STEP -1 | TC?"),
        "01:00:12:01 05:00:00:00 01:00:09:24"
    );
}

#[test]
fn an_assemble_edit_carries_timecode_on_over_blank_tape() {
    let mut deck = Bench::new("vtr", "recordings = [{timecode = '02:00:00:00', length = '10s'}]");
    assert_eq!(deck.run("IN 02:00:09:00 | OUT 02:00:20:00 | EDITMODE assemble | AUTOEDIT | +1m | CUE 02:00:19:24 | +1s | TC?"), "02:00:19:24");
    assert_eq!(deck.machine.state()["recordings"].as_array().unwrap().len(), 2);
}

#[test]
fn record_inhibit_refuses_and_ends_a_recording() {
    let mut deck = Bench::new("vtr", "");
    assert_eq!(
        deck.run("RECORD | +1s | CONDITION write_protected,on | MODE? | INHIBIT?"),
        "play on"
    );
    assert_eq!(deck.refusal("RECORD"), Reason::Impossible);
    deck.run("CONDITION write_protected,off | INHIBIT on");
    assert_eq!(deck.refusal("RECORD"), Reason::Impossible);
}
