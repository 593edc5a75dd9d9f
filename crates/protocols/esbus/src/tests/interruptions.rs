//! BREAK, the power, a reset and a busy computer, each in the middle of an exchange.

use super::*;

/// A deck with a block of 256 bytes waiting, on a bus with `keys`.
fn with_long_answer(keys: &str) -> Rig {
    let mut rig = Rig::new(
        crate::PROTOCOLS,
        &format!("protocol = 'esbus'\n{keys}\nattach = [{{ machine.device = 'vtr' }}]"),
    )
    .unwrap();
    for request in [
        "BREAK 82 81".to_owned(),
        format!("82 80 {}", block(&format!("22 01 {}41 02", "21 ".repeat(124)))),
    ] {
        rig.feed(face::Peer(0), symbols(&request));
        rig.wait(FRAME * 5);
    }
    assert_eq!(rig.say(""), "07 04");
    rig
}

#[test]
fn clause_8_4_break_stops_a_block_that_is_leaving_or_waits_to() {
    for keys in ["medium = 'telnet'\npace = true", "pace = true", "reply_delay = '100ms'"] {
        for stop in
            ["BREAK", "00", "82 91"].into_iter().take(if keys.contains("telnet") { 1 } else { 3 })
        {
            let mut rig = with_long_answer(keys);
            rig.say("09");
            rig.wait(SIX_WORDS * 2);
            assert!(symbols(&rig.say(stop)).len() <= 12);
            rig.wait(Duration::from_secs(1));
            assert_eq!(rig.say("BREAK 82 81"), "", "{keys}, {stop}");
            rig.wait(FRAME * 5);
            assert_eq!((rig.say(""), rig.clauses()), ("08".to_owned(), vec![]), "{keys}, {stop}");
        }
    }
}

#[test]
fn the_power_stops_it_too() {
    let mut rig = with_long_answer("pace = true");
    rig.say("09");
    rig.machine(0).set_power(false);
    rig.wait(Duration::from_secs(1));
    assert_eq!((rig.say(""), rig.clauses()), (String::new(), vec![]));
}

#[test]
fn the_wait_for_an_ack_counts_from_when_the_block_has_left() {
    let mut rig = with_long_answer("");
    rig.inject("delay = '2s'\ntimes = 1").unwrap();
    rig.say("09");
    rig.wait(Duration::from_millis(2400));
    rig.say("04");
    assert_eq!((rig.collect(), rig.clauses()), (vec![], vec![]));
}

#[test]
fn a_power_cycle_or_a_reset_between_segments_is_not_the_controllers_doing() {
    for interrupt in [|rig: &mut Rig| power_cycle(rig, 0), Rig::reset] {
        let mut rig = vtr();
        assert_eq!(rig.say("82 80 02 03 04 01 22 D6"), "04");
        interrupt(&mut rig);
        assert_eq!(rig.say("BREAK 82 80 02 03 05 00 41 B7"), "04");
        assert!(rig.clauses().is_empty());
        interrupt(&mut rig);
        assert_eq!(rig.say("BREAK 82 80 02 03 05 00 41 B7"), "04");
        assert_eq!(rig.clauses(), ["EBU Tech 3245 chapter 4, 3.1.1"], "between exchanges");
    }
}

#[test]
fn the_rest_of_a_block_that_a_reset_cut_is_no_address() {
    let mut rig = with_long_answer("");
    rig.say("02 04 3E 02");
    rig.reset();
    assert_eq!(rig.say("82 41 F9 82 81"), "07");
    assert!(rig.clauses().is_empty());
}

#[test]
fn a_machine_that_comes_on_in_mid_message_does_not_obey_it() {
    for (before, after) in
        [("02 02 20", "43 9B"), ("02 03 04 01 20 D8", "02 03 05 00 43 B5"), ("03 'PLA'", "'Y' 0D")]
    {
        let mut rig =
            bus("attach = [{ machine = { device = 'vtr', count = 2 }, virtual_machine = 0 }]");
        rig.machine(0).set_power(false);
        rig.say(&format!("BREAK 82 80 {before}"));
        rig.machine(0).set_power(true);
        rig.say(after);
        assert_eq!(rig.panel(0, "MODE?"), "stop", "{before}");
        rig.tell("43");
        assert_eq!((rig.panel(0, "MODE?").as_str(), rig.clauses()), ("play", vec![]));
    }
}

#[test]
fn a_pause_of_ours_is_no_gap() {
    let mut rig = with_long_answer("");
    for (before, after, answer) in [("02 01", "43 BC", "04"), ("03 'PL'", "82 81", "")] {
        rig.say(before);
        rig.pause();
        rig.say(after);
        rig.wait(FRAME * 3);
        rig.resume();
        assert_eq!((rig.say("").as_str(), rig.clauses()), (answer, vec![]));
    }
}
