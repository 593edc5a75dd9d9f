use std::time::Duration;

use line::{Symbol, Time};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn block(bytes: &[u8]) -> Block {
    let mut framer = Framer::default();
    let blocks: Vec<_> = bytes.iter().filter_map(|byte| framer.push(*byte)).collect();
    assert_eq!((blocks.len(), framer.partial().len()), (1, 0), "{bytes:02X?}");
    blocks[0].unwrap()
}

#[test]
fn commands_both_ways() {
    for (bytes, words) in [
        (&[0x00, 0x11, 0x11][..], "device type request"),
        (&[0x20, 0x01, 0x21], "play"),
        (&[0x21, 0x13, 0x40, 0x74], "shuttle forward 1.0x"),
        (&[0x21, 0x23, 0x60, 0xA4], "shuttle reverse 10.0x"),
        (&[0x24, 0x31, 0x04, 0x03, 0x02, 0x01, 0x5F], "cue up 01:02:03:04"),
        (&[0x44, 0x14, 0x12, 0x30, 0x20, 0x01, 0xBB], "set IN 01:20:30:12"),
        (&[0x41, 0x30, 0x53, 0xC4], "edit preset insert, video, A1, A2"),
        (&[0x61, 0x0C, 0x01, 0x6E], "time sense LTC"),
        (&[0x61, 0x20, 0x12, 0x93], "status sense, 2 from byte 1"),
    ] {
        let command = Command::parse(&block(bytes)).unwrap();
        assert_eq!((command.emit().bytes(), command.to_string().as_str()), (bytes, words));
    }
}

#[test]
fn replies_both_ways() {
    for (bytes, words) in [
        (&[0x10, 0x01, 0x11][..], "ACK"),
        (&[0x12, 0x11, 0x20, 0x25, 0x68], "device type 2025 (BVW-75)"),
        (&[0x74, 0x04, 0x12, 0x30, 0x20, 0x01, 0xDB], "LTC 01:20:30:12"),
        (&[0x74, 0x04, 0x42, 0x00, 0x01, 0x00, 0xBB], "LTC 00:01:00.02"),
        (&[0x74, 0x05, 0xCD, 0xAB, 0x12, 0x00, 0x03], "LTC user bits 0012ABCD"),
        (&[0x70, 0x0D, 0x7D], "time data missing"),
        (&[0x11, 0x12, 0x01, 0x24], "NAK undefined command"),
        (&[0x11, 0x12, 0x80, 0xA3], "NAK timeout"),
    ] {
        let block = block(bytes);
        let reply = Reply::parse(&block).unwrap();
        assert_eq!((reply.emit().bytes(), reply.to_string().as_str()), (bytes, words));
    }
}

#[test]
fn every_header_that_parses_is_written_back() {
    let mut known = 0;
    for (first, code) in (0..=0xFF_u8).flat_map(|first| (0..=0xFF).map(move |code| (first, code))) {
        let message = [vec![first, code], vec![0x01; usize::from(first & 0x0F)]].concat();
        let block = Block::from_message(&message).unwrap();
        if let Ok(command) = Command::parse(&block) {
            known += 1;
            assert_eq!(Command::parse(&command.emit()), Ok(command), "{command}");
            assert!(command.emit() == block || message == [0x60, 0x30], "{command}");
        }
        assert!(Reply::parse(&block).is_none_or(|reply| reply.emit() == block));
    }
    // Thirteen of them take any count.
    assert_eq!(known, 115 + 13 * 16);
}

#[test]
fn the_speed_formula() {
    let speed = |coarse, fine| SpeedData { coarse, fine }.to_string();
    let landmarks = [0x00, 0x20, 0x40, 0x4F, 0x60, 0x76].map(|coarse| speed(coarse, None));
    assert_eq!(landmarks, ["0.0", "0.1", "1.0", "2.94", "10.0", "48.7"]);
    assert_eq!(speed(0x60, Some(0x80)), "10.4");
    assert_eq!(SpeedData::nearest(-10.0), SpeedData { coarse: 0x60, fine: None });
    assert_eq!(SpeedData::nearest(0.0), SpeedData { coarse: 0, fine: None });
}

#[test]
fn spare_time_bits_are_dropped_and_hex_digits_refused() {
    let cue = |time: [u8; 4]| {
        Command::parse(&Block::new(0x20, 0x31, &time)).map(|command| command.to_string())
    };
    assert_eq!(cue([0x84, 0x83, 0x82, 0xC1]).unwrap(), "cue up 01:02:03:04");
    assert_eq!(cue([0x0A, 0, 0, 0]), Err(BadCommand::NotBcd));
}

#[test]
fn a_gap_of_just_the_limit_is_allowed() {
    let mut receiver = Receiver::new(Duration::from_millis(50));
    assert_eq!(receiver.handle_symbol(Time::ZERO, Symbol::Byte(0x24)), None);
    assert_eq!(receiver.handle_timeout(Time::from_millis(60)), None);
    assert_eq!(receiver.handle_timeout(Time::from_millis(61)), Some(Arrival::Stalled(vec![0x24])));
    assert_eq!(receiver.poll_timeout(), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn blocks_round_trip(group in 0..16_u8, code: u8, data in vec(any::<u8>(), 0..=15)) {
        let sent = Block::new(group << 4, code, &data);
        prop_assert_eq!(block(sent.bytes()), sent);
        prop_assert_eq!(sent.parts(), (group << 4, code, &data[..]));
    }

    #[test]
    fn times_round_trip(fields in [0..24_u8, 0..60, 0..60, 0..30], drop_frame: bool, colour_frame: bool, field_mark: bool) {
        let time = TimeData { fields, drop_frame, colour_frame, field_mark };
        prop_assert_eq!(TimeData::parse(time.emit()), Some(time));
    }

    #[test]
    fn speeds_round_trip(coarse: u8, fine: u8) {
        let speed = SpeedData { coarse, fine: Some(fine).filter(|fine| *fine > 0) };
        prop_assert_eq!(SpeedData::nearest(speed.multiple()), speed);
    }
}
