use super::*;

#[test]
fn each_mode_has_its_status() {
    let mut deck = rig("vtr", "parked_at = '02:00:00:00'");
    for (command, mode, bytes) in [
        ("20 01", "play", "81 80"),
        ("20 02", "record", "83 80"),
        ("20 10", "ff", "84 00"),
        ("20 20", "rewind", "88 04"),
        ("20 00", "stop", "A0 06"),
        ("21 11 20", "jog", "80 10"),
        ("21 21 20", "jog", "80 14"),
        ("21 12 40", "var", "80 08"),
        ("21 22 40", "var", "80 0C"),
        ("21 13 60", "shuttle", "80 20"),
        ("21 13 00", "shuttle", "80 22"),
        ("20 00", "stop", "A0 02"),
        ("20 04", "stop", "60 02"),
        ("20 05", "stop", "A0 02"),
    ] {
        deck.order(&[command]);
        deck.pass(1000);
        assert_eq!([deck.panel(0, "MODE?"), status(&mut deck, 1, 2)], [mode, bytes], "{command}");
    }
    assert_eq!(deck.notices, [""; 0]);
}

#[test]
fn the_tape_moves_by_the_speed_formula() {
    for (command, after_ten_seconds, sensed) in [
        ("21 13 20", "01:00:01:00", "71 2E 20"),
        ("21 12 4F", "01:00:29:10", "71 2E 4F"),
        ("21 13 76", "01:08:06:24", "71 2E 76"),
        ("22 13 60 40", "01:01:41:21", "71 2E 60"),
        ("21 13 FF", "01:08:20:00", "71 2E 76"),
    ] {
        let mut deck = vtr();
        deck.order(&[command]);
        deck.pass(10_000);
        assert_eq!(
            [deck.panel(0, "TC?"), deck.say("60 2E")],
            [after_ten_seconds, sensed],
            "{command}"
        );
    }
}

#[test]
fn search_lamps_show_direction_and_speed() {
    let mut deck = rig("vtr", "parked_at = '02:00:00:00'");
    for (command, lamps) in [
        ("21 13 00", "40"),
        ("21 13 40", "28"),
        ("21 23 76", "1E"),
        ("21 11 08", "21"),
        ("20 01", "00"),
    ] {
        deck.order(&[command]);
        assert_eq!(status(&mut deck, 6, 1), lamps, "{command}");
    }
}

#[test]
fn stepping() {
    let mut deck = vtr();
    deck.order(&["20 14", "20 14", "20 14", "20 24"]);
    assert_eq!(deck.say("61 0C 01"), "74 04 02 00 00 01");
}

#[test]
fn standby_goes_off_only_from_stop() {
    let mut deck = vtr();
    deck.order(&["20 01", "20 04"]);
    assert_eq!([status(&mut deck, 1, 1), status(&mut deck, 9, 1)], ["81", "80"]);
}

#[test]
fn a_cue_is_done_until_the_next_change() {
    let mut deck = vtr();
    deck.order(&["24 31 00 50 00 01"]);
    deck.pass(999);
    assert_eq!(status(&mut deck, 2, 3), "00 00 01");
    deck.pass(1);
    assert_eq!(status(&mut deck, 2, 3), "03 00 00");
    deck.order(&["20 04"]);
    assert_eq!(status(&mut deck, 2, 3), "02 00 00");
}

#[test]
fn a_failed_cue_is_not_done() {
    for missing in ["24 31 00 00 00 10", "24 31 27 00 00 01"] {
        let mut deck = vtr();
        deck.order(&["24 31 00 00 00 01", missing]);
        assert_eq!(status(&mut deck, 1, 9), "A0 02 00 00 00 00 00 00 80");
        assert!(deck.notices[0].contains("acknowledged but not obeyed"));
        deck.order(&["20 01"]);
        assert_eq!(status(&mut deck, 9, 1), "00");
    }
}

#[test]
fn programmed_speed_is_play_with_an_override() {
    let mut deck = vtr();
    deck.order(&["21 38 64"]);
    deck.pass(10_000);
    assert_eq!([deck.panel(0, "TC?"), status(&mut deck, 1, 2)], ["01:00:11:00", "81 40"]);
    deck.order(&["21 39 64"]);
    deck.pass(10_000);
    assert_eq!(deck.panel(0, "TC?"), "01:00:20:00");
    deck.order(&["21 38 00"]);
    assert_eq!([deck.panel(0, "MODE?"), status(&mut deck, 1, 2)], ["play", "81 00"]);
}

#[test]
fn sync_play_prerolls_and_then_plays() {
    for (mark, starts_at) in [
        ("40 20", "01:00:55:00"),
        ("44 14 00 00 01 01", "01:00:55:00"),
        ("44 14 00 10 01 01", "01:01:05:00"),
    ] {
        let mut deck = rig("vtr", "parked_at = '01:01:00:00'");
        deck.order(&[mark, "20 34"]);
        assert_eq!([status(&mut deck, 1, 1), status(&mut deck, 4, 4)], ["80", "01 00 00 10"]);
        deck.pass(100);
        assert_eq!([deck.panel(0, "TC?"), status(&mut deck, 4, 4)], [starts_at, "00 00 00 10"]);
        deck.pass(200);
        assert_eq!([status(&mut deck, 1, 2), status(&mut deck, 7, 1)], ["81 80", "00"]);
    }
}

