//! The messages that every virtual machine has.

use super::*;

#[test]
fn reset_forgets_everything_and_says_so() {
    let mut rig = vtr();
    rig.tell("43 3F 07 41 3F 0B 01 43");
    assert_eq!(rig.say("02 01 21 DE"), "04");
    rig.wait(FRAME * 5);
    assert_eq!(rig.collect(), ["25"]);
    assert_eq!(rig.exchange("22 47 26 01"), "23 47 41 | 29 05 02 26 01");
}

#[test]
fn the_startup_response_can_follow_power_on() {
    let mut rig = tributary("device = 'vtr', esbus = { startup_at_power_on = true }");
    assert_eq!(rig.collect(), ["25"]);
    power_cycle(&rig, 0);
    assert_eq!(rig.say("BREAK 82 81"), "07");
    assert_eq!(rig.collect(), ["25"]);
}

#[test]
fn reading_one_field_a_list_and_simultaneously() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("22 22"), hex("23 22 10 'Ghostrack_GR-VTR'"));
    assert_eq!(rig.exchange("22 01 21 23 02"), "23 01 21 02 23 01 02");
    assert_eq!(rig.exchange("3F 0A 01 41 24 02"), "3F 11 01 41 01 00 00 00 24 00 00 00 00 02");
}

#[test]
fn errors_echo_up_to_the_fault() {
    let mut rig = vtr();
    for (message, report) in [
        ("1F 00", "08 04 01 1F"),
        ("FE 43", "29 04 01 FE"),
        ("3F 7F 00", "29 04 02 3F 7F"),
        ("22 01 41 7E 47 02", "29 05 04 22 01 41 7E"),
        ("22 01 41", "29 00 03 22 01 41"),
        ("4E 01 6A 00 00", "29 05 03 4E 01 6A"),
        ("4B", "29 01 01 4B"),
        ("29 04 01 FE 23 7E", ""),
    ] {
        assert_eq!(rig.exchange(message), report);
    }
    assert_eq!(rig.exchange("22 26"), hex("23 26 14 'the_edit_mode_is_off'"));
    assert!(rig.clauses().is_empty());
}

#[test]
fn local_mode_answers_but_does_not_obey() {
    let mut rig = vtr();
    rig.panel(0, "LOCAL");
    assert_eq!(rig.exchange("43 22 01 27 47 02"), "29 01 01 43 | 23 01 27 01 47 41 02");
}

#[test]
fn update_reports_now_and_on_each_change_until_muted() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("3F 07 01 47 41 02"), "23 01 47 41 41 01 00 00 00 02");
    rig.panel(0, "PLAY");
    rig.wait(FRAME * 2);
    assert_eq!(rig.collect(), ["23 47 43", "23 41 01 00 00 01", "23 41 01 00 00 02"]);
    rig.tell("3F 09");
    rig.call(|face, _| assert_eq!(face.poll_machine_timeout(), None));
    assert_eq!(rig.exchange("41"), "");
}

#[test]
fn cycle_reports_every_period() {
    let mut rig = vtr();
    rig.tell("30 00 00 00 00 3F 08 00 00 01 00 24");
    rig.wait(Duration::from_secs(2));
    assert_eq!(rig.collect(), ["23 24 00 00 00 00", "23 24 00 00 01 00", "23 24 00 00 02 00"]);
    assert_eq!(rig.exchange("3F 08 00 00 00 00 24"), "29 05 07 3F 08 00 00 00 00 24");
}

#[test]
fn a_full_queue_leaves_one_error() {
    let mut rig = vtr();
    rig.tell("43 3F 07 41");
    rig.wait(FRAME * 1025);
    assert_eq!(rig.collect(), ["29 03 00", "23 41 01 00 41 00"]);
}

#[test]
fn time_has_its_flags_and_its_fraction() {
    let mut rig = tributary("device = 'vtr', frame_rate = '29.97df'");
    assert_eq!(rig.exchange("22 01 41 23 02"), "23 01 41 01 00 00 40 23 03 02");
    let mut rig = vtr();
    rig.tell("43 30 23 59 59 24");
    rig.wait(Duration::from_millis(70));
    assert_eq!(rig.exchange("22 45"), "23 45 01 00 80 01 C0 00");
    assert_eq!(rig.exchange("22 25"), "23 25 00 00 80 00 C0 00");
}

