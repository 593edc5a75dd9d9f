use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::wire::{BoxCodec, BoxInput, WordDecoder, WordError};

fn is_for_the_loop(bits: &u16) -> bool {
    bits & 0x7F4 != 0x494
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_word_is_read_after_any_garbage_and_a_pause(garbage: Vec<u8>, bits in 0..0x800_u16) {
        let mut decoder = WordDecoder::default();
        garbage.into_iter().for_each(|byte| _ = decoder.push(byte));
        _ = decoder.abandon();
        let read = Frame::parse(bits).to_bytes().map(|byte| decoder.push(byte));
        prop_assert_eq!(read, [Ok(None), Ok(Some(Frame::parse(bits)))]);
    }

    #[test]
    fn box_ends_stay_in_step_in_either_form(
        first in 0x40..=0xFF_u8,
        turns in prop::collection::vec((any::<bool>(), (0..0x800_u16).prop_filter("", is_for_the_loop)), 0..40),
    ) {
        let mut ends = [BoxCodec::default(); 2];
        ends[0].push(first);
        for (from, bits) in turns {
            let bytes: Vec<u8> = ends[usize::from(from)].bytes(Frame::parse(bits)).collect();
            let read = bytes.into_iter().fold(None, |_, byte| Some(ends[usize::from(!from)].push(byte)));
            prop_assert_eq!(read, Some(BoxInput::Frame(Frame::parse(bits))));
        }
    }

    #[test]
    fn a_loop_recovers_from_any_frames(frames in prop::collection::vec(0..0x800_u16, 0..300)) {
        let mut bench = Bench::of([setup(&format!("C1,4 {EVERYTHING}"), 1), setup(EVERYTHING, 2)]);
        frames.into_iter().for_each(|bits| _ = bench.0.handle_frame(Frame::parse(bits), &mut ()));
        bench.expect("490 500 49A 500 581>583 442 500 563>051 051>540");
    }
}

#[test]
fn a_wide_byte_is_dropped_and_the_next_frame_read() {
    let mut decoder = WordDecoder::default();
    let read = [0x90, 0x04, 0x90].map(|byte| decoder.push(byte));
    assert_eq!(read, [Err(WordError::TooWide(0x90)), Ok(None), Ok(Some(frame("490")))]);
}
