use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::narrator::Swp08Narrator;
use face::{Direction, Narrator};

const INTERROGATE: &str = "10 02 01 00 00 01 04 FA 10 03";
const TALLY: &str = "10 02 03 00 07 01 7F 05 71 10 03";

#[test]
fn a_flawed_frame_is_refused_and_reported() {
    for (bytes, answer, rule) in [
        ("10 02 61 01 9F 10 03", "10 15", "SW-P-08, checksum"),
        ("10 02 61 02 9D 10 03", "10 15", "SW-P-08, count"),
        ("10 02 15 10 04 02 D9 10 03", "10 15", "SW-P-08, frame"),
        ("10 02 10 03", "10 15", "SW-P-08, frame"),
        ("10 02 61 10 02", "", "SW-P-08, frame"),
        ("61 01 9E", "", "SW-P-08, frame"),
    ] {
        let mut rig = router("");
        assert_eq!(wire(&mut rig, bytes), answer);
        assert_eq!(rules_broken(&rig), [rule]);
    }
}

#[test]
fn a_damaged_byte_is_refused_and_reported() {
    let mut rig = router("");
    let mut symbols = line::symbols(&hex(INTERROGATE));
    symbols[3] = Symbol::Damaged(0);
    assert_eq!(rig.ask(symbols), [0x10, 0x15]);
    assert_eq!(rules_broken(&rig), ["SW-P-08, line"]);
}

#[test]
fn an_undoubled_checksum_leaves_its_frame_open_and_is_reported() {
    for pause in [0, 2] {
        let mut rig = router("");
        assert_eq!(wire(&mut rig, "10 02 82 00 00 00 64 00 03 07 10 10 03"), "");
        rig.wait(Duration::from_secs(pause));
        assert_eq!(wire(&mut rig, INTERROGATE), format!("10 06 {TALLY}"));
        assert!(rig.violations[0].message.contains("checksum of 10 is doubled too"));
    }
}

#[test]
fn an_open_frame_is_reported_though_nothing_follows_it() {
    let mut rig = router("");
    wire(&mut rig, "10 02 61");
    rig.wait(Duration::from_millis(999));
    assert_eq!(rules_broken(&rig), NOTHING);
    rig.wait(Duration::from_millis(1));
    assert_eq!(rules_broken(&rig), ["SW-P-08, frame"]);
    assert_eq!(wire(&mut rig, INTERROGATE), format!("10 06 {TALLY}"));
}

#[test]
fn hanging_up_does_not_hide_an_undoubled_checksum() {
    for (bytes, offences) in [("10 02 82 00 00 00 64 00 03 07 10 10 03", 1), ("10 02 82 00", 0)] {
        let mut rig = router("");
        wire(&mut rig, bytes);
        rig.disconnect(Peer(0));
        assert_eq!(rig.violations.len(), offences, "{bytes}");
    }
}

#[test]
fn a_keep_alive_gets_what_the_device_says() {
    for (setting, answer) in [("ack", "10 06"), ("nak", "10 15"), ("ignore", "")] {
        let mut rig = router(&format!("swp08.keep_alive = '{setting}'"));
        assert_eq!(wire(&mut rig, "10 02 00 00 10 03"), answer);
        assert_eq!(rules_broken(&rig), NOTHING);
    }
}

#[test]
fn each_connection_has_its_own_parser() {
    let mut rig = router("");
    connect(&mut rig, 1);
    let (start, end) = INTERROGATE.split_at(12);
    wire(&mut rig, start);
    assert_eq!(say_as(&mut rig, 1, "7E"), ["ACK", "63 7E"]);
    assert_eq!(wire(&mut rig, end), format!("10 06 {TALLY}"));
}

#[test]
fn a_reply_must_be_acknowledged_but_news_need_not_be() {
    let mut rig = router("");
    for (acknowledgement, offences) in [("10 06", 0), ("", 0), ("", 1), ("", 1)] {
        rig.panel(0, "TAKE 1,1");
        rig.wait(Duration::from_secs(2));
        wire(&mut rig, INTERROGATE);
        wire(&mut rig, acknowledgement);
        assert_eq!(rig.violations.len(), offences);
    }
    assert_eq!(rules_broken(&rig), ["SW-P-08, acknowledgement"]);
}

#[test]
fn a_refused_reply_is_repeated_three_times() {
    let mut rig = router("");
    wire(&mut rig, INTERROGATE);
    assert_eq!([(); 4].map(|()| wire(&mut rig, "10 15")), [TALLY, TALLY, TALLY, ""]);
}

#[test]
fn the_bad_checksum_fault() {
    let mut rig = router("");
    rig.inject("bad_checksum = true\ntimes = 1").unwrap();
    assert_eq!(wire(&mut rig, INTERROGATE), "10 06 10 02 03 00 07 01 7F 05 70 10 03");
    assert_eq!(wire(&mut rig, "10 15"), TALLY);
}

#[test]
fn the_nak_fault_refuses_without_obeying() {
    let mut rig = router("");
    rig.inject("nak = true").unwrap();
    assert_eq!(say_as(&mut rig, 0, "02 00 00 00 04"), ["NAK"]);
    assert_eq!(rig.panel(0, "ROUTE? 1"), "0");
}

#[test]
fn a_lost_reply_need_not_be_acknowledged() {
    let mut rig = router("");
    rig.inject("drop = true\ntimes = 1").unwrap();
    for _ in 0..6 {
        wire(&mut rig, INTERROGATE);
        rig.wait(Duration::from_secs(2));
    }
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn the_journal_has_words() {
    let mut rig = router("destinations = 2\ndiagonal = true");
    for request in ["02 01 00 01 02", "15 01", "E6 00 00"] {
        say(&mut rig, request);
    }
    assert_eq!(
        rig.story,
        [
            "connect source 3 to destination 2, matrix 0 level 2",
            "ACK; connected source 3 to destination 2, matrix 0 level 2",
            "tally dump request, matrix 0 level 2",
            "ACK; tally dump, matrix 0 level 2: 1=1 2=3",
            "extended destination names request, 4 characters, matrix 0 level 1",
            "ACK; extended destination names, matrix 0 level 1: 1=DST1 2=DST2",
        ]
    );
}

/// Sound frames with codes that mean something, and stray bytes.
fn traffic() -> impl Strategy<Value = Vec<u8>> {
    let data = vec(prop_oneof![3 => 0..2_u8, 1 => any::<u8>()], 0..7);
    let frames = (select(&crate::wire::Request::CODES[..]), data)
        .prop_map(|(code, data)| crate::wire::frame(&[vec![code], data].concat(), true).collect());
    let stray = vec(select(&[0x10, 0x10, 0x02, 0x03, 0x15, 0xFF][..]), 0..6);
    vec(prop_oneof![frames, stray], 60).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn any_split_gives_the_same_replies_and_then_it_answers(bytes in traffic(), size in 1..9_usize) {
        let mut split = router("");
        let replies: Vec<u8> = bytes.chunks(size).flat_map(|part| split.ask(part)).collect();
        prop_assert_eq!(replies, router("").ask(&bytes));
        prop_assert_eq!(say(&mut split, "7E"), ["63 7E"]);
    }

    #[test]
    fn any_reply_can_be_narrated(code in select(&crate::wire::Reply::CODES[..]), data in vec(any::<u8>(), 0..255)) {
        let symbols: Vec<Symbol> = crate::wire::frame(&[vec![code], data].concat(), true).map(Symbol::Byte).collect();
        let words = Swp08Narrator::default().narrate(line::Time::ZERO, Direction::Out, &symbols);
        prop_assert!(!words.is_empty() && words.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
    }
}
