use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::Bench;
use crate::{Origin, Reason};

const CLIPS: &str = "clips = [{name = 'A', length = '10s'}, {name = 'B', length = '4s'}, {name = 'C', length = '6s'}]";

fn recorder(more: &str) -> Bench {
    Bench::new("hyperdeck", &format!("{CLIPS}\n{more}"))
}

#[test]
fn it_plays_through_its_clips_and_cues_at_once() {
    let mut deck = recorder("");
    assert_eq!(
        deck.run("PLAY | +11s | TC? | CLIP? | CLIPNAME? | STATUS?"),
        "00:00:11:00 2 B Disc recorder in play"
    );
    assert_eq!(deck.run("CLIP 3 | MODE? | +1m | MODE? | TC?"), "play stop 00:00:19:24");
    assert_eq!(deck.run("CUE 00:00:02:03 | CUED? | TC?"), "yes 00:00:02:03");
    assert_eq!(
        ["CLIP 4", "CUE 00:00:20:00"].map(|order| deck.refusal(order)),
        [Reason::BadParameter; 2]
    );
}

#[test]
fn a_single_clip_ends_as_the_stop_mode_says() {
    let mut deck = recorder("");
    assert_eq!(deck.run("SINGLE on | CLIP 2 | PLAY | +1m | TC?"), "00:00:13:24");
    assert_eq!(deck.run("SETUP stop_mode,nextframe | CLIP 2 | PLAY | +1m | TC?"), "00:00:14:00");
}

#[test]
fn a_loop_is_exact_after_any_number_of_laps() {
    let mut deck = recorder("");
    assert_eq!(
        deck.run("RANGE 00:00:08:00,00:00:11:00 | LOOP on | PLAY | +1000h | +2s | TC?"),
        "00:00:10:00"
    );
    assert_eq!(
        deck.run("VAR -1 | +3500ms | TC? | LOOP off | +1m | TC? | MODE?"),
        "00:00:09:12 00:00:08:00 stop"
    );
    assert_eq!(deck.run("CLIP 3 | PLAY | TC? | RANGE | RANGE?"), "00:00:08:00 none");
}

#[test]
fn the_timeline_is_edited_apart_from_the_disc() {
    let mut deck = recorder("");
    deck.run("REMOVECLIP 1 | ADDCLIP A,00:00:01:00,00:00:03:00");
    assert_eq!(
        deck.machine.state()["clips"][2],
        json!({"name": "A", "start": "00:00:10:00", "length": "00:00:02:00"})
    );
    assert_eq!(deck.run("PLAY | CLEARCLIPS | MODE? | CLIPS? | CLIP?"), "stop 0 none");
    assert_eq!(
        [deck.refusal("PLAY"), deck.refusal("ADDCLIP D")],
        [Reason::Impossible, Reason::BadParameter]
    );
    assert_eq!(deck.run("SLOT 1 | CLIPS?"), "3");
}

#[test]
fn a_recording_uses_room_and_becomes_the_last_clip() {
    let mut deck = recorder("slots = [{capacity = '1m'}]");
    assert_eq!(
        deck.run("REMAINING? | RECORD Take | +5s | MODE? | TC? | REMAINING? | STOP | CLIP? | CLIPNAME? | TC?"),
        "40 record 00:00:25:00 35 4 Take.mov 00:00:20:00"
    );
    assert_eq!(
        deck.run("RECORD Take | +1h | MODE? | CLIPNAME? | REMAINING?"),
        "stop Take_0001.mov 0"
    );
    assert_eq!(deck.machine.state()["clips"][4]["length"], "00:00:35:00");
    assert_eq!(deck.refusal("RECORD"), Reason::Impossible);
    assert_eq!(
        deck.run("FORMAT 1 | REMAINING? | RECORD | +1s | STOP | CLIPNAME?"),
        "60 Capture_0001.mov"
    );
}

#[test]
fn a_full_disc_spills_to_the_next_with_its_timecode() {
    let mut deck = recorder("slots = [{capacity = '30s'}, {status = 'empty'}, {}]");
    deck.run("SETUP timecode_input,preset | SETUP timecode_preset,10:00:00:00");
    assert_eq!(deck.run("RECORD Show | +25s | SLOT? | MODE? | TC? | STOP"), "3 record 10:00:25:00");
    let slots = &deck.machine.state()["slots"];
    assert_eq!(
        [
            &slots[0]["clips"][3]["length"],
            &slots[2]["clips"][0]["length"],
            &slots[2]["clips"][0]["name"]
        ],
        ["00:00:10:00", "00:00:15:00", "Show.mov"]
    );
}

