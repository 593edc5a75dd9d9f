use std::time::Duration;

use line::{Hex, Symbol, Time};
use proptest::prelude::*;
use settings::parse_hex;

use super::*;
use crate::wire::{BoxCommand, EndOptions, Frame, Framing, LineEnd};
use face::To;

const PRINTER: &[&str] = &["device = 'printer'"];
const ALL: &[&str] = &[
    "device = 'vtr'",
    "device = 'hp82161a'",
    "device = 'hp82162a'",
    "device = 'display'",
    "device = 'multimeter'",
];

/// Exchanges are separated by commas, and written `sent > heard`.
#[track_caller]
fn converse(rig: &mut Rig, script: &str) {
    for (sent, heard) in script.split(',').filter_map(|exchange| exchange.split_once('>')) {
        let reply = rig.ask(parse_hex(sent).unwrap());
        assert_eq!(Hex(&reply).to_string(), heard.trim(), "after {sent}");
    }
}

#[test]
fn behind_a_box_in_both_forms() {
    let mut rig = rig("medium = 'uart'", PRINTER);
    converse(&mut rig, "> 32 94, 94 > 32 95, 95 >");
    converse(&mut rig, "32 9A > 9A, 36 81 > 82, 30 C1 > C1, 34 E3 > 20 AE, AE > 34 C0");
    converse(&mut rig, "31 41 > 41, 35 63 > 20 6E, 6E > 35 40");
    rig.call(|face, cx| face.handle_shutdown(cx));
    converse(&mut rig, "> 32 54");
    assert_eq!(rig.violations, []);
    assert_eq!(rig.story[..3], ["box TDIS", "box TDIS", "box COFI"]);
}

fn host_end(baud: Option<u32>) -> LineEnd {
    let (framing, allowance, mode) = (Framing::Pilbox, Duration::ZERO, BoxCommand::COFI);
    LineEnd::new(EndOptions { framing, baud, allowance, mode, awaits_ack: false })
}

#[test]
fn a_box_at_9600_baud_has_its_high_bytes_acknowledged() {
    let (mut end, now, mut out) = (host_end(Some(9600)), Time::ZERO, Vec::new());
    [0x34, 0xE3].into_iter().for_each(|byte| _ = end.push(now, byte.into(), &mut out));
    end.send(now, Frame::data(0x2E), &mut out);
    assert_eq!(out, [0x0D, 0x20, 0xAE]);
}

#[test]
fn each_speed_is_tried_until_the_box_answers() {
    let (mut end, mut now, mut out) = (host_end(None), Time::ZERO, Vec::new());
    end.open(now, &mut out);
    let mut speeds = vec![end.tried_baud().unwrap()];
    for _ in 0..5 {
        end.push(now, 0x7E.into(), &mut out);
        now = end.poll_timeout().unwrap();
        end.handle_timeout(now, &mut out).unwrap();
        speeds.extend(end.tried_baud());
    }
    assert_eq!(speeds, [115_200, 230_400, 9600].repeat(2));
    assert_eq!(std::mem::take(&mut out), [0x32, 0x94].repeat(6));
    [0x94, 0x95, 0x34].into_iter().for_each(|byte| _ = end.push(now, byte.into(), &mut out));
    assert_eq!(
        (out, end.tried_baud(), end.poll_timeout()),
        (vec![0x32, 0x95, 0x0D], Some(9600), None)
    );
}

#[test]
fn an_old_box_gets_coff_and_a_missing_one_is_tried_again() {
    let mut rig = rig("link = 'pilbox'", PRINTER);
    rig.wait(Duration::from_secs(2));
    converse(&mut rig, "> 32 94 32 94 32 94, 94 94 > 32 95");
    assert_eq!(rig.notices.len(), 1);
    rig.wait(Duration::from_secs(1));
    converse(&mut rig, "> 32 97, 97 >, 36 81 > 82");
    rig.wait(Duration::from_secs(9));
    assert_eq!(rig.heard(), [0_u8; 0]);
}

