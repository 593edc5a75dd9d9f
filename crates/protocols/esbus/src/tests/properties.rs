//! What holds for any input.

use proptest::prelude::*;

use super::*;
use crate::language::{Dialect, Message, compose, describe};
use face::Peer;

const MACHINES: &str = "attach = [{ machine = { device = 'vtr' } },
    { machine = { device = 'router' }, address = 0x8280, virtual_machine = 1 },
    { machine = { device = 'telecine' }, address = 0x8280, virtual_machine = 2 }]";

/// Bytes that are mostly keywords, fields and small arguments.
fn likely_bytes(most: usize) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(
        prop_oneof![3 => 0..12u8, 2 => 0x20..0x31u8, 3 => 0x3E..0x74u8, 1 => Just(0xFF), 1 => any::<u8>()],
        1..most,
    )
}

/// Noise, with enough sound sequences in it to reach every state and level.
fn traffic() -> impl Strategy<Value = Vec<Symbol>> {
    let piece = prop_oneof![
        2 => any::<u8>().prop_map(|byte| vec![Symbol::Byte(byte)]),
        1 => any::<u8>().prop_map(|byte| vec![Symbol::Damaged(byte)]),
        3 => (0..10u8).prop_map(|byte| vec![Symbol::Byte(byte)]),
        2 => prop::sample::select(&["BREAK", "82 81", "BREAK 82 80", "BREAK 80 80", "08"]).prop_map(symbols),
        6 => (0..3u8, likely_bytes(20)).prop_map(|(machine, data)| {
            symbols(&format!("BREAK 82 80 {}", block(&format!("07 0{machine} {}", Hex(&data)))))
        }),
        1 => likely_bytes(20).prop_map(|data| symbols(&block(&Hex(&data).to_string()))),
    ];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

fn assert_answers(rig: &mut Rig, poll: &str) {
    rig.heard();
    let status = rig.say(poll);
    assert!(["04", "05", "06", "07", "08"].contains(&status.as_str()), "answered `{status}`");
    assert!(rig.story.iter().all(|line| line.bytes().all(|byte| (b' '..=b'~').contains(&byte))));
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn after_anything_a_break_and_a_poll_get_an_answer(noise in traffic()) {
        let mut rig = bus(MACHINES);
        rig.feed(Peer(0), &noise);
        assert_answers(&mut rig, "BREAK 82 81");

        let mut rig = Rig::new(crate::PROTOCOLS, &format!("protocol = 'esbus'\n{MACHINES}")).unwrap();
        rig.feed(Peer(0), noise.iter().map(|symbol| symbol.plain()));
        rig.wait(FRAME * 3);
        assert_answers(&mut rig, "82 81");
    }

    #[test]
    fn any_split_gives_the_same_answers(input in traffic(), size in 1..9usize) {
        let (mut whole, mut split) = (bus(MACHINES), bus(MACHINES));
        input.chunks(size).for_each(|chunk| split.feed(Peer(0), chunk));
        prop_assert_eq!(split.heard(), whole.ask(&input));
        prop_assert_eq!(split.violations, whole.violations);
    }

    #[test]
    fn the_controller_polls_on_after_anything(noise in traffic()) {
        let mut rig = bus("role = 'controller'\nlinks = [{ from = 0x8280, to = 0x8282 }]");
        for piece in noise.chunks(7) {
            rig.say(&format!("08 {}", Hex(piece)));
            rig.wait(SIX_WORDS * 2);
        }
        rig.heard();
        rig.wait(FRAME * 10);
        prop_assert!(rig.say("").contains("82 81 BREAK 82 83 BREAK"));
    }

    #[test]
    fn messages_round_trip(data in likely_bytes(200)) {
        for (codes, start) in Dialect::ALL.into_iter().flat_map(|d| (0..data.len()).map(move |at| (d.codes(), at))) {
            let Ok((message, _)) = Message::parse(codes, &data[start..]) else { continue };
            let bytes = message.emit(codes);
            prop_assert_eq!(Message::parse(codes, &bytes), Ok((message, bytes.len())));
            // Words need not be exact, as for an empty list, but what they give must be sound.
            if let Ok(composed) = compose(codes, &describe(codes, &bytes).concat()) {
                prop_assert!(Message::parse(codes, &composed).is_ok());
            }
        }
    }
}
