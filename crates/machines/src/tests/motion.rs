use std::time::Duration;

use line::Time;
use serde_json::json;

use super::Bench;
use crate::deck::Deck;
use crate::{Event, Reason};

fn vtr(overrides: &str) -> Bench {
    Bench::new("vtr", overrides)
}

#[test]
fn position_is_exact_after_hours_at_every_rate() {
    for (rate, after_five_hours) in [
        ("24", "06:00:00:00"),
        ("25", "06:00:00:00"),
        ("30", "06:00:00:00"),
        // 18,000 s at 30000/1001 is 539,460 frames.
        ("29.97", "05:59:42:00"),
        ("'29.97df'", "06:00:00.00"),
        ("23.976", "05:59:42:00"),
        ("50", "06:00:00:00"),
        ("59.94", "05:59:42:01"),
        ("'59.94df'", "06:00:00.01"),
        ("60", "06:00:00:00"),
    ] {
        assert_eq!(
            vtr(&format!("frame_rate = {rate}")).run("PLAY | +5h | TC?"),
            after_five_hours,
            "{rate}"
        );
    }
}

#[test]
fn asking_often_changes_nothing() {
    let (mut pestered, mut left_alone) = (vtr("frame_rate = 29.97"), vtr("frame_rate = 29.97"));
    pestered.run("VAR 0.333333");
    (0..10_000).for_each(|_| drop(pestered.run("+100100007ns | TC?")));
    left_alone.run("VAR 0.333333 | +1001000070000ns");
    let place = |bench: &Bench| {
        bench.machine.mechanism::<Deck>().map(|deck| (deck.position(), deck.frame_fraction()))
    };
    assert_eq!(place(&pestered), place(&left_alone));
}

#[test]
fn a_frame_turns_on_the_nanosecond() {
    assert_eq!(vtr("").run("PLAY | +39999999ns | TC? | +1ns | TC?"), "01:00:00:00 01:00:00:01");
}

#[test]
fn the_servo_locks_after_its_time() {
    assert_eq!(
        vtr("").run("PLAY | +199ms | SERVO? | +1ms | SERVO? | PLAY | SERVO? | STOP | SERVO?"),
        "unlocked locked locked unlocked"
    );
}

#[test]
fn winding_shuttle_var_and_step() {
    let mut deck = vtr("wind_speed = 40");
    assert_eq!(
        deck.run("FF | +3s | MODE? | TC? | REWIND | +1s | TC?"),
        "ff 01:02:00:00 01:01:20:00"
    );
    assert_eq!(
        deck.run("SHUTTLE 4.0 | +1s | TC? | SPEED? | VAR -0.5 | +2s | TC?"),
        "01:01:24:00 4.0 01:01:23:00"
    );
    assert_eq!(
        deck.run("STEP -1 | TC? | STEP | STEP 25 | +1s | TC? | MODE?"),
        "01:01:22:24 01:01:24:00 stop"
    );
    assert_eq!(
        ["SHUTTLE 41", "VAR -3.1", "VAR nan"].map(|command| deck.refusal(command)),
        [Reason::BadParameter; 3]
    );
}

#[test]
fn it_stops_at_both_ends() {
    let mut deck = vtr("length = '1m'");
    assert_eq!(deck.run("REWIND | MODE? | STEP -5 | TC?"), "stop 01:00:00:00");
    assert_eq!(
        deck.run("PLAY | +1h | MODE? | TC? | CONDITIONS?"),
        "stop 01:00:59:24 end_of_tape,power_ok"
    );
    assert_eq!(
        deck.run("PLAY | MODE? | SHUTTLE -7.3 | +1h | MODE? | TC? | CONDITIONS?"),
        "stop stop 01:00:00:00 power_ok"
    );
    assert_eq!(deck.run("STEP 9223372036854775807 | TC?"), "01:00:59:24");
}