#[test]
fn as_a_box_with_and_without_acknowledgements() {
    let start = "32 96 > 96, 9A > 9A, 36 81 > 82, 30 C1 > C1";
    let mut waiting = rig("link = 'as-pilbox'\nawait_ack = true", PRINTER);
    converse(&mut waiting, &format!("{start}, 34 E3 > 20, 0D > AE, AE > 34, 0D > C0, E3 > 20"));
    waiting.wait(Duration::from_secs(1));
    converse(&mut waiting, "> AE");

    let mut hasty = rig("link = 'as-pilbox'", PRINTER);
    converse(&mut hasty, &format!("{start}, 34 E3 > 20 AE, 0D AE > 34 C0"));
    converse(&mut hasty, "32 56 > 56, 31 41 > 41, 35 63 > 20 6E, 6E > 35 40");
    assert_eq!(hasty.violations, []);
}

#[test]
fn a_box_supplies_the_rfc_that_powers_a_loop_down() {
    let mut rig = rig("link = 'as-pilbox'", PRINTER);
    converse(&mut rig, "32 96 > 96, 36 81 > 82, 81 > 81, 32 9B > 9B, 36 81 > 82");
}

#[test]
fn in_a_ring_frames_go_to_the_next_node() {
    let mut rig = rig("next = 'localhost:60000'", PRINTER);
    rig.expect("581>-");
    assert_eq!(rig.sent, [(To::Far, vec![Symbol::Byte(5), Symbol::Byte(0x82)])]);
}

#[test]
fn frames_are_narrated() {
    let mut rig = addressed(PRINTER[0]);
    rig.expect("441 500 563>02E");
    assert_eq!(
        rig.story[4..],
        ["AAD 1", "AAD 2", "TAD 1", "TAD 1", "RFC", "RFC", "SAI", "DAB 2E '.'"]
    );
}

/// Frames that mostly mean something to a device at address 1 to 5.
fn frames() -> impl Strategy<Value = Vec<u8>> {
    let likely = prop_oneof![
        0..0x100_u16,
        0..0x800_u16,
        0x421..0x426_u16,
        0x441..0x446_u16,
        0x4A0..0x4AC_u16,
        0x4C0..0x4C8_u16,
        0x560..0x565_u16,
        Just(0x1B),
        Just(0x0A),
    ];
    let frames = prop::collection::vec(likely, 0..200);
    frames.prop_map(|frames| frames.into_iter().flat_map(u16::to_be_bytes).collect())
}

proptest! {
    #![proptest_config(rack::rig::seeded(24))]

    #[test]
    fn any_split_gives_the_same_frames(input in frames(), piece in 1..9_usize) {
        let input = [&[0x05, 0x81], &input[..]].concat();
        let mut split = rig("", ALL);
        let pieces: Vec<u8> = input.chunks(piece).flat_map(|piece| split.ask(piece)).collect();
        prop_assert_eq!(pieces, rig("", ALL).ask(&input));
    }

    #[test]
    fn after_garbage_the_loop_is_listed(
        garbage in prop_oneof![any::<Vec<u8>>(), frames()],
        (bus, controller) in prop::sample::select(&[("loop", "loop"), ("as-pilbox", "pilbox")]),
    ) {
        let mut rig = rig(&format!("link = '{bus}'"), ALL);
        rig.ask(garbage);
        rig.wait(Duration::from_secs(1));
        let listing = rig.send(Request::Survey, &format!("link = '{controller}'"));
        prop_assert_eq!(listing.map(|it| it.lines().count()), Ok(5));
    }

    #[test]
    fn printers_and_displays_take_any_bytes(
        bytes in prop::collection::vec(prop_oneof![any::<u8>(), prop::sample::select(&b"\x1b\x1b&*|%akblz19+CDGHJNPST\r\n"[..])], 0..400),
    ) {
        for machine in [PRINTER[0], ALL[2], "device = 'hp2225b'", "device = 'display', columns = 3, rows = 2, scrollback = 1"] {
            let mut rig = addressed(machine);
            rig.write(&bytes);
            rig.expect("404 500");
            rig.write("ok\r\n");
            prop_assert!(rig.state()["text"].as_str().unwrap().ends_with("ok\n"));
        }
    }
}