#[test]
fn the_timeline_stops_and_can_follow_the_tape() {
    let mut rig = vtr();
    rig.tell("30 10 00 00 00");
    rig.wait(FRAME * 3);
    rig.tell("2F");
    rig.wait(FRAME * 3);
    assert_eq!(rig.exchange("22 24"), "23 24 10 00 00 03");
    assert_eq!(rig.exchange("24 01 22 24 2F"), "23 24 01 00 00 00 | 29 01 01 2F");
}

#[test]
fn events_fire_once_at_their_instant_in_order_of_arrival() {
    let mut rig = vtr();
    rig.tell("27 09 24 00 00 01 00 43 27 01 24 00 00 01 00 22 47 27 02 24 00 00 01 00 41");
    rig.tell("28 02 30 00 00 00 00");
    rig.wait(Duration::from_nanos(999_999_999));
    assert_eq!(rig.panel(0, "MODE?"), "stop");
    rig.wait(Duration::from_nanos(1));
    assert_eq!(rig.collect(), ["23 47 43"]);
    rig.tell("27 01 24 00 00 02 00 41 28 00");
    rig.call(|face, _| assert_eq!(face.poll_machine_timeout(), None));
    assert_eq!(rig.exchange("27 00 24 00 00 02 00 41"), "29 05 02 27 00");
}

#[test]
fn procedures_are_defined_recalled_run_and_deleted() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("3F 0B 07 01 43 22 47 02 3F 0D 07"), "3F 0E 07 01 43 22 47 02");
    assert_eq!(rig.exchange("26 07"), "23 47 43");
    assert_eq!(rig.exchange("3F 0C 07 26 07"), "29 05 02 26 07");
}

#[test]
fn endless_work_is_cut_off() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("3F 0B 01 01 26 01 26 01 02 26 01"), "29 03 02 26 01");
    let report = rig.exchange("30 00 00 00 00 3F 0B 01 27 01 24 00 00 00 00 26 01 26 01");
    assert!(report.starts_with("29 03"), "{report}");
    assert!(rig.exchange(&format!("{}20", "3F 0B 01 ".repeat(20))).starts_with("29 03"));
    assert_eq!(rig.exchange("22 21"), "23 21 02");
}

#[test]
fn user_defined_messages_carry_text_commands_to_any_machine() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("3E 04 'play' 3E 05 'MODE?'"), hex("3E 04 'play'"));
    assert_eq!(rig.exchange("3E 03 'FLY'"), hex("29 04 05 3E 03 'FLY'"));
    let mut rig = tributary("kind = 'custom'");
    assert_eq!(
        rig.exchange("3E 07 'STATUS?' 22 21 43"),
        hex("3E 05 'Ready'") + " | 23 21 01 | 29 04 01 43"
    );
}

#[test]
fn a_duration_may_be_a_number_that_drop_frame_skips() {
    let mut rig = tributary("device = 'vtr', frame_rate = '29.97df'");
    assert_eq!(rig.exchange("3F 08 00 01 00 00 47"), "23 47 41");
    assert_eq!(rig.exchange("60 4F 00 01 00 00 22 4F"), "23 4F 00 01 00 40");
    rig.wait(Duration::from_secs(60));
    assert_eq!(rig.collect(), ["23 47 41"]);
}

#[test]
fn an_event_waits_for_the_field_that_its_time_marks() {
    for (start, trigger) in [("30 00 00 00 00", "24 00 00 81 00"), ("43", "41 01 00 81 00")] {
        let mut rig = vtr();
        rig.tell(&format!("27 01 {trigger} 22 21 {start}"));
        rig.wait(Duration::from_millis(1010));
        // A look at the events in the first field must not set it off.
        assert_eq!(rig.exchange("20"), "");
        rig.wait(Duration::from_micros(9_900));
        assert!(rig.collect().is_empty(), "{trigger}");
        rig.wait(Duration::from_micros(200));
        assert_eq!(rig.collect(), ["23 21 02"], "{trigger}");
    }
}

#[test]
fn the_unused_bits_of_a_time_are_refereed() {
    for (rate, time, is_breach) in [
        ("25", "41 00 00 00", true),
        ("25", "01 80 00 00", true),
        ("25", "01 00 00 80", true),
        ("25", "01 00 00 40", true),
        ("25", "01 00 80 00", false),
        ("29.97df", "01 00 00 40", false),
    ] {
        let mut rig = tributary(&format!("device = 'vtr', frame_rate = '{rate}'"));
        rig.tell(&format!("4E {time}"));
        let expected = is_breach.then_some("EBU Tech 3245 chapter 2, 5.1.2");
        assert_eq!(rig.clauses(), Vec::from_iter(expected), "{time} at {rate}");
    }
}
