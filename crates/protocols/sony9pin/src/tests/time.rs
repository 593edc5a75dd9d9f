use super::*;

/// Ten seconds from 01:00:00:00, five unrecorded, then ten from 00:30:00:00.
const BROKEN_TAPE: &str = "recordings = [
    { timecode = '01:00:00:00', length = '10s' },
    { length = '5s' },
    { timecode = '00:30:00:00', length = '10s' },
]";

#[test]
fn each_mask_has_its_reply() {
    let mut deck = rig("vtr", "parked_at = '01:02:03:04'\nuser_bits = '1234ABCD'");
    deck.order(&["44 00 00 10 00 00"]);
    for (mask, reply) in [
        ("01", "74 04 04 03 02 01"),
        ("02", "74 06 04 03 02 01"),
        ("03", "74 06 04 03 02 01"),
        ("04", "74 00 00 10 00 00"),
        ("08", "74 01 04 03 02 00"),
        ("10", "74 05 CD AB 34 12"),
        ("20", "74 07 CD AB 34 12"),
        ("30", "74 07 CD AB 34 12"),
        ("11", "78 04 04 03 02 01 CD AB 34 12"),
        ("22", "78 06 04 03 02 01 CD AB 34 12"),
        ("33", "78 06 04 03 02 01 CD AB 34 12"),
        ("00", UNDEFINED),
    ] {
        assert_eq!(deck.say(&format!("61 0C {mask}")), reply, "mask {mask}");
    }
    deck.order(&["20 01", "40 08"]);
    assert_eq!(
        [deck.say("61 0C 03"), deck.say("61 0C 04")],
        ["74 04 04 03 02 01", "74 00 00 00 00 00"]
    );
}

#[test]
fn a_deck_with_no_vitc_reader() {
    let mut deck = rig("vtr", "sony9pin.vitc = false");
    assert_eq!(["02", "20", "22"].map(|mask| deck.say(&format!("61 0C {mask}"))), ["70 0D"; 3]);
    assert_eq!(deck.say("61 0C 03"), "74 04 00 00 00 01");
}

#[test]
fn slow_ltc_can_be_made_unreadable() {
    let mut deck = rig("vtr", "sony9pin.ltc_min_speed = 0.2");
    assert_eq!(deck.say("61 0C 01"), "74 14 00 00 00 01");
    deck.order(&["20 01"]);
    assert_eq!(deck.say("61 0C 01"), "74 04 00 00 00 01");
}

#[test]
fn drop_frame_skips_two_numbers() {
    let mut deck = rig("vtr", "frame_rate = '29.97df'");
    deck.order(&["24 31 69 59 00 01"]);
    deck.pass(2000);
    deck.order(&["20 14"]);
    assert_eq!(
        [deck.say("61 0C 01"), deck.say("60 31")],
        ["74 04 42 00 01 01", "74 31 00 05 00 00"]
    );
}

#[test]
fn colour_framing() {
    let mut deck = rig("vtr", "sony9pin.colour_frame = true");
    deck.order(&["20 01"]);
    deck.pass(1000);
    assert_eq!(
        [deck.say("61 0C 01"), status(&mut deck, 3, 6)],
        ["74 04 80 01 00 01", "10 00 00 00 00 08"]
    );
}

#[test]
fn playing_over_blank_tape_and_a_break() {
    let mut deck = rig("vtr", BROKEN_TAPE);
    deck.order(&["20 01"]);
    deck.pass(9960);
    assert_eq!(deck.say("61 0C 01"), "74 04 24 09 00 01");
    deck.pass(2040);
    for (mask, reply) in [
        ("01", "74 14 00 12 00 01"),
        ("03", "74 14 00 12 00 01"),
        ("02", "74 16 24 09 00 01"),
        ("10", "74 15 00 00 00 00"),
        ("20", "74 17 00 00 00 00"),
        ("11", "78 14 00 12 00 01 00 00 00 00"),
        ("22", "78 16 24 09 00 01 00 00 00 00"),
        ("04", "74 00 00 12 00 00"),
    ] {
        assert_eq!(deck.say(&format!("61 0C {mask}")), reply, "mask {mask}");
    }
    deck.pass(3000);
    assert_eq!(deck.say("61 0C 01"), "74 04 00 00 30 00");

    // Backwards, the last good code is the first of the later recording, even after a stop.
    deck.order(&["21 22 40"]);
    deck.pass(1000);
    deck.order(&["20 00"]);
    assert_eq!(deck.say("61 0C 03"), "74 14 00 59 29 00");
}

#[test]
fn a_deck_that_may_choose_reads_ltc_above_a_quarter_of_play_speed() {
    let mut deck = rig("dvr-2000", "");
    for (shuttle, reader) in [("21 13 30", "74 04"), ("21 13 2D", "74 04"), ("21 13 2C", "74 06")] {
        deck.order(&[shuttle]);
        assert!(deck.say("61 0C 03").starts_with(reader), "{shuttle}");
    }
}

