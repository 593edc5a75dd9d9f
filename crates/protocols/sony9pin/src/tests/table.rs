//! The command table of the DVR-2000, as Rick Davis summarised it.

use serde_json::json;

use super::*;

fn dvr() -> Rig {
    rig("dvr-2000", "frame_rate = 25\nparked_at = '01:10:00:00'")
}

#[test]
fn every_order_is_acknowledged() {
    let orders = "00 0C, 00 1D, 20 00, 20 01, 20 02, 20 04, 20 05, 20 10, 21 11 20, 22 12 20 80, \
        21 13 20, 20 20, 21 21 20, 21 22 20, 21 23 20, 20 30, 24 31 00 00 00 01, 20 34, 21 38 01, \
        21 39 01, 20 40, 20 41, 20 42, 20 43, 20 54, 21 54 00, 20 55, 20 60, 20 61, 20 63, 20 64, \
        20 65, 20 6A, 20 6B, 44 00 00 00 00 00, 44 04 00 00 00 00, 44 05 00 00 00 00, 40 08, \
        44 14 00 00 00 01, 44 15 00 00 00 01, 44 16 00 00 00 01, 44 17 00 00 00 01, 40 2D, \
        41 30 00, 42 30 00 00, 44 31 00 05 00 00, 41 32 01, 41 33 01, 41 34 00, 41 35 FF, 41 36 02, \
        41 37 01, 41 3A 01, 41 3B 11, 41 3E 00, 40 40, 40 41, 40 42, 40 43, 40 44, 40 45, 40 98, \
        41 98 7F, 41 9B 81, 41 A0 11, 45 A0 11 00 40 00 40, 41 A1 01, 41 A2 01, 42 A8 50 00, 40 A9, \
        41 AA 05, 41 B8 1F, 42 F8 00 01, 42 FA 00 01, 20 0F";
    let mut deck = dvr();
    for code in (0x10..=0x13).chain(0x18..=0x27) {
        deck.order(&[&format!("40 {code:02X}")]);
    }
    deck.order(&orders.split(", ").collect::<Vec<_>>());
    assert_eq!(deck.rules_broken(), [""; 0]);
}

#[test]
fn every_sense_has_its_reply() {
    let mut deck = dvr();
    deck.order(&["42 AA 05 01", "41 3E 01"]);
    for (sense, reply) in [
        ("60 12", "74 12 00 00 00 00"),
        ("60 13", "74 13 00 00 00 00"),
        ("61 21 03", "73 21 00 00 00"),
        ("62 23 01 00", "72 23 00 00"),
        ("60 28", "71 28 1F"),
        ("61 2A 01", "71 2A 00"),
        ("60 2B", "76 2B 24 59 49 05 00 06"),
        ("60 3E", "72 3E 01 00"),
        ("60 52", "71 52 00"),
        ("60 53", "71 53 00"),
        ("60 58", "71 58 00"),
        ("61 AA 01", "72 AA 05 01"),
    ] {
        assert_eq!(deck.say(sense), reply);
    }
    assert_eq!(deck.story[..2], ["cross fade time preset 05 01", "ACK"]);
}

#[test]
fn it_winds_at_50_and_varies_to_3() {
    let mut deck = dvr();
    for (command, speed) in [("20 10", "50.0"), ("21 12 4F", "2.942727"), ("21 22 60", "-3.0")] {
        deck.order(&[command]);
        assert_eq!(deck.panel(0, "SPEED?"), speed);
    }
}

#[test]
fn edit_and_ee_take_five_frames() {
    let mut deck = dvr();
    deck.order(&["41 30 50", "20 01"]);
    deck.pass(1000);
    for (command, before, after) in [
        ("20 65", "81 80 00 00", "83 80 00 10"),
        ("20 63", "83 80 00 10", "83 80 00 90"),
        ("20 64", "83 80 00 90", "81 80 00 00"),
        ("20 61", "81 80 00 00", "81 80 00 40"),
    ] {
        deck.order(&[command]);
        deck.pass(199);
        assert_eq!(status(&mut deck, 1, 4), before, "{command}");
        deck.pass(1);
        assert_eq!(status(&mut deck, 1, 4), after, "{command}");
    }
}

