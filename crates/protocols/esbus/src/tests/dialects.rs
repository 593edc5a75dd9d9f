//! The VTR, telecine and router dialects.

use super::*;

const MINUTE: Duration = Duration::from_secs(60);

fn edits(rig: &Rig) -> Vec<String> {
    let state = rig.machine(0).state();
    let words = |edit: &settings::Value| {
        ["kind", "channels", "in", "out"].map(|key| edit[key].as_str().unwrap()).join(" ")
    };
    state["edits"].as_array().unwrap().iter().map(words).collect()
}

#[test]
fn each_motion_ends_the_last() {
    let mut rig = tributary("device = 'vtr', parked_at = '02:00:00:00'");
    for (message, mode, speed, tally) in [
        ("43", "play", "1.0", "43"),
        ("42 FF E0", "var", "-0.5", "42"),
        ("45 02 00", "shuttle", "8.0", "46"),
        ("46 01 00", "shuttle", "4.0", "46"),
        ("47 00 10", "jog", "0.25", "47"),
        ("61", "ff", "50.0", "61"),
        ("62", "rewind", "-50.0", "62"),
        ("66", "record", "1.0", "66"),
        ("4E 03 00 00 00", "cue", "50.0", "4E"),
        ("41", "stop", "0.0", "41"),
        ("44 FF", "stop", "0.0", "41"),
    ] {
        assert_eq!(rig.exchange(&format!("{message} 22 47")), format!("23 47 {tally}"));
        assert_eq!([rig.panel(0, "MODE?"), rig.panel(0, "SPEED?")], [mode, speed]);
    }
    assert_eq!(rig.exchange("22 43"), "23 43 01 59 59 24");
    rig.tell("48 00 63");
    rig.wait(MINUTE);
    assert_eq!(rig.exchange("43 22 01 47 48 02"), "29 01 01 43 | 23 01 47 63 48 00 02");
    rig.tell("64");
    rig.wait(MINUTE);
    assert_eq!(rig.exchange("22 48"), "23 48 01");
}

#[test]
fn presets_read_back_here_and_on_the_panel() {
    for (device, item, query, reply) in [
        ("vtr", "44 12 34 AB CD", "UB?", "1234ABCD"),
        ("vtr", "46 00 10 00 00", "TIMER?", "00:10:00:00"),
        ("vtr", "4D 01", "INHIBIT?", "on"),
        ("vtr", "4E 10 00 00 00", "TCGEN?", "10:00:00:00"),
        ("vtr", "4F 00 00 03 00", "PREROLLTIME?", "00:00:03:00"),
        ("vtr", "50 01 00 10 00", "IN?", "01:00:10:00"),
        ("vtr", "51 01 00 20 00", "OUT?", "01:00:20:00"),
        ("telecine", "60 01", "GAUGE?", "16mm"),
        ("telecine", "61 07 08", "FILMSPEED?", "18"),
        ("telecine", "63 00", "LAMP?", "off"),
        ("telecine", "64 F6", "FRAMING?", "-10"),
        ("telecine", "65 01 02 03", "LIFT?", "1,2,3"),
        ("telecine", "66 FF 00 01", "GAMMA?", "-1,0,1"),
        ("telecine", "67 0A 14 1E", "GAIN?", "10,20,30"),
        ("router", "49 00 00 03 43 41 4D", "SRCNAME? 1", "CAM"),
        ("router", "4A 00 00 02 54 58", "DSTNAME? 1", "TX"),
    ] {
        let mut rig = tributary(&format!("device = '{device}'"));
        assert_eq!(rig.exchange(&format!("60 {item} 22 {}", &item[..2])), format!("23 {item}"));
        assert_eq!(rig.panel(0, query), reply);
    }
}

#[test]
fn an_edit_on_tape_time_is_frame_accurate() {
    let mut rig = tributary("device = 'vtr', parked_at = '01:05:00:00', frame_rate = '29.97'");
    rig.tell(
        "4A 01 60 4C 11 27 01 41 01 00 10 07 4B 27 02 41 01 00 12 03 4C 27 03 41 01 00 13 00 41",
    );
    rig.tell("4F 01 00 10 07");
    rig.wait(MINUTE);
    assert_eq!(rig.exchange("22 01 41 53 02 43"), "23 01 41 01 00 05 07 53 01 02");
    rig.wait(Duration::from_secs(6));
    assert_eq!(rig.exchange("22 01 4A 4B 52 02"), "23 01 4A 01 4B 11 52 01 02");
    rig.wait(MINUTE);
    assert_eq!(edits(&rig), ["insert V+A1 01:00:10:07 01:00:12:03"]);
    assert_eq!(rig.panel(0, "TC?"), "01:00:13:00");
}

#[test]
fn an_edit_on_the_timeline_is_frame_accurate() {
    let mut rig = vtr();
    rig.tell("4A 02 27 01 24 00 00 01 00 43 27 02 24 00 00 06 00 4B 27 03 24 00 00 08 12 4C 30 00 00 00 00");
    rig.wait(MINUTE);
    assert_eq!(edits(&rig), ["assemble V+A1+A2+A3+A4+TC 01:00:05:00 01:00:07:12"]);
}

#[test]
fn an_assemble_edit_ends_on_code_that_it_writes_itself() {
    let mut rig =
        tributary("device = 'vtr', recordings = [{ timecode = '01:00:00:00', length = '10s' }]");
    rig.tell("4A 02 27 01 41 01 00 09 00 4B 27 02 41 01 00 30 00 4C 43");
    rig.wait(MINUTE);
    assert_eq!(edits(&rig), ["assemble V+A1+A2+A3+A4+TC 01:00:09:00 01:00:30:00"]);
}

