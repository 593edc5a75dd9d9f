//! The system service level (Tech 3245 chapter 4).

use super::*;

/// Two decks and a router behind 8280.
fn shared() -> Rig {
    let mut rig = bus("attach = [
        { machine = { device = 'vtr', count = 2 }, address = 0x8280, virtual_machine = 0 },
        { machine = { device = 'router' }, address = 0x8280, virtual_machine = 5 }]");
    assert_eq!(rig.say("BREAK 82 81 82 83"), "07");
    rig
}

#[test]
fn blocks_and_bare_messages_mix() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("00 06 03 43 22 47 06 01 41 22 47 00"), "23 47 43 | 23 47 41");
    assert_eq!(rig.exchange("06 05 20"), "08 00 03 06 05 20");
    assert_eq!(rig.clauses(), ["EBU Tech 3245 chapter 4, 3.2.1"]);
}

#[test]
fn segments_are_joined() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("04 02 22 01"), "");
    assert_eq!(rig.exchange("05 01 21"), "");
    assert_eq!(rig.exchange("00 05 00 47 02"), "23 01 21 02 47 41 02");
}

#[test]
fn segments_out_of_order_are_reported() {
    let mut rig = vtr();
    assert_eq!(rig.exchange("05 00 43"), "08 00 02 05 00");
    rig.tell("04 02 20");
    assert_eq!(rig.exchange("05 00 43"), "08 00 02 05 00");
    assert_eq!(rig.clauses(), ["EBU Tech 3245 chapter 4, 3.1.1"; 2]);
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn a_block_may_stand_inside_segments() {
    let mut rig = vtr();
    rig.tell("04 01 06 02 22");
    assert_eq!(rig.exchange("05 00 41 06 01 43"), "23 41 01 00 00 00");
    assert_eq!((rig.panel(0, "MODE?").as_str(), rig.clauses()), ("play", vec![]));
}

#[test]
fn an_abandoned_run_of_segments_is_reported() {
    let mut rig = vtr();
    // The second is the first again, as after a lost ACK.
    ["04 01 22", "04 01 22", "05 00 41"].into_iter().for_each(|segment| rig.tell(segment));
    assert!(rig.clauses().is_empty());
    ["04 02 22", "04 01 20", "05 00 43"].into_iter().for_each(|segment| rig.tell(segment));
    assert_eq!(rig.clauses(), ["EBU Tech 3245 chapter 4, 3.1.1"]);
    assert_eq!(rig.panel(0, "MODE?"), "play");
}

#[test]
fn a_message_that_is_too_long_is_reported_once() {
    let mut rig = vtr();
    for remaining in (0..200).rev() {
        rig.tell(&format!(
            "{} {remaining:02X} {}",
            if remaining == 199 { "04" } else { "05" },
            "43 ".repeat(254)
        ));
    }
    assert_eq!(rig.collect(), ["08 03 02 05 46"]);
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn long_responses_are_segmented() {
    let mut rig = vtr();
    let list = |count: usize, rest: &str| format!("01 {}{rest}02", "21 ".repeat(count));
    rig.tell(&format!("22 {}", list(124, "41 ")));
    assert_eq!(rig.collect().iter().map(|block| symbols(block).len()).collect::<Vec<_>>(), [256]);
    rig.tell(&format!("22 {}", list(127, "")));
    assert_eq!(
        rig.collect(),
        [format!("04 01 23 01 {}", ["21 02"; 126].join(" ")), "05 00 21 02 02".to_owned()]
    );
}

#[test]
fn machine_select_works_both_ways_and_stands() {
    let mut rig = shared();
    assert_eq!(rig.exchange("22 21"), "23 21 02");
    assert_eq!(rig.exchange("07 05 22 21"), "07 05 23 21 05");
    assert_eq!(rig.exchange("22 21"), "23 21 05");
    assert_eq!(rig.exchange("07 01 43 07 00 22 47"), "07 00 23 47 41");
    assert_eq!(rig.panel(1, "MODE?"), "play");
    assert_eq!(rig.exchange("07 02 43"), "08 05 02 07 02");
}

#[test]
fn virtual_groups() {
    let mut rig = shared();
    assert_eq!(rig.exchange("09 F1 07 F1 09 01 43 22 47"), "23 47 43 | 07 01 23 47 43");
    assert_eq!(rig.exchange("07 01 0A F1 07 F1 41"), "");
    assert_eq!([0, 1].map(|slot| rig.panel(slot, "MODE?")), ["stop", "play"]);
    assert_eq!(rig.exchange("07 00 09 01"), "08 05 02 09 01");
}

#[test]
fn reset_has_its_four_effects() {
    let mut rig = shared();
    rig.tell("09 F0 07 05 1F");
    rig.tell("04 01 22");
    assert_eq!(rig.exchange("03 22 21"), "23 21 02", "machine zero, and no error");
    assert_eq!(rig.exchange("05 00 21"), "08 00 02 05 00");
    assert_eq!(rig.exchange("07 F0 43"), "08 02 01 43");
}

#[test]
fn the_tributary_has_power_while_any_machine_has() {
    let mut rig = shared();
    power_cycle(&rig, 1);
    assert_eq!(rig.say("BREAK 82 81"), "04");
    (0..3).for_each(|slot| rig.machine(slot).set_power(false));
    assert_eq!(rig.say("BREAK 82 81"), "");
    rig.machine(2).set_power(true);
    assert_eq!(rig.say("BREAK 82 81"), "07");
}

#[test]
fn an_address_is_shared_only_on_purpose() {
    let twice = |second: &str| {
        refusal(&format!(
            "attach = [{{ machine = {{ device = 'vtr' }}, address = 0x8280 }},
                       {{ machine = {{ device = 'router' }}, {second} }}]"
        ))
    };
    assert!(twice("address = 0x8280").contains("duplicate address"));
    assert!(twice("address = 0x8280, virtual_machine = 0").contains("virtual machine 0 already"));
    assert!(twice("address = 0x8280, virtual_machine = 240").contains("0 to 239"));
    assert!(twice("address = 0x8080").contains("all-call"));
    assert!(twice("address = 0x8281").contains("even address"));
}
