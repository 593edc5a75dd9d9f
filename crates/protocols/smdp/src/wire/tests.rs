use line::Symbol;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::wire::message::Transfer;
use crate::wire::*;

fn frames(deframer: &mut Deframer, input: &[u8]) -> Vec<String> {
    input.iter().filter_map(|byte| Some(deframer.push(byte.into())?.to_string())).collect()
}

fn packets(message: Message<'static>) -> Vec<Vec<u8>> {
    let mut transfer = Transfer::new(message);
    let mut packets = vec![transfer.packet().emit().collect()];
    while transfer.advance() {
        packets.push(transfer.packet().emit().collect());
    }
    packets
}

fn assemble(input: &[u8]) -> Vec<Assembled<'static>> {
    let (mut deframer, mut assembler) = (Deframer::default(), Assembler::new(1 << 16));
    let whole = |byte: &u8| {
        let Frame::Packet { packet, .. } = deframer.push(byte.into())? else { return None };
        let Assembled { message, error } = assembler.push(packet, |_| {})?;
        Some(Assembled { message: message.into_owned(), error })
    };
    input.iter().filter_map(whole).collect()
}

fn lines(text: &str) -> String {
    String::from_utf8(Data::lines(text.to_owned()).bytes).unwrap()
}

#[test]
fn coded_binary_of_9_2_4() {
    assert_eq!(binary::encode(&[105, 250]), [0x2A, 0x36, 0x5C]);
    assert_eq!(binary::decode(&[0x2A, 0x36, 0x5C]), Some(vec![105, 250]));
    assert_eq!(binary::encode(&[0, 0, 255, 255, 105]), b" 1 a9a*4");
}

#[test]
fn what_is_not_coded_binary() {
    for coded in [&b"*"[..], b"*5", b"*0*", b"*:*", b"b7 ", b" 3b", b"\x7f1 "] {
        assert_eq!(binary::decode(coded), None, "{coded:?}");
    }
}

#[test]
fn response_packet_of_9_2_5() {
    let bytes = b"\x16\x02*ATN:QRESP;\x30\x30Tape tension error\r\n\x03\x16";
    let message = Message::qresp(Data::lines("Tape tension error".into()));
    assert_eq!(packets(message.clone()), [bytes]);
    assert_eq!(assemble(bytes), [Assembled { message, error: None }]);
}

#[test]
fn pipe_packet_of_annex_c() {
    let message = Message::piped("ESBUS", Data::verbatim(b"REWINDING".into()));
    assert_eq!(packets(message), [b"\x16\x02*ATN:PIPE ESBUS;00REWINDING\x03\x16"]);
}

#[test]
fn a_binary_sequence_keeps_triplets_whole() {
    let sent = packets(Message::qresp(Data::binary(vec![0; 341])));
    assert_eq!((&sent[0][13..15], sent[0].len()), (&b"11"[..], 17 + 510));
    assert_eq!(sent[1], b"\x16\x02*ATN:QRESP;01 1\x03\x16");
}

#[test]
fn long_piped_data_keeps_flow_0() {
    let sent = packets(Message::piped("X", Data::verbatim(vec![b'a'; 513])));
    assert!(sent[0].starts_with(b"\x16\x02*ATN:PIPE X;00aaa"));
    assert_eq!(sent[1], b"\x16\x02*ATN:PIPE X;00a\x03\x16");
}

#[test]
fn a_triplet_may_be_split() {
    let got = assemble(b"\x16\x02LOAD;11*\x03\x16\x16\x02LOAD;016\\\x03\x16");
    assert_eq!(got[0].message.data, Some(Data::binary(vec![105, 250])));
}

