use line::Symbol;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use face::Peer;

#[test]
fn a_gap_of_ten_milliseconds_is_allowed_and_no_more() {
    let mut deck = vtr();
    deck.wire("20");
    deck.pass(10);
    assert_eq!(deck.wire("01 21"), "10 01 11");
    deck.wire("20 00");
    deck.pass(11);
    assert_eq!([deck.wire(""), deck.panel(0, "MODE?")], ["11 12 80 A3", "play"]);
    assert_eq!(deck.rules_broken(), ["Sony 9-pin, gap"]);
    deck.call(|face, _| assert_eq!(face.poll_line_timeout(), None));
}

#[test]
fn the_line_is_ignored_for_ten_milliseconds_after_a_nak() {
    let mut deck = vtr();
    deck.wire("20 01 22");
    deck.pass(9);
    assert_eq!([deck.wire("20 01 21"), deck.panel(0, "MODE?")], ["", "stop"]);
    deck.pass(1);
    assert_eq!(deck.wire("20 01 21"), "10 01 11");
    assert_eq!(deck.rules_broken(), ["Sony 9-pin, checksum", "Sony 9-pin, after a NAK"]);
    assert_eq!(deck.violations[0].message, "the checksum of 20 01 is 21, not 22");
}

#[test]
fn an_undefined_command_is_no_offence_and_needs_no_pause() {
    let mut deck = vtr();
    for command in ["00 7F", "20 31", "21 01 00", "A0 01", "41 36 07"] {
        assert_eq!(deck.say(command), UNDEFINED, "{command}");
    }
    assert_eq!(deck.rules_broken(), [""; 0]);
}

#[test]
fn line_errors_have_their_naks() {
    for (error, nak) in [
        (Symbol::Damaged(0x01), [0x11, 0x12, 0x10, 0x33]),
        (Symbol::Break, [0x11, 0x12, 0x40, 0x63]),
    ] {
        let mut deck = vtr();
        assert_eq!(deck.ask([Symbol::Byte(0x20), error, Symbol::Byte(0x21)]), nak);
        deck.pass(100);
        assert_eq!((deck.wire("").as_str(), deck.rules_broken()), ("", vec!["Sony 9-pin, line"]));
    }
}

#[test]
fn replies_and_bad_bcd_are_offences() {
    let mut deck = vtr();
    assert_eq!([deck.say("10 01"), deck.say("24 31 0A 00 00 01")], [UNDEFINED; 2]);
    assert_eq!(deck.rules_broken(), ["Sony 9-pin, groups", "Sony 9-pin, time data"]);
}

#[test]
fn two_commands_at_once_are_out_of_turn() {
    for (keys, second) in [("", "10 01 11"), ("sony9pin.overrun = true", "11 12 20 43")] {
        let mut deck = rig("vtr", keys);
        assert_eq!(deck.wire("20 01 21 20 00 20"), format!("10 01 11 {second}"));
        assert_eq!(deck.rules_broken(), ["Sony 9-pin, turns"]);
    }
}

#[test]
fn faults_spoil_one_reply_and_blame_nobody() {
    for (fault, reply, mode) in [
        ("bad_checksum", "10 01 10", "play"),
        ("nak", "11 12 04 27", "stop"),
        ("busy", "11 12 20 43", "stop"),
    ] {
        let mut deck = vtr();
        deck.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        assert_eq!([deck.wire("20 01 21"), deck.panel(0, "MODE?")], [reply, mode]);
        deck.wire("20 01 21");
        deck.pass(10);
        deck.order(&["20 01"]);
        assert_eq!(deck.rules_broken(), [""; 0]);
    }
}

#[test]
fn the_nak_fault_gives_any_reason() {
    let reasons =
        ["undefined", "software_overrun", "checksum", "parity", "overrun", "framing", "timeout"];
    for (reason, bit) in reasons.into_iter().zip(["01", "02", "04", "10", "20", "40", "80"]) {
        let bus = format!(
            "protocol = 'sony9pin'\nnak_reason = '{reason}'\nattach = [{{ machine.device = 'vtr' }}]"
        );
        let mut deck = Rig::new(crate::PROTOCOLS, &bus).unwrap();
        deck.inject("nak = true").unwrap();
        assert_eq!(deck.say("20 01"), format!("11 12 {bit}"));
    }
}

