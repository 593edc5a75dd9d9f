use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::{Bench, controller};
use crate::{Event, Origin, Reason};

#[test]
fn identity_status_and_help() {
    let mut deck = Bench::new("vtr", "serial_number = ''");
    assert_eq!(
        deck.run("id? | play | status? | help? cue"),
        "Ghostrack,GR-VTR,NONE,1.0 VTR in play CUE timecode"
    );
    assert!(deck.run("HELP?").contains(" TC? MODE? "));
    assert_eq!([deck.refusal("PLAY 1"), deck.refusal("CUE")], [Reason::ParameterCount; 2]);
    assert_eq!(
        deck.machine.command("PLYA", &Origin::Panel).unwrap_err().detail,
        "unknown command PLYA, did you mean PLAY"
    );
}

#[test]
fn local_mode_answers_queries_and_obeys_only_the_panel() {
    let mut deck = Bench::new("vtr", "local = true");
    assert_eq!([deck.refusal("PLAY"), deck.refusal("REMOTE")], [Reason::Local; 2]);
    deck.machine.command("PLAY", &Origin::Panel).unwrap();
    assert_eq!(deck.run("MODE?"), "play");
}

#[test]
fn a_tension_error_stops_the_tape_and_fails_the_test() {
    let mut deck = Bench::new("vtr", "");
    deck.run("PLAY | +1s");
    deck.patch(json!({"conditions": ["tape_tension"]})).unwrap();
    assert_eq!(
        deck.run("+1s | TC? | STATUS? | TEST? 1"),
        "01:00:01:00 VTR in stop: Tape tension error Failed. Tape tension error"
    );
    assert_eq!(deck.refusal("PLAY"), Reason::Impossible);
    deck.patch(json!({"conditions": []})).unwrap();
    assert_eq!(deck.run("PLAY | TEST? 1 | CONDITIONS?"), "Power-on test passed. power_ok,playing");
}

#[test]
fn a_power_cycle_stops_motion_and_is_an_event() {
    let mut deck = Bench::new("vtr", "");
    deck.run("FF | +1s");
    deck.patch(json!({"power": false})).unwrap();
    assert_eq!(deck.refusal("TC?"), Reason::PoweredOff);
    deck.patch(json!({"power": "cycle"})).unwrap();
    assert_eq!(deck.run("+1s | MODE? | TC?"), "stop 01:00:50:00");
    assert_eq!(deck.events(), [Event::PoweredOff, Event::PoweredOn]);
}

#[test]
fn reset_returns_to_the_start() {
    let mut deck = Bench::new("vtr", "conditions.head_hours.active = true");
    let start = deck.machine.state();
    deck.run("CONDITION head_hours,off | TCGEN 03:00:00:00 | RECORD | +1m | LOCAL");
    deck.machine.reset();
    assert_eq!(deck.machine.state(), start);
}

#[test]
fn conditions_are_checked() {
    for (setting, path) in [
        ("conditions.x = {class = 'error', code = 0x10001, text = ''}", "conditions.x.code"),
        ("conditions.x = {class = 'error', code = 3, text = ''}", "conditions.x.code"),
        ("conditions.x = {class = 'error', text = '', when = 'raining'}", "conditions.x.when"),
        ("tests.x = {number = 9, result = '', fails_on = ['y']}", "tests.x.fails_on"),
    ] {
        assert_eq!(Bench::try_new("vtr", setting).err().unwrap().dotted_path(), path);
    }
    let deck = Bench::new("vtr", "conditions.x = {class = 'warning', text = ''}");
    assert_eq!(
        deck.machine
            .device()
            .conditions
            .iter()
            .find(|condition| condition.name == "x")
            .unwrap()
            .code,
        0x10006
    );
}

const PARAMETERS: &[&str] = &[
    "",
    "0",
    "1",
    "-1",
    "2",
    "on",
    "off",
    "1e308",
    "99999999999999999999",
    "-0.000001",
    "50",
    "01:00:00:10",
    "01:00:09:24",
    "insert",
    "assemble",
    "V+TC",
    "1:1",
    "3+02",
    "4294967295+00",
    "regen",
    "tape_tension",
    "é",
    "1s",
];

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_run_of_commands_panics_or_leaves_the_tape(
        device in prop::sample::select(&["vtr", "telecine", "router"][..]),
        steps in prop::collection::vec((any::<prop::sample::Index>(), prop::collection::vec(prop::sample::select(PARAMETERS), 0..3), 0..3000_u64), 0..150),
    ) {
        let mut bench = Bench::new(device, if device == "router" { "" } else { "length = '10s'" });
        let usages: Vec<String> = bench.machine.usages().into_iter().map(Into::into).collect();
        for (usage, parameters, pause) in steps {
            let command = format!("{} {}", crate::command::keyword_of(&usages[usage.index(usages.len())]), parameters.join(","));
            let origin = if pause % 2 == 0 { Origin::Panel } else { controller(0) };
            let reply = bench.machine.command(&command, &origin).unwrap_or_else(|refusal| Some(refusal.detail));
            prop_assert!(!reply.unwrap_or_default().contains(char::is_control));
            bench.run(&format!("+{pause}ms"));
            prop_assert!(bench.machine.next_change().is_none_or(|next| next > bench.machine.now()));
            prop_assert!(bench.machine.summary()["position"].as_i64().is_none_or(|position| (0..250).contains(&position)));
        }
    }
}