#[test]
fn above_thirty_frames_a_second_they_are_counted_in_pairs() {
    for (rate, id, cue, frame, last) in [
        ("50", "21 25", "24 82 00 01", "01:00:02:49", "24 82 00 01"),
        ("60", "20 25", "29 02 00 01", "01:00:02:58", "29 02 00 01"),
        ("'59.94df'", "20 25", "02 80 01 01", "01:01:00.05", "42 80 01 01"),
        ("23.976", "22 25", "23 82 00 01", "01:00:02:23", "23 02 00 01"),
    ] {
        let mut deck = rig("vtr", &format!("frame_rate = {rate}"));
        deck.order(&[&format!("24 31 {cue}")]);
        deck.pass(5000);
        assert_eq!(
            [deck.say("00 11"), deck.panel(0, "TC?"), deck.say("61 0C 01")],
            [&format!("12 11 {id}"), frame, &format!("74 04 {last}")]
        );
    }
}

#[test]
fn a_preroll_of_one_minute_is_no_skipped_address() {
    let mut deck = rig("vtr", "frame_rate = '29.97df'");
    deck.order(&["44 31 00 00 01 00"]);
    assert_eq!([deck.say("60 31"), status(&mut deck, 9, 1)], ["74 31 00 00 01 00", "00"]);
}

#[test]
fn a_cue_finds_code_beyond_a_break_but_not_within_it() {
    let mut deck = rig("vtr", BROKEN_TAPE);
    deck.order(&["24 31 00 05 30 00"]);
    deck.pass(1000);
    assert_eq!([status(&mut deck, 2, 1), deck.say("61 0C 04")], ["03", "74 00 00 20 00 00"]);
    deck.order(&["24 31 00 12 00 01"]);
    assert_eq!(status(&mut deck, 2, 1), "02");
}

#[test]
fn counter_mode_cues_and_marks_by_timer_1() {
    let mut deck = rig("vtr", BROKEN_TAPE);
    assert_eq!(deck.say("60 36"), "71 36 00");
    deck.order(&["41 36 01", "44 14 00 20 00 00", "40 18", "24 31 00 03 00 00"]);
    deck.pass(1000);
    deck.panel(0, "OUT 01:00:04:00");
    assert_eq!([deck.panel(0, "TC?"), deck.panel(0, "IN?")], ["01:00:03:00", "00:30:05:01"]);
    assert_eq!(
        ["60 36", "60 10", "60 11"].map(|sense| deck.say(sense)),
        ["71 36 01", "74 10 01 20 00 00", "74 11 00 04 00 00"]
    );
    deck.order(&["41 36 FF"]);
    assert_eq!([deck.say("60 36"), deck.say("60 10")], ["71 36 00", "74 10 01 05 30 00"]);
}

/// The same ten seconds of code twice, with five unrecorded between.
const REPEATING_TAPE: &str = "recordings = [
    { timecode = '01:00:00:00', length = '10s' },
    { length = '5s' },
    { timecode = '01:00:00:00', length = '10s' },
]";

#[test]
fn a_counter_cue_reaches_blank_tape_and_the_farther_of_two_equal_codes() {
    let mut deck = rig("vtr", REPEATING_TAPE);
    for timer in ["00 17 00 00", "00 02 00 00", "00 12 00 00"] {
        deck.order(&["41 36 01", &format!("24 31 {timer}")]);
        deck.pass(1000);
        assert_eq!(
            [status(&mut deck, 2, 1), deck.say("61 0C 04")],
            ["03", &format!("74 00 {timer}")]
        );
    }
    deck.order(&["24 31 00 00 00 07"]);
    assert_eq!([status(&mut deck, 2, 1), status(&mut deck, 9, 1)], ["02", "80"]);
}

#[test]
fn counter_points_keep_their_place_when_trimmed_and_recalled() {
    let mut deck = rig("vtr", REPEATING_TAPE);
    deck.order(&["41 36 01", "44 14 00 22 00 00", "40 18", "40 20", "40 24", "20 30"]);
    deck.pass(1000);
    assert_eq!(
        [deck.say("60 10"), deck.say("61 0C 04")],
        ["74 10 01 22 00 00", "74 00 01 17 00 00"]
    );
}

#[test]
fn a_counter_edit_runs_from_blank_tape_over_a_break() {
    let mut deck = rig("vtr", REPEATING_TAPE);
    deck.order(&["41 36 01", "44 14 00 12 00 00", "44 15 00 16 00 00", "41 30 50", "20 30"]);
    deck.pass(1000);
    deck.order(&["20 42"]);
    let (outside, inside) = ("04 50 00 00", "14 50 00 01");
    for (millis, bytes) in [(4999, outside), (1, inside), (3999, inside), (1, outside)] {
        deck.pass(millis);
        assert_eq!(status(&mut deck, 4, 4), bytes);
    }
}

#[test]
fn the_generator_is_what_gets_recorded() {
    let mut deck = vtr();
    deck.order(&["44 04 00 00 00 10", "44 05 78 56 34 12"]);
    assert_eq!(deck.say("61 0A 01"), "74 08 00 00 00 10");
    assert_eq!(deck.say("61 0A 10"), "74 09 78 56 34 12");
    deck.order(&["20 02"]);
    deck.pass(2000);
    assert_eq!(deck.say("61 0A 11"), "78 08 00 02 00 10 78 56 34 12");
    assert_eq!([deck.say("61 0C 01"), deck.panel(0, "UB?")], ["74 04 00 02 00 10", "12345678"]);
}