#[test]
fn a_cue_takes_its_winding_time_and_lands_on_the_frame() {
    let mut deck = vtr("");
    assert_eq!(deck.run("CUE 01:00:50:00 | +999ms | MODE? | CUED?"), "cue no");
    assert_eq!(deck.events(), []);
    assert_eq!(deck.run("+1ms | MODE? | CUED? | TC?"), "stop yes 01:00:50:00");
    assert_eq!(deck.events(), [Event::Cued]);
    assert_eq!(
        deck.run("CUE 01:00:10:07 | +1h | TC? | CUE 01:00:10:07 | CUED? | PLAY | CUED?"),
        "01:00:10:07 yes no"
    );
    assert_eq!(deck.refusal("CUE 00:59:59:24"), Reason::BadParameter);
    assert_eq!(deck.run("MODE?"), "play");
}

#[test]
fn timecode_runs_through_midnight() {
    let mut deck = vtr("timecode = '23:59:59:00'");
    assert_eq!(
        deck.run("PLAY | +2s | TC? | CUE 00:10:00:00 | +1m | TC?"),
        "00:00:01:00 00:10:00:00"
    );
}

#[test]
fn threading_takes_time() {
    let mut deck = vtr("");
    assert_eq!(deck.run("PLAY | +1s | EJECT | MODE?"), "eject");
    assert_eq!(deck.refusal("PLAY"), Reason::Busy);
    deck.run("+2s");
    assert_eq!(deck.refusal("PLAY"), Reason::Impossible);
    assert_eq!(deck.run("LOAD | +1999ms | MODE? | +1ms | MODE? | TC?"), "load stop 01:00:01:00");
}

#[test]
fn breaks_and_unrecorded_stretches() {
    let mut deck = vtr(
        "recordings = [{timecode = '01:00:00:00', length = '10s'}, {length = '5s'}, {timecode = '10:00:00:00', length = '10s'}]",
    );
    assert_eq!(
        deck.run("TIMER 00:00:00:00 | PLAY | +12s | TC? | TIMER?"),
        "01:00:09:24 00:00:12:00"
    );
    assert_eq!(deck.machine.state()["has_timecode"], false);
    assert_eq!(deck.run("+4s | TC? | CUE 01:00:05:00 | +1s | TIMER?"), "10:00:01:00 00:00:05:00");
    assert_eq!(deck.refusal("CUE 01:00:12:00"), Reason::BadParameter);
}

#[test]
fn it_knows_when_it_will_reach_a_timecode() {
    let mut deck = vtr("parked_at = '01:00:10:00'");
    let time_at = |bench: &Bench, code: &str| {
        bench.machine.mechanism::<Deck>().unwrap().time_at(code.parse().unwrap())
    };
    deck.run("PLAY");
    assert_eq!(
        (time_at(&deck, "01:00:11:00"), time_at(&deck, "01:00:09:00")),
        (Some(Time::from_millis(1000)), None)
    );
    deck.run("VAR -1");
    assert_eq!(
        time_at(&deck, "01:00:09:00"),
        Some(Time::from_millis(960) + Duration::from_nanos(1))
    );
}

#[test]
fn a_patch_moves_the_tape_at_once() {
    let mut deck = vtr("");
    deck.patch(json!({"timecode": "01:30:00:00", "user_bits": "0012abcd"})).unwrap();
    assert_eq!(deck.run("TC? | TIMER? | UB?"), "01:30:00:00 00:30:00:00 0012ABCD");
    deck.patch(json!({"timecode": "20:00:00:00"})).unwrap();
    assert_eq!(deck.run("TC? | REWIND | +1h | TC?"), "20:00:00:00 19:30:00:00");
    assert!(deck.patch(json!({"timecode": "19:40:00:00", "local": true, "lamp": false})).is_err());
    assert_eq!(deck.run("TC? | LOCAL?"), "19:30:00:00 off");
}

#[test]
fn bad_settings_name_their_key() {
    for (setting, key) in [
        ("timecode = '01:00:00:25'", "timecode"),
        ("length = '25h'", "length"),
        ("length = '0s'", "length"),
        ("wind_speed = 0", "wind_speed"),
        ("frame_rate = 26", "frame_rate"),
        ("parked_at = '00:00:00:00'", "parked_at"),
        ("recordings = [{length = '7h'}]", "recordings[0]"),
        ("gauge = '16mm'", "gauge"),
    ] {
        assert_eq!(Bench::try_new("vtr", setting).err().unwrap().dotted_path(), key);
    }
}
