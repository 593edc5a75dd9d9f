use serde_json::json;

use super::*;

/// An insert from 01:00:10:00 to 01:00:12:00, with the deck parked three seconds before it.
fn ready_to_edit() -> Rig {
    let mut deck = vtr();
    deck.order(&[
        "44 14 00 10 00 01",
        "44 15 00 12 00 01",
        "41 30 53",
        "44 31 00 03 00 00",
        "20 30",
    ]);
    deck.pass(1000);
    deck
}

#[test]
fn points_are_marked_trimmed_reset_and_recalled() {
    let mut deck = rig("vtr", "parked_at = '01:00:10:00'");
    assert_eq!(deck.say("60 10"), "74 10 00 00 00 00");
    deck.order(&["40 10", "40 11", "40 19", "40 19", "40 18", "40 1A", "40 1A", "40 1B"]);
    assert_eq!([deck.say("60 10"), deck.say("60 11")], ["74 10 24 09 00 01", "74 11 01 10 00 01"]);
    for (command, flags) in [("40 20", "02"), ("40 21", "00"), ("40 24", "01"), ("40 25", "03")] {
        deck.order(&[command]);
        assert_eq!(status(&mut deck, 3, 1), flags, "{command}");
    }
    assert_eq!([deck.panel(0, "IN?"), deck.panel(0, "OUT?")], ["01:00:09:24", "01:00:10:01"]);
}

#[test]
fn the_edit_preset_reads_back_as_it_was_given() {
    let mut deck = vtr();
    deck.order(&["42 30 54 0D"]);
    assert_eq!(
        ["60 30", "61 30 02", "61 30 11"].map(|sense| deck.say(sense)),
        ["71 30 54", "72 30 54 0D", "71 30 0D"]
    );
    assert_eq!(
        [status(&mut deck, 5, 1), deck.panel(0, "EDITMODE?")],
        ["5D", "insert,V+A1+A3+A4+TC"]
    );
    deck.panel(0, "EDITMODE assemble,A2");
    assert_eq!([status(&mut deck, 5, 1), deck.say("61 30 02")], ["22", "72 30 22 00"]);
}

#[test]
fn preroll_parks_before_the_in_point() {
    let mut deck = ready_to_edit();
    assert_eq!(
        [deck.say("61 0C 01"), deck.say("60 31")],
        ["74 04 00 07 00 01", "74 31 00 03 00 00"]
    );
    assert_eq!(status(&mut deck, 1, 4), "A0 03 03 00");
}

#[test]
fn programs_run_through_their_points() {
    for (command, before, between, edits) in [
        ("20 40", "81 80 03 02 53 00 00", "81 80 03 82 53 00 01", 0),
        ("20 41", "81 80 03 08 53 00 00", "81 80 03 08 53 00 01", 0),
        ("20 42", "81 80 03 04 53 00 00", "83 80 03 14 53 00 01", 1),
    ] {
        let mut deck = ready_to_edit();
        deck.order(&[command]);
        for (millis, bytes) in [
            (2999, before),
            (1, between),
            (1999, between),
            (1, before),
            (2000, "A0 02 03 00 53 00 00"),
        ] {
            deck.pass(millis);
            assert_eq!(status(&mut deck, 1, 7), bytes, "{command}");
        }
        assert_eq!(deck.machine(0).state()["edits"].as_array().unwrap().len(), edits);
    }
}

#[test]
fn edit_on_and_off_take_effect_eight_frames_later() {
    let mut deck = rig("bvw-75", "frame_rate = 25");
    deck.order(&["41 30 50", "20 01"]);
    for command in ["20 65", "20 64"] {
        deck.pass(1000);
        deck.order(&[command]);
    }
    assert_eq!(status(&mut deck, 1, 4), "83 80 00 10");
    deck.pass(1000);
    let edit =
        json!({"kind": "insert", "channels": "V", "in": "01:00:01:08", "out": "01:00:02:08"});
    assert_eq!(deck.machine(0).state()["edits"], json!([edit]));
}

#[test]
fn ee_and_auto_mode() {
    let mut deck = vtr();
    for (command, bytes) in [
        ("20 61", "00 40"),
        ("20 60", "00 00"),
        ("20 63", "00 80"),
        ("20 64", "00 00"),
        ("40 41", "80 00"),
        ("40 40", "00 00"),
    ] {
        deck.order(&[command]);
        assert_eq!(status(&mut deck, 3, 2), bytes, "{command}");
    }
}