#[test]
fn switches_show_in_the_status() {
    for (on, off, byte, bits) in [
        ("20 6B", "20 6A", 3, "40"),
        ("41 35 02", "41 35 01", 3, "10"),
        ("40 12", "40 22", 3, "04"),
        ("40 13", "40 23", 3, "08"),
        ("40 45", "40 44", 7, "20"),
        ("40 43", "40 42", 7, "04"),
        ("41 3E 01", "41 3E 00", 8, "01"),
    ] {
        let mut deck = dvr();
        for (command, expected) in [(on, bits), (off, "00")] {
            deck.order(&[command]);
            assert_eq!(status(&mut deck, byte, 1), expected, "{command}");
        }
    }
}

#[test]
fn lost_lock_holds_until_it_is_reset() {
    let mut deck = dvr();
    deck.order(&["20 01"]);
    deck.panel(0, "CONDITION reference_missing,on");
    deck.order(&["40 2D"]);
    deck.panel(0, "CONDITION reference_missing,off");
    assert_eq!(status(&mut deck, 8, 1), "40");
    deck.order(&["40 2D"]);
    assert_eq!(status(&mut deck, 8, 1), "00");
}

#[test]
fn audio_points_make_a_split_edit() {
    let mut deck = dvr();
    deck.order(&[
        "44 14 00 10 10 01",
        "44 15 00 12 10 01",
        "44 16 00 09 10 01",
        "44 17 00 13 10 01",
    ]);
    // With two bytes, 03 is the cue track.
    deck.order(&["40 1C", "40 1F", "42 30 53 04", "40 45", "20 42"]);
    deck.pass(60_000);
    assert_eq!([deck.say("60 12"), deck.say("60 13")], ["74 12 01 09 10 01", "74 13 24 12 10 01"]);
    assert_eq!(
        deck.machine(0).state()["edits"][1],
        json!({"kind": "insert", "channels": "A3", "in": "01:10:09:01", "out": "01:10:12:24"})
    );
    deck.order(&["20 43"]);
    deck.pass(1000);
    assert_eq!(deck.panel(0, "TC?"), "01:10:12:00");
}

#[test]
fn timer_2_can_name_cues_and_points() {
    let mut deck = dvr();
    deck.order(&["40 08", "41 36 02", "40 10", "24 31 00 00 11 00"]);
    deck.pass(5000);
    assert_eq!(
        [deck.say("60 36"), deck.say("60 10"), deck.panel(0, "TC?")],
        ["71 36 02", "74 10 00 00 10 00", "01:11:00:00"]
    );
}

#[test]
fn only_the_seconds_of_a_preroll_time_count() {
    let mut deck = dvr();
    deck.order(&["44 31 12 07 01 00"]);
    assert_eq!(deck.say("60 31"), "74 31 00 07 00 00");
}

#[test]
fn the_key_map_chooses_the_panels_keys() {
    let mut deck = dvr();
    for (map, works) in [
        ("41 B8 1E", [false, false]),
        ("43 B8 01 02 00", [false, true]),
        ("41 B8 01", [true, true]),
    ] {
        deck.order(&[map]);
        assert_eq!(["PLAY", "STOP"].map(|key| deck.panel(0, key).is_empty()), works, "{map}");
        assert_eq!(deck.say("60 28")[5..], map[5..]);
    }
}

#[test]
fn a_disc_recorder_has_blackmagics_commands_too() {
    let mut deck = rig("hyperdeck", "");
    assert_eq!(deck.say("00 11"), "12 11 F1 E0");
    deck.order(&["A1 01 02", "81 03 FF", "41 42 01", "41 44 03", "20 01"]);
    deck.pass(301_000);
    assert_eq!(
        [deck.say("61 0C 01"), deck.panel(0, "SETUP? stop_mode")],
        ["74 04 00 11 00 00", "black"]
    );
    deck.order(&["20 29", "20 02"]);
    deck.pass(1000);
    deck.order(&["20 00"]);
    assert_eq!([deck.panel(0, "CLIPS?"), deck.say("20 65")], ["1", UNDEFINED]);
    assert_eq!(["A1 01 01", "41 42 01", "20 29"].map(|order| vtr().say(order)), [UNDEFINED; 3]);
}