#[test]
fn a_busy_deck_answers_senses_only() {
    let mut deck = vtr();
    deck.panel(0, "CONDITION busy,on");
    assert_eq!([status(&mut deck, 1, 1), deck.say("20 01")], ["A0", "11 12 20"]);
}

#[test]
fn power_and_reset_clear_the_port_but_a_new_connection_only_its_parser() {
    let mut deck = vtr();
    deck.order(&["20 61"]);
    deck.wire("24 31");
    deck.connect(Peer(0));
    assert_eq!(status(&mut deck, 4, 1), "40");
    deck.machine(0).set_power(false);
    assert_eq!(deck.wire("00 11 11 24"), "");
    deck.pass(100);
    deck.machine(0).set_power(true);
    assert_eq!(status(&mut deck, 4, 1), "00");
    deck.order(&["20 61"]);
    deck.reset();
    assert_eq!(status(&mut deck, 4, 1), "00");
    assert_eq!(deck.rules_broken(), [""; 0]);
}

#[test]
fn rules_come_first() {
    let mut deck = rig(
        "vtr",
        r#"rules = [
            { protocol = "sony9pin", request_hex = "00 11", reply_hex = "12 11 AA 13" },
            { protocol = "sony9pin", request_hex = "20 01", do = 'command("VAR 2")' },
            { protocol = "sony9pin", request_hex = "20 02", do = 'throw "no"' },
            { protocol = "sony9pin", request_hex = "60 7F", reply_hex = "74 7F 01" },
            { protocol = "sony9pin", after = "1s", send_hex = "10 01" },
        ]"#,
    );
    let replies = ["00 11", "20 01", "20 02", "60 7F"].map(|command| deck.say(command));
    assert_eq!(replies, ["12 11 AA 13", ACK, UNDEFINED, UNDEFINED]);
    assert_eq!(deck.panel(0, "MODE?"), "var");
    assert!(deck.notices[0].contains("counts 4 data bytes, but there are 1"));
    deck.pass(1000);
    assert_eq!(deck.wire(""), "10 01 11");
}

#[test]
fn the_journal_has_words() {
    let mut deck = vtr();
    deck.say("24 31 00 00 00 01");
    status(&mut deck, 1, 2);
    deck.say("00 7F");
    assert_eq!(
        deck.story,
        [
            "cue up 01:00:00:00",
            "ACK",
            "status sense, 2 from byte 1",
            "status standby,stop,still,cue_done",
            "00 7F: undefined command",
            "NAK undefined command"
        ]
    );
}

/// Sound blocks, mostly in the groups and codes that mean something.
fn blocks() -> impl Strategy<Value = Vec<u8>> {
    let data = prop_oneof![Just(vec![]), vec(any::<u8>(), 1..=2), vec(0..3_u8, 4)];
    (0..4_u8, 0..0x44_u8, data).prop_map(|(group, code, data)| {
        let message = [vec![group << 5 | data.len() as u8, code], data].concat();
        [message.clone(), vec![sum(&message)]].concat()
    })
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn any_split_gives_the_same_replies(blocks in vec(blocks(), 100), size in 1..9_usize) {
        let (bytes, mut split) = (blocks.concat(), vtr());
        let replies: Vec<u8> = bytes.chunks(size).flat_map(|part| split.ask(part)).collect();
        prop_assert_eq!(replies, vtr().ask(&bytes));
    }

    #[test]
    fn after_garbage_and_a_pause_it_answers(garbage in vec(any::<u8>(), 0..200)) {
        let mut deck = vtr();
        deck.ask(garbage);
        deck.pass(21);
        deck.heard();
        prop_assert_eq!(deck.wire("00 11 11"), "12 11 21 25 69");
    }
}
