//! Broken frames, shared lines, several connections, volunteering and faults.

use std::time::Duration;

use ::line::{Symbol, Time};
use machines::Announcement;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use face::{Peer, To};

const PRESENT: &str = "FF FE 03 F0 00 01 01 F3";
const ACK: &str = "FF F0 00 FE 03 01 04 F6";
const PAST_THE_GAP: Duration = Duration::from_millis(51);

fn deadline(rig: &mut Rig) -> Option<Time> {
    let mut deadline = None;
    rig.call(|face, _| deadline = face.poll_line_timeout());
    deadline
}

#[test]
fn an_unfinished_frame_times_out() {
    let mut rig = bus("");
    rig.ask(bytes("FF FE 03 F0 00 02 01"));
    rig.wait(Duration::from_millis(50));
    assert_eq!(hex(&rig.heard()), "");
    rig.wait(Duration::from_millis(1));
    assert_eq!(hex(&rig.heard()), "FF F0 00 FE 03 02 80 0C 7F");
    assert_eq!((clauses(&mut rig), deadline(&mut rig)), (vec!["4.1"], None));
    assert_eq!(hex(&rig.ask(bytes(PRESENT))), ACK);
}

#[test]
fn a_swallowed_request_gets_its_own_answer_only() {
    let mut rig = bus("");
    rig.ask(bytes(&format!("FF FE 03 F0 00 40 {PRESENT}")));
    rig.wait(PAST_THE_GAP);
    assert_eq!(hex(&rig.heard()), ACK);
}

#[test]
fn framing_violations() {
    for input in ["FF FE 03 F0 00 01 01 00", "FF FE", "0D 0A"] {
        let mut rig = bus("");
        rig.ask(bytes(input));
        rig.wait(PAST_THE_GAP);
        assert_eq!(clauses(&mut rig), ["4.1"], "{input}");
    }
}

#[test]
fn a_frame_without_its_stx_is_refereed_after_anothers_broken_one() {
    let mut rig = bus("");
    for input in ["FF FE 09 F0 00 01 01 00", &PRESENT[3..]] {
        rig.ask(bytes(input));
        rig.wait(PAST_THE_GAP);
    }
    assert_eq!((clauses(&mut rig), deadline(&mut rig)), (vec!["4.1"], None));
}

#[test]
fn a_parity_error_is_the_lines_fault() {
    let mut rig = bus("");
    let mut input = ::line::symbols(&bytes(PRESENT));
    input[6] = Symbol::Damaged(0x01);
    assert_eq!(unframe("F0 00 FE 03", &rig.ask(input)), [[0x80, 0x08]]);
    assert_eq!(rig.violations, []);
}

#[test]
fn others_traffic_gets_silence() {
    let mut rig = bus("");
    let broken_for_another = bytes("FF FE 09 F0 00 01 01 00");
    let response_to_us = frame("FE 03 FE 09", &[0x80, 0x04]);
    let carried = frame("FE 09 F0 00", &bytes(PRESENT));
    for input in [bytes(ACK), broken_for_another, response_to_us, carried] {
        assert_eq!(hex(&rig.ask(input)), "");
    }
    rig.wait(PAST_THE_GAP);
    assert_eq!((rig.heard(), rig.violations), (vec![], vec![]));
}

#[test]
fn each_connection_has_its_own_parser() {
    let mut rig = bus("");
    let present = bytes(PRESENT);
    rig.feed(Peer(1), &present[..4]);
    assert_eq!(hex(&rig.ask(&present)), ACK);
    rig.feed(Peer(1), &present[4..]);
    assert_eq!(rig.sent, [(To::Peer(Peer(1)), ::line::symbols(&bytes(ACK)))]);
    rig.feed(Peer(1), &present[..4]);
    rig.disconnect(Peer(1));
    assert_eq!(deadline(&mut rig), None);
}

#[test]
fn a_machine_that_is_off_is_silent() {
    let mut rig = bus("volunteer = true");
    rig.machine(1).set_power(false);
    rig.machine(1).set_condition(0, true);
    assert_eq!(hex(&rig.ask(bytes(&format!("{PRESENT} FF FE 03 F0 00 01 01 00")))), "");
    rig.machine(1).set_power(true);
    assert_eq!(hex(&rig.ask(bytes(PRESENT))), ACK);
}