#[test]
fn lines_fold_at_a_space_or_comma() {
    let word = "x".repeat(58);
    assert_eq!(lines(&format!("{word} a b")), format!("{word} a\r\nb\r\n"));
    assert_eq!(lines(&format!("{word},10001")), format!("{word},\r\n10001\r\n"));
    assert_eq!(lines(&format!("{word}abc")), format!("{word}ab\r\nc\r\n"));
    assert_eq!(lines("a\r\nb\x16é\n"), "a\r\nb?e\r\n");
    assert_eq!(lines(""), "\r\n");
}

#[test]
fn damage_to_any_byte_of_a_packet_is_seen_once() {
    let packet = b"\x16\x02*RST;\x03\x16";
    for hit in 0..packet.len() {
        let mut deframer = Deframer::default();
        let symbols = packet.iter().enumerate().map(|(index, &byte)| match index == hit {
            true => Symbol::Damaged(byte ^ 0x40),
            false => Symbol::Byte(byte),
        });
        let seen: Vec<bool> = symbols
            .filter_map(|symbol| Some(matches!(deframer.push(symbol)?, Frame::Damaged(_, None))))
            .collect();
        assert_eq!(seen, [true], "byte {hit}");
    }
}

#[test]
fn a_damaged_ack_calls_for_no_nack() {
    assert_eq!(frames(&mut Deframer::default(), b"\x16\x86\x16"), ["not a packet: \"\\x86\""]);
}

#[test]
fn commands_and_their_errors() {
    for (field, parsed) in [
        ("*rst", Ok(Command::Reset)),
        ("*TST 23", Ok(Command::Test(0x23))),
        ("*Msg? 00003", Ok(Command::Register(3))),
        ("*UPLOAD? binary, SIZE", Ok(Command::UploadSize("binary"))),
        ("*ADDSEL 02,on", Ok(Command::Select(2))),
        ("*ADDSEL ffff,OFF", Ok(Command::Unselect(0xFFFF))),
        ("HELP:TST?", Ok(Command::Private)),
        ("*TSST 4", Err(ErrorCode::NotRecognized)),
        ("*ATN:QRESP", Err(ErrorCode::NotRecognized)),
        ("*TST 0", Err(ErrorCode::BadParameter)),
        ("*TST 1000000", Err(ErrorCode::BadParameter)),
        ("*MSG? +3", Err(ErrorCode::BadParameter)),
        ("*ADDSEL 0,on", Err(ErrorCode::BadParameter)),
        ("*TST", Err(ErrorCode::ParameterCount)),
        ("*IDN? 1", Err(ErrorCode::ParameterCount)),
        ("*ADDSEL 1,on,", Err(ErrorCode::ParameterCount)),
    ] {
        assert_eq!(Command::parse(field), parsed, "{field}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(273),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn messages_round_trip(field in "[A-Z][ -:<-~]{0,58}", bytes in vec(any::<u8>(), 0..1500)) {
        let text = Data::lines(String::from_utf8_lossy(&bytes).into_owned());
        for data in [None, Some(text), Some(Data::binary(bytes))] {
            let message = Message { field: field.clone().into(), data };
            let wire = packets(message.clone()).concat();
            prop_assert!(wire.is_ascii());
            prop_assert_eq!(assemble(&wire), [Assembled { message, error: None }]);
        }
    }

    #[test]
    fn no_line_passes_62_characters(text in "[a-z ,\n]{0,40}[a-z]{0,90}[a-z ,]{0,200}") {
        let folded = lines(&text);
        prop_assert!(folded.split_inclusive('\n').all(|l| l.len() <= 62 && l.ends_with("\r\n")));
        prop_assert_eq!(folded.replace([' ', '\r', '\n'], ""), text.replace([' ', '\n'], ""));
    }

    #[test]
    fn a_packet_is_found_after_any_garbage(garbage in vec(any::<u8>(), 0..900)) {
        let mut deframer = Deframer::default();
        frames(&mut deframer, &garbage);
        prop_assert_eq!(frames(&mut deframer, b"\x16\x02*IDN?;\x03\x16").pop().unwrap(), "*IDN?");
    }
}