#[test]
fn an_automatic_edit_runs_between_the_marks() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("4A 01 60 01 50 01 00 10 00 51 01 00 11 00 02 68"), "");
    rig.wait(MINUTE);
    assert_eq!(edits(&rig), ["insert V+A1+A2+A3+A4 01:00:10:00 01:00:11:00"]);
    assert_eq!(rig.exchange("65 22 50"), "29 01 02 22 50");
}

#[test]
fn a_telecine_finds_footage_and_cannot_record() {
    let mut rig = tributary("device = 'telecine'");
    assert_eq!(rig.exchange("22 21 4B"), "23 21 04 | 29 04 01 4B");
    rig.tell("6A 00 00 00 0F 00");
    rig.wait(MINUTE);
    assert_eq!(rig.exchange("22 01 62 41 02"), "23 01 62 00 00 00 0F 00 41 01 00 10 00 02");
}

fn small_router() -> Rig {
    let mut rig = tributary("device = 'router', sources = 4, destinations = 2");
    assert_eq!(rig.exchange("43 00 FF FF FF FF FF"), "");
    rig
}

#[test]
fn a_router_connects_and_disconnects() {
    let mut rig = small_router();
    rig.tell("42 00 FF 00 02 00 01 42 00 01 00 03 00 00");
    let routes =
        |rig: &Rig| ["1,1", "1,2", "2,1", "2,2"].map(|at| rig.panel(0, &format!("ROUTE? {at}")));
    assert_eq!(routes(&rig), ["0", "4", "3", "3"]);
    rig.tell("43 00 FF 00 02 FF FF");
    assert_eq!(routes(&rig), ["0", "4", "0", "0"]);
    assert_eq!(rig.exchange("42 00 00 00 04 00 00"), "29 05 05 42 00 00 00 04");
    assert_eq!(
        rig.exchange("70 02 00 00 00 01 00 00 01 00 00 01 00 01"),
        "29 05 09 70 02 00 00 00 01 00 00 01"
    );
    assert_eq!(routes(&rig), ["0", "4", "0", "0"]);
    rig.tell("70 02 00 00 00 01 00 00 00 00 00 00 00 01");
    assert_eq!(routes(&rig), ["2", "4", "1", "0"]);
}

#[test]
fn wildcards_read_one_value_for_each_combination() {
    let mut rig = small_router();
    rig.panel(0, "TAKE 3,2");
    assert_eq!(rig.exchange("60 44 00 01 22 45"), "23 45 00 00 00 02 00 01");
    assert_eq!(
        rig.exchange("60 44 FF FF 22 45"),
        "23 01 45 00 00 FF FF 00 00 45 00 00 00 02 00 01 02"
    );
    assert_eq!(rig.exchange("22 46"), "23 46 00 00 00 00 FF FF");
    assert_eq!(
        rig.exchange("60 01 42 FF 43 00 02 02 22 46"),
        "23 01 46 00 00 00 02 00 01 46 00 01 00 02 00 01 02"
    );
    assert_eq!(rig.exchange("22 47"), "23 01 47 00 00 00 04 00 02 47 00 01 00 04 00 02 02");
    let mut huge = tributary("device = 'router', sources = 2048, destinations = 2048, levels = 16");
    assert_eq!(huge.exchange("60 01 42 FF 44 FF FF 02 22 45"), "29 03 02 22 45");
}

#[test]
fn sweeping_a_huge_router_is_limited() {
    let mut rig = tributary("device = 'router', destinations = 2048, levels = 16");
    assert_eq!(rig.exchange("42 00 FF 00 01 FF FF"), "");
    let report = rig.exchange(&format!("70 28 {}", "00 FF 00 02 FF FF ".repeat(0x28)));
    assert!(report.starts_with("29 03"), "{report}");
    assert_eq!(rig.panel(0, "ROUTE? 2048,16"), "2");
}

#[test]
fn a_router_reports_only_what_changed_until_that_field_is_muted() {
    let mut rig = small_router();
    rig.exchange("60 44 FF FF 3F 07 45");
    rig.panel(0, "TAKE 1,2");
    assert_eq!(rig.collect(), ["23 45 00 00 00 00 00 01"]);
    assert_eq!(rig.exchange("46 45 42 00 00 00 03 00 01"), "");
}

#[test]
fn a_router_holds_destinations() {
    let mut rig = small_router();
    assert_eq!(rig.exchange("71 00 FF 00 00 22 48"), "23 48 00 00 00 00 01");
    assert_eq!(rig.exchange("42 00 00 00 01 00 00"), "29 01 07 42 00 00 00 01 00 00");
    assert_eq!(rig.exchange("72 00 FF 00 00 42 00 00 00 01 00 00 22 48"), "23 48 00 00 00 00 02");
    assert_eq!(rig.exchange("73 00 FF 00 00 22 48"), "23 48 00 00 00 00 00");
}

#[test]
fn a_disc_recorder_at_50_is_a_vtr_that_counts_pairs() {
    let mut rig = tributary("device = 'hyperdeck', frame_rate = 50");
    rig.tell("4E 00 00 82 24 60 50 00 00 03 10");
    assert_eq!([rig.panel(0, "TC?"), rig.panel(0, "IN?")], ["00:00:02:49", "00:00:03:20"]);
    assert_eq!(rig.exchange("22 41 22 23"), "23 41 00 00 82 24 | 23 23 06");
    assert_eq!(rig.exchange("22 45"), "23 45 00 00 82 24 80 00");
}