#[test]
fn whatever_ends_a_recording_keeps_the_clip() {
    for changes in [
        json!({"input": false}),
        json!({"power": "cycle"}),
        json!({"record_inhibit": true}),
        json!({"loaded": false}),
        json!({"discs": {"1": "error"}}),
        json!({"conditions": ["overheated"]}),
    ] {
        let mut deck = recorder("");
        deck.run("RECORD | +2s");
        deck.patch(changes.clone()).unwrap();
        deck.run("+1s");
        let state = deck.machine.state();
        assert_eq!(
            [&state["slots"][0]["clips"][3]["length"], &state["speed"]],
            [&json!("00:00:02:00"), &json!(0.0)],
            "{changes}"
        );
    }
}

#[test]
fn a_disc_mounts_and_brings_its_own_format() {
    let mut deck = Bench::new(
        "hyperdeck",
        "frame_rate = '29.97df'\nclips = [{name = 'Fast', length = '1m', slot = 2, video_format = '720p5994', timecode = '01:00:00:00'}]",
    );
    assert_eq!(deck.run("CLIPS? | SLOT 2 | PLAY | +1002ms | TC?"), "0 01:00:01.00");
    assert_eq!(deck.machine.state()["frame_rate"], "59.94df");
    assert_eq!(
        deck.run("EJECT | DISC? | CLIPS? | LOAD | DISC? | +1s | DISC? | CLIPS?"),
        "empty 0 mounting mounted 1"
    );
    assert_eq!(deck.run("RECORD | +1s | STOP | CLIPS? | CLIPNAME?"), "1 Capture_0001.mov");
    assert_eq!(deck.machine.state()["video_format"], "1080p2997");
}

#[test]
fn bad_settings_name_their_key() {
    for (setting, key) in [
        ("clips = [{name = 'A', length = '0s'}]", "clips[0].length"),
        ("clips = [{name = \"A\\n1\", length = '1s'}]", "clips[0].name"),
        ("clips = [{name = 'A', length = '1s'}, {name = 'A', length = '1s'}]", "clips[1].name"),
        ("clips = [{name = 'A', length = '1s', slot = 3}]", "clips[0].slot"),
        ("clips = [{name = 'A', length = '13h'}]", "clips[0]"),
        ("slots = []", "slots"),
        ("frame_rate = 50\nvideo_format = '1080i50'", "video_format"),
        ("setup.video_input = 'VGA'", "setup.video_input"),
        ("length = '1h'", "length"),
    ] {
        assert_eq!(Bench::try_new("hyperdeck", setting).err().unwrap().dotted_path(), key);
    }
}

const ORDERS: &str = "PLAY|STOP|FF|REWIND|VAR -1|JOG 0|STEP 70|CUE 00:00:03:00|EJECT|LOAD|IN|OUT|PREROLL|RECORD|\
    RECORD|SPILL|SPILL 1|SLOT 1|SLOT 2|SLOT 1,720p50|DISC 1,error|DISC 1,mounted|DISC 2,empty|\
    DISC 2,mounted|FORMAT 1|FORMAT 2|CLIP 2|ADDCLIP B|REMOVECLIP 1|CLEARCLIPS|RANGE|\
    RANGE 00:00:01:00,00:00:01:01|RANGE 00:00:02:00,00:00:12:00|LOOP on|LOOP off|SINGLE on|\
    SINGLE off|MONITOR on|MONITOR off|TCGEN 23:59:59:00|SETUP stop_mode,nextframe";

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_run_of_orders_leaves_the_timeline_or_overfills_a_disc(
        steps in prop::collection::vec((prop::sample::select(ORDERS.split('|').collect::<Vec<_>>()), prop::sample::select(&[0, 0, 30, 700, 9000][..])), 0..60),
    ) {
        let mut bench = recorder("slots = [{capacity = '25s'}, {capacity = '3s'}]\neject_time = '1s'");
        for (order, pause) in steps {
            let _ = bench.machine.command(order, &Origin::Panel);
            bench.run(&format!("+{pause}ms"));
            prop_assert!(bench.machine.next_change().is_none_or(|next| next > bench.machine.now()));
            let deck: &crate::deck::Deck = bench.machine.mechanism().unwrap();
            let discs = deck.discs().unwrap();
            prop_assert!((0..deck.length()).contains(&deck.position()));
            prop_assert_eq!(deck.recording().is_some(), deck.frames_recorded().is_some());
            prop_assert!(deck.recording().is_some() || deck.length() == discs.timeline().length().max(1));
            prop_assert!(discs.slots()[1].clips().iter().map(|clip| clip.length).sum::<i64>() <= 75);
        }
    }
}
