//! Packets, turns and the referee (clause 9).

use line::Symbol;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

const STATUS: &str = "\x16\x02*STATUS?;\x03\x16";
const PATIENCE: Duration = Duration::from_millis(250);

fn stopped() -> String {
    qresp("VTR in stop")
}

#[test]
fn ack_and_response_are_one_transmission() {
    let mut rig = deck();
    rig.feed(Peer(0), STATUS.bytes());
    assert_eq!((rig.sent.len(), deadline(&mut rig)), (1, None));
    assert_eq!(rig.story, ["*STATUS?", "ACK; *ATN:QRESP \"VTR in stop\\r\\n\""]);
}

#[test]
fn a_nack_brings_the_same_packet_again() {
    let mut rig = deck();
    let first = wire(&mut rig, &packet("*UPLOAD? binary;"));
    assert_eq!(wire(&mut rig, NACK), first[3..]);
    let second = wire(&mut rig, ACK);
    assert_ne!(second, first[3..]);
    assert_eq!((wire(&mut rig, NACK), rig.violations), (second, vec![]));
}

#[test]
fn a_byte_error_gets_a_nack() {
    let mut rig = deck();
    assert_eq!(rig.ask(b"\x16\x02PL\xC1Y;\x03\x16"), NACK.as_bytes());
    assert_eq!(clauses(&mut rig), ["9.1"]);
    let mut damaged = line::symbols(packet("PLAY;").as_bytes());
    damaged[3] = Symbol::Damaged(b'L');
    assert_eq!(rig.ask(damaged), NACK.as_bytes());
    assert_eq!((query(&mut rig, "MODE?"), rig.violations), ("stop".to_owned(), vec![]));
}

#[test]
fn clause_9_2_a_packet_that_gets_a_nack_is_sent_again() {
    for (next, expected) in [("PLAY;", vec![]), ("*RST;", vec![]), ("STOP;", vec!["9.2.2"])] {
        let mut rig = deck();
        let mut damaged = line::symbols(packet("PLAY;").as_bytes());
        damaged[3] = Symbol::Damaged(b'x');
        assert_eq!(rig.ask(damaged), NACK.as_bytes());
        assert_eq!((exchange(&mut rig, next), clauses(&mut rig)), (OPC.to_owned(), expected));
    }
}

#[test]
fn clause_9_2_2_each_packet_of_a_sequence_waits_for_its_ack() {
    let mut rig = alone("device = 'router'");
    let sequence = ["SALVO;103:1,4:", "SALVO;002"].map(packet).concat();
    assert_eq!(wire(&mut rig, &sequence), format!("{ACK}{ACK}{OPC}"));
    assert_eq!(clauses(&mut rig), ["9.2.2"]);
}

#[test]
fn each_bad_packet_has_its_code_and_clause() {
    for (body, code, clause) in [
        (format!("{};", "A".repeat(60)), "21", "9.2"),
        (format!("X;00{}", "A".repeat(513)), "21", "9.2"),
        (format!("X;00{}", "A".repeat(9000)), "21", "9.2"),
        ("PL\tAY;".into(), "1", "9.2"),
        ("X;00\t".into(), "2", "9.2"),
        ("PLAY;STOP;".into(), "11", "9.2.1"),
        ("X;02".into(), "12", "9.2.3"),
        ("X;0".into(), "12", "9.2.3"),
        ("X;01***".into(), "2", "9.2.4"),
        ("*TST 0;".into(), "2", "6"),
        ("*MSG?;".into(), "3", "6"),
    ] {
        let mut rig = deck();
        assert_eq!(error_of(&mut rig, &body), code, "{body}");
        assert_eq!(clauses(&mut rig), [clause], "{body}");
    }
}

#[test]
fn flaws_that_do_not_stop_a_command() {
    for (input, clause) in [
        (format!("TC?\r\n{STATUS}"), "9.2"),
        (format!("\x16\x02*ID{STATUS}"), "9.2"),
        (STATUS[1..].to_owned(), "9.2"),
        (packet("*STATUS?;00x"), "9.2"),
        (format!("{ACK}{STATUS}"), "9.2.2"),
        (format!("{NACK}{STATUS}"), "9.2.2"),
        (packet("CUE;10") + STATUS, "9.2.1"),
        (packet("*PIPE TEXT;") + STATUS, "6.9"),
        (["*PIPE TEXT;10ST", "*PIPE TEXT;00OP"].map(packet).concat() + STATUS, "6.9"),
    ] {
        let mut rig = deck();
        let heard: String =
            input.split_inclusive("\x03\x16").map(|one| wire(&mut rig, one)).collect();
        assert!(heard.ends_with(&stopped()), "{input:?}");
        assert_eq!(clauses(&mut rig), [clause], "{input:?}");
    }
}

