use line::{Hex, Symbol};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::wire::*;

const PRESENT: [u8; 8] = [0xFF, 0xFE, 0x01, 0xF0, 0x00, 0x01, 0x01, 0xF1];

fn dialect() -> Dialect {
    Dialect::new(|code| 0x20 + code as u8).unwrap()
}

fn drain(deframer: &mut Deframer, seen: &mut Vec<String>) {
    while let Some(found) = deframer.poll() {
        seen.push(match found {
            Found::Frame(frame) => Hex(&frame.emit().collect::<Vec<_>>()).to_string(),
            Found::Broken { breakage, .. } => format!("{:02X}", breakage.error().0),
            Found::Stray(_) => "stray".to_owned(),
        });
    }
}

/// What is found in `input` as it arrives, and then at the quiet gap after it.
fn found(input: impl IntoIterator<Item: Into<Symbol>>) -> (Vec<String>, Vec<String>) {
    let (mut deframer, mut at_once, mut at_gap) = (Deframer::default(), Vec::new(), Vec::new());
    for symbol in input {
        deframer.push(symbol.into());
        drain(&mut deframer, &mut at_once);
    }
    deframer.expire();
    drain(&mut deframer, &mut at_gap);
    assert!(!deframer.is_midway());
    (at_once, at_gap)
}

fn present() -> String {
    Hex(&PRESENT).to_string()
}

fn messages(response: &Response<'_>) -> Vec<Vec<u8>> {
    let mut messages = Vec::new();
    response.emit(&dialect(), |message| messages.push(message.to_vec()));
    messages
}

#[test]
fn a_frame_both_ways() {
    let header = Header { to: Node::global(1), from: Node::THIRD_PARTY };
    assert_eq!(Frame { header, message: &[0x01] }.emit().collect::<Vec<_>>(), PRESENT);
    assert_eq!(found(PRESENT), (vec![present()], vec![]));
}

#[test]
fn a_checksum_of_ff_starts_no_frame() {
    let level_15 = [0xFF, 0xFE, 0x0F, 0xF0, 0x00, 0x01, 0x01, 0xFF];
    assert_eq!(found([level_15, PRESENT].concat()).0, [Hex(&level_15).to_string(), present()]);
}

#[test]
fn a_frame_inside_a_frame_is_data() {
    let header = Header { to: Node::global(9), from: Node::THIRD_PARTY };
    let carrier: Vec<u8> = Frame { header, message: &PRESENT }.emit().collect();
    assert_eq!(found(&carrier).0, [Hex(&carrier).to_string()]);
}

#[test]
fn a_frame_swallowed_by_a_broken_one_is_recovered() {
    let cut_short = [0xFF, 0xFE, 0x01, 0xF0, 0x00, 0x03, 0x15];
    assert_eq!(found([&cut_short[..], &PRESENT].concat()).0, ["03".to_owned(), present()]);
    let far_too_long = [0xFF, 0xFE, 0x01, 0xF0, 0x00, 0xC8];
    assert_eq!(found([&far_too_long[..], &PRESENT].concat()).1, ["0C".to_owned(), present()]);
}

#[test]
fn ff_in_a_broken_frame_holds_nothing_up() {
    let broken = [0xFF, 0xFE, 0x01, 0xF0, 0x00, 0x03, 0x51, 0xFF, 0x01, 0x00];
    let (at_once, at_gap) = found([&broken[..], &broken, &PRESENT].concat());
    assert_eq!((at_once, at_gap), (vec!["03".to_owned(), "03".to_owned(), present()], vec![]));
}

#[test]
fn noise_is_reported_once() {
    let noise = [0x00, 0x55, 0xFF, 0xFF];
    assert_eq!(found([&noise[..], &PRESENT].concat()).0, ["stray".to_owned(), present()]);
}

#[test]
fn a_damaged_byte_spoils_only_its_frame() {
    let mut input = line::symbols(&[PRESENT, PRESENT].concat());
    input[6] = Symbol::Damaged(0x01);
    assert_eq!(found(input).0, ["08".to_owned(), present()]);
}