#[test]
fn conditions_are_volunteered_when_asked_for() {
    let mut rig = bus("volunteer = true");
    rig.panel(1, "PLAY");
    rig.panel(1, "CONDITION tape_tension,on");
    let expected = [b"\x83Tape tension error".to_vec(), vec![0x82, 0x80, 0x03]];
    assert_eq!(unframe("FD FD 02 03", &rig.heard()), expected);
}

#[test]
fn by_default_only_a_diagnostic_port_hears_them() {
    let mut rig = alone("kind = 'custom'\nconditions.hot = { class = 'warning', text = '9°' }");
    ask(&mut rig, 1, "01");
    rig.feed(Peer(1), frame("FC FC F0 00", &[0x10]));
    rig.sent.clear();
    rig.panel(0, "CONDITION hot,on");
    assert_eq!(hex(&rig.heard()), "");
    let [(To::Peer(Peer(1)), symbols)] = &rig.sent[..] else { panic!("{:?}", rig.sent) };
    let wire: Vec<u8> = symbols.iter().map(|symbol| symbol.plain()).collect();
    assert_eq!(unframe("FD FD 0F 01", &wire), [bytes("84 00 39 00 B0"), bytes("82 40 01")]);
}

#[test]
fn a_condition_among_missed_events_is_still_volunteered() {
    let mut rig = bus("volunteer = true");
    rig.panel(0, "CONDITION fan,on");
    for _ in 0..1000 {
        rig.panel(0, "TAKE 1,1");
    }
    assert_eq!(unframe("FD FD 01 01", &rig.heard())[0], b"\x83Fan stopped");
}

#[test]
fn announcements_are_volunteer_messages() {
    for (keys, expected) in [("", "FF FD FD 02 03 02 83 41 C5"), ("volunteer = false", "")] {
        let mut rig = bus(keys);
        for (protocol, message) in [("nvsp", vec![0x83, 0x41]), ("smdp", vec![1]), ("nvsp", vec![])]
        {
            rig.machine(1).announce(Announcement { protocol: protocol.into(), message });
        }
        assert_eq!(hex(&rig.heard()), expected);
    }
}

#[test]
fn the_protocols_own_faults() {
    for (fault, reply, route) in [
        ("bad_checksum", "FF F0 00 FE 01 02 04 07 FD", "2"),
        ("nak", "FF F0 00 FE 01 02 80 03 74", "0"),
        ("busy", "FF F0 00 FE 01 03 81 0A 07 84", "0"),
    ] {
        let mut rig = bus("");
        rig.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        assert_eq!(hex(&rig.ask(frame("FE 01 F0 00", &bytes("50 00 00 00 01 07")))), reply);
        assert_eq!(rig.panel(0, "ROUTE? 1"), route);
        assert_eq!((ask(&mut rig, 3, "01"), rig.violations), ("04".to_owned(), vec![]));
    }
}

#[test]
fn the_journal_tells_it_in_words() {
    let mut rig = bus("");
    ask(&mut rig, 1, "50 00 04 00 40 07");
    ask(&mut rig, 3, &text("MODE?"));
    let story = [
        "F0/00 to FE/01: take destination 4, source 64, sequence 7",
        "FE/01 to F0/00: error 01: invalid data, sequence 7",
        "F0/00 to FE/03: text \"MODE?\"",
        "FE/03 to F0/00: ascii text \"stop\"",
    ];
    assert_eq!(rig.story, story);
}

fn traffic() -> impl Strategy<Value = Vec<u8>> {
    let byte = || prop_oneof![Just(0xFF), 0..4_u8, any::<u8>()];
    let command = prop_oneof![0x50..0x69_u8, 0..0x16_u8, any::<u8>()];
    let framed = (1..4_u8, command, vec(byte(), 0..12)).prop_map(|(address, command, data)| {
        frame(&format!("FE {address:02X} F0 00"), &[&[command], &data[..]].concat())
    });
    vec(prop_oneof![3 => framed, 1 => vec(byte(), 0..20)], 0..30).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn any_split_is_answered_alike_and_the_bus_recovers(input in traffic(), size in 1..9_usize) {
        let (mut whole, mut split) = (bus(""), bus(""));
        let replies: Vec<u8> = input.chunks(size).flat_map(|part| split.ask(part)).collect();
        prop_assert_eq!(whole.ask(&input), replies);
        prop_assert!(whole.story.concat().bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        whole.wait(PAST_THE_GAP);
        whole.heard();
        prop_assert_eq!(hex(&whole.ask(bytes(PRESENT))), ACK);
    }
}