#[test]
fn a_sequence_brings_long_parameters() {
    let mut rig = alone("device = 'router'");
    assert_eq!(wire(&mut rig, &packet("SALVO;103:1:1,4:")), ACK);
    assert_eq!(exchange(&mut rig, "SALVO;002:1"), OPC);
    assert_eq!((query(&mut rig, "ROUTE? 2"), clauses(&mut rig)), ("4".to_owned(), vec![]));
    wire(&mut rig, &packet("SALVO;10"));
    assert_eq!((error_of(&mut rig, "SALVO;01"), clauses(&mut rig)), ("12".into(), vec!["9.2.3"]));
}

#[test]
fn a_type_2_packet_continues_no_sequence() {
    let mut rig = deck();
    assert_eq!(wire(&mut rig, &packet("*STATUS?;10X")), ACK);
    assert_eq!(wire(&mut rig, STATUS), format!("{ACK}{}", stopped()));
    // Needless data, then the broken sequence.
    assert_eq!(clauses(&mut rig), ["9.2", "9.2.1"]);
}

#[test]
fn an_endless_sequence_runs_out_of_memory() {
    let mut rig = deck();
    let full = packet(&format!("X;10{}", "A".repeat(512)));
    (0..129).for_each(|_| assert_eq!(wire(&mut rig, &full), ACK));
    assert_eq!(error_of(&mut rig, "X;00"), "23");
}

#[test]
fn reset_may_come_at_any_moment() {
    for before in ["*UPLOAD? binary;", "*TST 23;", "CUE;1001:00", "*STATUS?;"] {
        let mut rig = deck();
        wire(&mut rig, &packet(before));
        assert_eq!(exchange(&mut rig, "*RST;"), OPC);
        rig.wait(2 * SECOND);
        assert_eq!((query(&mut rig, "*TST?"), rig.violations), ("Test:0".to_owned(), vec![]));
    }
}

#[test]
fn a_supervisor_that_never_acknowledges_is_still_served() {
    let mut rig = deck();
    wire(&mut rig, &packet("*UPLOAD? binary;"));
    assert_eq!(wire(&mut rig, STATUS), format!("{ACK}{}", stopped()));
    assert!(rig.violations[0].message.contains("never acknowledged"));
    wire(&mut rig, ACK);
    for condition in ["edh", "eda"] {
        rig.panel(0, &format!("CONDITION {condition},on"));
        rig.wait(PATIENCE);
        assert_eq!(wire(&mut rig, ""), ATN);
    }
    assert_eq!(deadline(&mut rig), None);
}

#[test]
fn a_call_waits_for_a_slow_supervisor_to_finish_with_a_response() {
    let mut rig = deck();
    wire(&mut rig, STATUS);
    rig.panel(0, "CONDITION head_hours,on");
    rig.wait(60 * SECOND);
    let heard = ["", NACK, ACK, ACK].map(|input| wire(&mut rig, input));
    assert_eq!(heard, ["", &stopped(), ATN, ""]);
    assert_eq!(rig.violations, []);
}

#[test]
fn commands_in_a_row_are_out_of_turn() {
    let mut rig = deck();
    assert_eq!(wire(&mut rig, &STATUS.repeat(2)), format!("{ACK}{}", stopped()).repeat(2));
    assert!(rig.violations[0].message.contains("before the response"));
    assert_eq!(clauses(&mut rig), ["9.2.2"]);
}

#[test]
fn one_command_can_wait_for_a_test() {
    let mut rig = deck();
    let replies = [&packet("*TST 23;"), STATUS, STATUS].map(|input| wire(&mut rig, input));
    assert_eq!(replies, [ACK, ACK, NACK]);
    rig.wait(SECOND);
    assert_eq!([wire(&mut rig, ""), wire(&mut rig, ACK)], [OPC.to_owned(), stopped()]);
    assert_eq!(clauses(&mut rig), ["9.2.2", "9.2.2"]);
}

#[test]
fn a_call_that_crosses_a_command_keeps_its_turn() {
    let mut rig = deck();
    rig.panel(0, "CONDITION head_hours,on");
    assert_eq!(wire(&mut rig, STATUS), format!("{ATN}{ACK}"));
    assert_eq!([wire(&mut rig, NACK), wire(&mut rig, ACK)], [ATN.to_owned(), stopped()]);
    wire(&mut rig, ACK);
    assert_eq!((query(&mut rig, "*MSG? 0"), rig.violations), ("10001".to_owned(), vec![]));
}

#[test]
fn a_call_may_be_acknowledged_late_but_not_never() {
    for (acks, violations) in [(2, vec![]), (1, vec!["9.2.2"])] {
        let mut rig = deck();
        rig.panel(0, "CONDITION head_hours,on");
        wire(&mut rig, STATUS);
        rig.wait(PATIENCE);
        assert_eq!(wire(&mut rig, ""), stopped());
        wire(&mut rig, &ACK.repeat(acks));
        query(&mut rig, "TC?");
        query(&mut rig, "TC?");
        assert_eq!(clauses(&mut rig), violations);
    }
}