#[test]
fn classic_part_number_of_7_8() {
    let versions = [Version { part_number: "SV1234-567890".into(), ..Version::default() }];
    let expected = [0x91, 0x00, 0x00, 0x04, 0xD2, 0x38, 0x4E, 0x5A];
    assert_eq!(messages(&Response::SoftwareVersion(&versions)), [expected]);
    let words = Response::describe(Code::SoftwareVersionResponse, &expected[1..]);
    assert_eq!(words, ["firmware 00 type 00: SV1234-567890"]);
}

#[test]
fn five_messages_count_down_from_four() {
    let version = Version { revision: "A1".into(), text: "x".repeat(206), ..Version::default() };
    let versions = vec![version; 5];
    let sent = messages(&Response::ExtendedVersion(&versions, VersionFormat::VersionAndActivity));
    assert_eq!(sent.iter().map(|message| message[1]).collect::<Vec<_>>(), [4, 3, 2, 1, 0]);
    // DATA 21 on is the revision, and DATA 239 the last that a message may have.
    assert_eq!((&sent[0][22..25], &sent[0][239..]), (&b"A1\0"[..], &b"x\0"[..]));
}

#[test]
fn full_text_is_followed_by_an_empty_message() {
    let sent = messages(&Response::Text { text: "x".repeat(240), unicode: false });
    assert_eq!((sent[0].len(), &sent[1][..]), (241, &[0x83][..]));
    assert_eq!(
        messages(&Response::Text { text: "é".into(), unicode: false }),
        [[0x84, 0x00, 0xE9]]
    );
}

#[test]
fn a_dialect_may_not_reuse_a_code() {
    let clash = Dialect::new(|code| if code == Code::Take { 0x10 } else { 0x20 + code as u8 });
    assert_eq!(clash.unwrap_err().to_string(), "`product_id` and `take` both have code 0x10");
}

fn rich_in_stx(most: usize) -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![Just(0xFF), 0..8_u8, any::<u8>()], 0..most)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn frames_round_trip(id in 0..0xFF_u8, address: u8, message in rich_in_stx(242)) {
        let header = Header { to: Node { id, address }, from: Node { id: address, address: id } };
        let bytes: Vec<u8> = Frame { header, message: &message }.emit().collect();
        prop_assert_eq!(found(bytes.repeat(2)), (vec![Hex(&bytes).to_string(); 2], vec![]));
    }

    #[test]
    fn a_frame_is_found_after_any_garbage(garbage in rich_in_stx(600)) {
        let input = [&garbage[..], &PRESENT].concat();
        // One time in 256, garbage that reaches into the frame has the right checksum by chance.
        let swallows = |start: usize| {
            let end = start + 6 + usize::from(input[start + 5]);
            let sum = || input[start + 1..end].iter().fold(0_u8, |sum, b| sum.wrapping_add(*b));
            input[start] == 0xFF && (garbage.len()..input.len()).contains(&end) && sum() == input[end]
        };
        prop_assume!(!(0..garbage.len()).any(swallows));
        let (at_once, at_gap) = found(input);
        prop_assert_eq!([at_once, at_gap].concat().pop(), Some(present()));
    }

    #[test]
    fn versions_round_trip(texts in vec("[a-z ]{0,206}", 1..12), numbers: [u16; 4]) {
        let part_number = "P".repeat(16);
        let version = Version { part_number, numbers, active: true, ..Version::default() };
        let versions: Vec<_> =
            texts.into_iter().map(|text| Version { text, ..version.clone() }).collect();
        let sent = messages(&Response::ExtendedVersion(&versions, VersionFormat::VersionAndActivity));
        let read: Vec<_> =
            sent.iter().flat_map(|message| Version::parse_all(&message[2..]).unwrap()).collect();
        prop_assert_eq!(read, versions);
    }

    #[test]
    fn any_data_is_described_in_printable_ascii(data in rich_in_stx(80)) {
        for code in (0..=u8::MAX).filter_map(|value| dialect().code(value)) {
            let request = Request::parse(code, &data).map(|request| request.to_string());
            let words = Response::describe(code, &data).concat() + request.unwrap_or_default().as_str();
            prop_assert!(words.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        }
    }
}
