use line::Symbol;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

/// The messages and flaws in `bytes`.
fn read(bytes: &[u8]) -> Vec<Result<Vec<u8>, Flaw>> {
    let mut deframer = Deframer::default();
    let arrival = |byte: &u8| match deframer.push(byte.into())? {
        Arrival::Message(message) => Some(Ok(message.to_vec())),
        Arrival::Flawed(flaw, _) => Some(Err(flaw)),
        Arrival::Ack | Arrival::Nak => None,
    };
    bytes.iter().filter_map(arrival).collect()
}

fn both_ways(bytes: &[u8], words: &str) {
    let [Ok(message)] = &read(bytes)[..] else { panic!("{bytes:02X?} is not one frame") };
    let request = Request::parse(message).unwrap();
    assert_eq!(request.to_string(), words);
    assert_eq!(frame(&request.emit(), true).collect::<Vec<_>>(), bytes);
}

#[test]
fn a_false_end_mark() {
    both_ways(
        &[0x10, 0x02, 0x02, 0x00, 0x00, 0x10, 0x10, 0x03, 0x05, 0xE6, 0x10, 0x03],
        "connect source 4 to destination 17, matrix 0 level 1",
    );
}

#[test]
fn a_doubled_checksum() {
    both_ways(
        &[0x10, 0x02, 0x82, 0x00, 0x00, 0x00, 0x64, 0x00, 0x03, 0x07, 0x10, 0x10, 0x10, 0x03],
        "extended connect source 4 to destination 101, matrix 0 level 1",
    );
}

#[test]
fn the_multiplier() {
    let point = Crosspoint { plane: Plane { matrix: 1, level: 2 }, destination: 300, source: 900 };
    let message = [0x02, 0x12, 0x27, 0x2C, 0x04];
    assert_eq!(Request::parse(&message), Ok(Request::Connect(Form::Standard, point)));
    assert_eq!(Request::Connect(Form::Standard, point).emit(), message);
}

#[test]
fn each_flaw_is_named() {
    let long = [&[0x10, 0x02][..], &[0x01; 2000], &[0x10, 0x03]].concat();
    for (bytes, flaw) in [
        (
            &[0x10, 0x02, 0x61, 0x01, 0x9F, 0x10, 0x03][..],
            Flaw::Checksum { found: 0x9F, expected: 0x9E },
        ),
        (&[0x10, 0x02, 0x61, 0x02, 0x9D, 0x10, 0x03], Flaw::Count { found: 2, length: 1 }),
        (&[0x10, 0x02, 0x61, 0x10, 0x03], Flaw::TooShort),
        (&[0x10, 0x02, 0x15, 0x10, 0x01, 0x03, 0xD7, 0x10, 0x03], Flaw::LoneDle),
        (&[0x10, 0x02, 0x61, 0x10, 0x02], Flaw::Unfinished),
        (b"hello", Flaw::Stray),
        (&long, Flaw::TooLong),
    ] {
        assert_eq!(read(bytes), [Err(flaw)]);
    }
}

#[test]
fn a_damaged_byte_spoils_its_frame() {
    let mut deframer = Deframer::default();
    let start = [Symbol::Byte(0x10), Symbol::Byte(0x02), Symbol::Damaged(0x61)];
    for symbol in start.into_iter().chain([0x01, 0x9E, 0x10].map(Symbol::Byte)) {
        assert_eq!(deframer.push(symbol), None);
    }
    assert!(matches!(deframer.push(Symbol::Byte(0x03)), Some(Arrival::Flawed(Flaw::Damaged, _))));
}

#[test]
fn the_listed_codes_are_the_known_ones() {
    for code in 0..=u8::MAX {
        let known =
            !matches!(Request::parse(&[code]), Err(BadRequest::Unknown | BadRequest::ReplyCode));
        assert_eq!(known, Request::CODES.contains(&code), "{code:02X}");
    }
}

/// Bytes among which the link's own are common.
fn awkward(most: usize) -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![any::<u8>(), select(&[0x10, 0x10, 0x02, 0x03, 0x06][..])], 0..=most)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn frames_round_trip_after_any_garbage(garbage in awkward(600), message in awkward(255)) {
        let sent: Vec<u8> = frame(&message, true).collect();
        prop_assert_eq!(read(&sent), [Ok(message.clone())]);
        prop_assert_eq!(read(&[garbage, sent].concat()).pop(), Some(Ok(message)));
    }

    #[test]
    fn requests_round_trip(code in select(&Request::CODES[..]), bytes in vec(0..3_u8, 6)) {
        let message = [vec![code], bytes].concat();
        let request = (1..=7).find_map(|length| Request::parse(&message[..length]).ok()).unwrap();
        prop_assert_eq!(Request::parse(&request.emit()), Ok(request));
    }

    #[test]
    fn replies_round_trip(code in select(&Reply::CODES[..]), bytes in vec(0..3_u8, 40)) {
        let (reply, mut message) = (Reply::parse(&[vec![code], bytes].concat()).unwrap(), Vec::new());
        reply.emit(&mut message);
        prop_assert_eq!(Reply::parse(&message), Some(reply));
    }
}
