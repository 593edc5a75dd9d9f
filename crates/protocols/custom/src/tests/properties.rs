use line::Symbol;
use proptest::prelude::*;

use super::*;
use face::Request;

/// One of each way to end a frame.
const TABLES: [&str; 10] = [
    "",
    "frame_hex = '3B {address} {message} {checksum} 3B', checksum = 'sum7', stuffing.3B = '55 01', stuffing.55 = '55 02'",
    "frame_hex = '01 02 {message} 01 03 {checksum}', checksum = 'xor', stuffing.01 = '01 01'",
    "blocks = true, multiline.start = '*'",
    "frame_hex = '02 {message} 03 {checksum}', checksum = 'xor', restart = true",
    "frame_hex = '01 02 {length} {message} 01 03', stuffing.01 = '01 01'",
    "frame = '<{message}*{checksum:02X};', checksum = 'xor'",
    "frame_hex = 'AA 55 {address} {message:3bytes} {checksum:u16}', checksum = 'sum16'",
    "frame_hex = 'AA {message:1bytes} {length:i8} {message} {address} 3B', length_extra = 2",
    "frame_hex = '{address} {message} {checksum:u16le}', checksum = 'crc16_modbus'",
];

fn table() -> impl Strategy<Value = String> {
    let with_gap =
        |keys: &str| format!("gap = '5ms', {keys}").trim_end_matches([',', ' ']).to_owned();
    prop::sample::select(&TABLES[..]).prop_map(with_gap)
}

fn noise() -> impl Strategy<Value = Vec<Symbol>> {
    let likely = prop::sample::select(&b"\xAA\x55\x01\x02\x03<*;\r0#1"[..]);
    let symbol = prop_oneof![
        12 => likely.prop_map(Symbol::Byte),
        6 => any::<u8>().prop_map(Symbol::Byte),
        1 => any::<u8>().prop_map(Symbol::Damaged),
        1 => Just(Symbol::Break),
    ];
    prop::collection::vec(symbol, 0..60)
}

proptest! {
    #![proptest_config(rack::rig::seeded(100))]

    #[test]
    fn after_garbage_a_message_goes_there_and_back(
        keys in table(),
        garbage in noise(),
        message in "[a-z]{3}",
    ) {
        let mut rig = echo(&keys).unwrap();
        rig.ask(garbage);
        rig.wait(millis(5));
        rig.heard();
        let expected = line::Hex(message.as_bytes()).to_string();
        let reply = rig.send(Request::Raw(message.into_bytes()), &keys.replace(", ", "\n"));
        prop_assert_eq!(reply, Ok(expected));
    }

    #[test]
    fn after_far_too_long_a_frame_the_next_is_heard(
        keys in table(),
        [before, after] in [noise(), noise()],
        length in 4080..4110_usize,
    ) {
        let mut rig = echo(&keys).unwrap();
        rig.ask([before, vec![Symbol::Byte(b'x'); length], after].concat());
        rig.wait(millis(5));
        rig.heard();
        let reply = rig.send(Request::Raw(b"abc".into()), &keys.replace(", ", "\n"));
        prop_assert_eq!(reply, Ok("61 62 63".into()));
    }

    #[test]
    fn any_split_gives_the_same(keys in table(), input in noise(), size in 1..8_usize) {
        let run = |size: usize| {
            let mut rig = echo(&keys).unwrap();
            input.chunks(size).for_each(|chunk| rig.feed(face::Peer(0), chunk));
            rig.wait(millis(5));
            (rig.heard(), rig.violations)
        };
        prop_assert_eq!(run(size), run(100));
    }
}