#[test]
fn a_new_connection_hears_nothing_stale() {
    for before in
        [packet("*UPLOAD? binary;"), packet("*TST 23;"), packet("X;10"), "\x16\x02*I".into()]
    {
        let mut rig = deck();
        exchange(&mut rig, "FLY;");
        wire(&mut rig, &before);
        reconnect(&mut rig);
        assert!(query(&mut rig, "*CMDERR?").starts_with("FLY -> 1:"));
        rig.wait(SECOND);
        let tested = query(&mut rig, "*TST?") != "Test:0";
        assert_eq!((tested, rig.violations), (before.contains("*TST"), vec![]));
    }
}

#[test]
fn what_no_syn_followed_is_refereed_when_its_connection_ends() {
    for (input, cause) in [
        ("\x16\x02PLAY;\x03".to_owned(), "no closing SYN"),
        (format!("{STATUS}\x16\x06"), "no closing SYN"),
        (format!("{STATUS}\x06"), "outside any packet"),
        ("*IDN?;\r".to_owned(), "outside any packet"),
    ] {
        let mut rig = deck();
        wire(&mut rig, &input);
        reconnect(&mut rig);
        assert!(rig.violations[0].message.contains(cause), "{input:?}");
        assert_eq!((clauses(&mut rig), rig.panel(0, "MODE?")), (vec!["9.2"], "stop".into()));
    }
}

#[test]
fn the_protocols_own_faults() {
    let mut rig = deck();
    rig.inject("nak = true\ntimes = 1").unwrap();
    assert_eq!(wire(&mut rig, &packet("PLAY;")), NACK);
    rig.inject("busy = true").unwrap();
    assert_eq!(error_of(&mut rig, "PLAY;"), "102");
    assert_eq!((rig.panel(0, "MODE?"), rig.violations), ("stop".to_owned(), vec![]));
}

#[test]
fn a_nack_that_a_fault_asked_for_must_be_heeded_too_unless_it_was_lost() {
    for (fault, expected) in [("", vec!["9.2.2"]), ("drop = true", vec![])] {
        let mut rig = deck();
        rig.inject(&format!("nak = true\ntimes = 1\n{fault}")).unwrap();
        wire(&mut rig, &packet("PLAY;"));
        assert_eq!((exchange(&mut rig, "STOP;"), clauses(&mut rig)), (OPC.to_owned(), expected));
    }
}

#[test]
fn a_lost_response_excuses_the_retry() {
    let mut rig = deck();
    rig.inject("drop = true\ntimes = 1").unwrap();
    assert_eq!(wire(&mut rig, STATUS), "");
    assert_eq!((exchange(&mut rig, "*STATUS?;"), rig.violations), (stopped(), vec![]));
}

fn traffic() -> impl Strategy<Value = Vec<u8>> {
    let field = "\\*(RST|TST 23|TST\\?|UPLOAD\\? help|PIPE TEXT|PIPE ESBUS|ADDSEL [259],(on|off))\
                 |CONDITION edh,(on|off)|[A-Z?*]{0,5}";
    let text = (field, ";(|[012][012][ -~]{0,6})");
    let text = text.prop_map(|(field, rest)| packet(&format!("{field}{rest}")).into_bytes());
    let answer = prop_oneof![Just(ACK), Just(NACK)].prop_map(|packet| packet.as_bytes().to_vec());
    let part = prop_oneof![4 => text, 3 => answer, 1 => vec(any::<u8>(), 0..12)];
    vec(part, 0..40).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn any_split_is_answered_alike_and_the_link_recovers(
        input in traffic(),
        size in 1..9_usize,
        shared: bool,
    ) {
        let rig = if shared { multidrop } else { deck };
        let (mut whole, mut split) = (rig(), rig());
        // Calls wait for the end of the input at hand, so they may fall elsewhere.
        let acks = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().matches(ACK).count();
        let replies: Vec<u8> = input.chunks(size).flat_map(|part| split.ask(part)).collect();
        prop_assert_eq!(acks(whole.ask(&input)), acks(replies));
        prop_assert!(whole.story.concat().bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        whole.wait(60 * SECOND);
        prop_assert_eq!(deadline(&mut whole), None);
        wire(&mut whole, &packet("*RST;"));
        wire(&mut whole, ACK);
        if shared {
            prop_assert_eq!(exchange(&mut whole, "*ADDSEL 2,on;"), OPC);
        }
        prop_assert_eq!(query(&mut whole, "LOCAL?"), "off");
    }
}
