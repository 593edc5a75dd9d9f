//! What the rack's own lateness, a power cycle or a reset does is not the controller's fault.

use super::*;

const TIME: &str = "74 04 00 00 00 01 79";

#[test]
fn a_pause_of_ours_within_a_command_is_no_gap() {
    let mut deck = vtr();
    deck.wire("61 0C");
    deck.pass(2);
    deck.pause();
    deck.wire("01 6E");
    deck.pass(100);
    deck.resume();
    assert_eq!((deck.wire("").as_str(), deck.rules_broken()), (TIME, vec![]));
}

#[test]
fn commands_that_gathered_while_we_were_paused_are_in_turn() {
    for (first, reply, rules) in
        [("61 0C 01 6E", TIME, vec![]), ("20 01 22", "11 12 04 27", vec!["Sony 9-pin, checksum"])]
    {
        let mut deck = rig("vtr", "sony9pin.overrun = true");
        deck.pause();
        deck.wire(first);
        deck.pass(200);
        deck.wire("61 20 01 82");
        deck.resume();
        assert_eq!((deck.wire(""), deck.rules_broken()), (format!("{reply} 71 20 00 91"), rules));
        assert!(deck.notices[0].contains("the rack was late"));
    }
}

#[test]
fn true_gaps_and_haste_are_caught_after_a_pause() {
    let mut deck = vtr();
    deck.wire("61 0C");
    deck.pause();
    deck.pass(100);
    deck.resume();
    assert_eq!(deck.wire(""), "11 12 80 A3");
    deck.pass(100);
    deck.wire("20 01 21 20 00 20");
    assert_eq!(deck.rules_broken(), ["Sony 9-pin, gap", "Sony 9-pin, turns"]);
}

#[test]
fn the_rest_of_a_command_that_we_forgot_is_neither_obeyed_nor_blamed() {
    let interruptions: [fn(&mut Rig); 3] = [
        |deck| {
            deck.wire("20");
            deck.reset();
        },
        |deck| {
            deck.wire("20");
            [false, true].into_iter().for_each(|on| deck.machine(0).set_power(on));
        },
        |deck| {
            deck.machine(0).set_power(false);
            deck.wire("20");
            deck.machine(0).set_power(true);
        },
    ];
    for interrupt in interruptions {
        let mut deck = vtr();
        interrupt(&mut deck);
        deck.wire("01 21");
        deck.pass(100);
        assert_eq!((deck.panel(0, "MODE?").as_str(), deck.rules_broken()), ("stop", vec![]));
    }
}

#[test]
fn a_reset_between_commands_excuses_nothing() {
    let mut deck = vtr();
    deck.order(&["20 01"]);
    deck.reset();
    deck.wire("20 01 22");
    assert_eq!(deck.rules_broken(), ["Sony 9-pin, checksum"]);
}

#[test]
fn a_delayed_reply_goes_with_the_power() {
    let mut deck = rig("vtr", "reply_delay = '5ms'");
    deck.wire("61 0C 01 6E");
    deck.machine(0).set_power(false);
    deck.pass(100);
    assert_eq!(deck.wire(""), "");
}