#[test]
fn play_and_record_bits_lag_five_frames_on_a_dvr_2000() {
    let mut deck = rig("dvr-2000", "frame_rate = 25");
    deck.panel(0, "PLAY");
    deck.pass(199);
    assert_eq!(status(&mut deck, 1, 1), "80");
    deck.pass(1);
    deck.order(&["20 02"]);
    deck.pass(199);
    assert_eq!(status(&mut deck, 1, 1), "81");
    deck.pass(1);
    assert_eq!(status(&mut deck, 1, 1), "83");
}

#[test]
fn ejecting() {
    let mut deck = vtr();
    deck.order(&["20 0F"]);
    assert_eq!(status(&mut deck, 0, 2), "00 10");
    deck.pass(2000);
    deck.order(&["20 01"]);
    assert_eq!([status(&mut deck, 0, 3), deck.say("61 0C 03")], ["20 10 02", "70 0D"]);
}

#[test]
fn the_end_of_the_tape() {
    let mut deck = rig("vtr", "length = '100s'");
    deck.order(&["20 01"]);
    deck.pass(95_000);
    assert_eq!(status(&mut deck, 8, 1), "20");
    deck.pass(5000);
    assert_eq!([status(&mut deck, 1, 1), status(&mut deck, 8, 1)], ["A0", "30"]);
}

#[test]
fn in_local_mode_it_acknowledges_and_answers_but_does_not_obey() {
    let mut deck = rig("vtr", "local = true");
    deck.order(&["20 01", "40 10", "20 61"]);
    assert_eq!(status(&mut deck, 0, 5), "01 A0 02 00 00");
    assert_eq!(
        deck.notices[0],
        "play is acknowledged but not obeyed: the machine is in local mode"
    );
}

#[test]
fn local_disable_locks_the_panel_but_for_eject() {
    let mut deck = vtr();
    deck.order(&["00 0C", "20 01"]);
    assert!(deck.panel(0, "STOP").contains("a controller has disabled STOP"));
    assert_eq!([status(&mut deck, 0, 2), deck.panel(0, "MODE?")], ["00 81", "play"]);
    deck.order(&["00 1D"]);
    assert_eq!(deck.panel(0, "STOP"), "");
    deck.order(&["00 0C"]);
    assert_eq!(deck.panel(0, "EJECT"), "");
}

#[test]
fn the_local_switch_and_the_power_free_the_panel() {
    for changes in [serde_json::json!({"local": true}), serde_json::json!({"power": "cycle"})] {
        let mut deck = vtr();
        deck.order(&["41 B8 00", "00 0C"]);
        deck.machine(0).patch(settings::Section::new(changes).unwrap()).unwrap();
        assert_eq!([deck.say("60 28"), deck.panel(0, "PLAY")], ["71 28 1F", ""]);
    }
}

#[test]
fn conditions_show_in_the_status() {
    for (condition, first, eighth) in [
        ("humidity", "08", "82"),
        ("power_supply", "04", "82"),
        ("reference_missing", "10", "44"),
        ("write_protected", "00", "01"),
    ] {
        let mut deck = vtr();
        deck.order(&["20 01"]);
        deck.panel(0, &format!("CONDITION {condition},on"));
        assert_eq!(
            [status(&mut deck, 0, 1), status(&mut deck, 8, 1)],
            [first, eighth],
            "{condition}"
        );
    }
}

#[test]
fn a_condition_can_set_any_bit() {
    let bits = ["freeze", "audio_in", "audio_out", "audio_split", "spot_erase"];
    let mut deck =
        rig("vtr", &bits.map(|bit| format!("sony9pin.status_bits.{bit} = 'edh'\n")).concat());
    assert_eq!(status(&mut deck, 3, 5), "00 00 00 00 00");
    deck.panel(0, "CONDITION edh,on");
    assert_eq!(status(&mut deck, 3, 5), "4C 00 00 00 24");
}

#[test]
fn any_window_of_the_status_may_be_asked_for() {
    let mut deck = vtr();
    assert_eq!(deck.say("61 20 00"), "70 20");
    assert_eq!(status(&mut deck, 15, 15), ["00"; 15].join(" "));
}

#[test]
fn a_telecine_plays_but_has_no_record_commands() {
    let mut telecine = rig("telecine", "");
    telecine.order(&["20 01"]);
    for command in ["20 02", "20 65", "20 42", "41 30 53", "44 04 00 00 00 10"] {
        assert_eq!(telecine.say(command), UNDEFINED, "{command}");
    }
    assert_eq!([status(&mut telecine, 1, 1), telecine.say("61 0C 02")], ["81", "70 0D"]);
}

#[test]
fn reverse_follows_the_last_command_even_at_rest() {
    let mut deck = vtr();
    deck.order(&["24 31 00 10 00 01"]);
    deck.pass(1000);
    for (command, byte) in [
        ("20 14", "02"),
        ("20 24", "06"),
        ("21 23 40", "24"),
        ("21 13 00", "22"),
        ("21 23 00", "26"),
        ("20 00", "06"),
        ("20 01", "00"),
    ] {
        deck.order(&[command]);
        assert_eq!(status(&mut deck, 2, 1), byte, "{command}");
    }
}
