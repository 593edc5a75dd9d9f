//! Frames that only silence ends.

use face::Peer;

use super::*;

const OTHERS: [&str; 2] = ["02 03 00 00 00 02 C4 38", "02 03 04 00 01 00 02 19 32"];
const OURS: &str = "01 03 00 04 00 01 C5 CB";
const REPLY: &str = "01 03 02 00 00 B8 44";

fn server() -> Rig {
    bus_with("allowance = '50ms'", "{ machine.device = 'modbus-rtu' }").unwrap()
}

fn send_apart(rig: &mut Rig, pieces: &[&str], apart: u64) {
    for piece in pieces {
        rig.feed(Peer(0), hex(piece));
        rig.wait(millis(apart));
    }
}

#[test]
fn a_good_frame_ends_with_the_gap() {
    let mut rig = server();
    send_apart(&mut rig, &[OURS], 3);
    assert_eq!(rig.heard(), b"");
    rig.wait(millis(1));
    assert_eq!(rig.heard(), hex(REPLY));
    rig.call(|face, _| assert_eq!(face.poll_line_timeout(), None));
}

#[test]
fn frames_for_others_do_not_run_into_ours() {
    for is_late in [false, true] {
        let mut rig = server();
        if is_late {
            rig.pause();
        }
        send_apart(&mut rig, &[OTHERS[0], OTHERS[1], OURS], 10);
        if is_late {
            rig.resume();
            rig.wait(millis(4));
        }
        assert_eq!((rig.heard(), &rig.violations[..]), (hex(REPLY), &[][..]));
        let story = "to 2: 03 00 00 00 02; to 2: 03 04 00 01 00 02; to 1: 03 00 04 00 01; from 1: 03 02 00 00";
        assert_eq!(rig.story.join("; "), story);
    }
}

#[test]
fn a_frame_whose_start_has_a_good_checksum_is_not_cut_there() {
    // The checksum ends in 00, so the frame is good without its last byte too.
    let mut rig = server();
    send_apart(&mut rig, &[&format!("01 03 40 21 00 {OURS}")], 4);
    assert_eq!(rig.heard(), hex(&format!("01 83 03 01 31 {REPLY}")));
}

#[test]
fn the_allowance_keeps_a_split_frame_whole() {
    let mut rig = server();
    send_apart(&mut rig, &["01 03 00", "04 00", "01 C5 CB"], 53);
    assert_eq!((rig.heard(), &rig.violations[..]), (hex(REPLY), &[][..]));
    assert_eq!(rig.story[0], "to 1: 03 00 04 00 01");
}

#[test]
fn a_bad_frame_does_not_swallow_the_next() {
    let mut rig = server();
    send_apart(&mut rig, &["01 03 00 04 00 01 C5 00", OURS], 10);
    assert_eq!((rig.heard(), rig.violations.len()), (hex(REPLY), 1));
    assert_eq!(rig.story[0], "to 1: a frame whose checksum should be 0xCBC5; to 1: 03 00 04 00 01");
}

#[test]
fn the_story_takes_back_a_frame_that_went_on() {
    let mut rig = server();
    send_apart(&mut rig, &[OURS, "55"], 1);
    rig.wait(millis(53));
    assert_eq!((rig.heard(), rig.violations.len()), (vec![], 1));
    assert_eq!(rig.story[1], "no gap came, so the frame before was not yet whole");
}

#[test]
fn with_no_checksum_a_frame_waits_for_the_allowance() {
    let mut rig = echo_on("allowance = '50ms'", "frame_hex = '{message}', gap = '4ms'").unwrap();
    send_apart(&mut rig, &["01", "02"], 53);
    assert_eq!(rig.heard(), b"");
    rig.wait(millis(1));
    assert_eq!(rig.heard(), [1, 2]);
}

#[test]
fn hanging_up_ends_a_frame_as_a_gap_does() {
    let mut rig = server();
    rig.ask(hex("01 06 00 01 00 03 98 0B"));
    rig.disconnect(Peer(0));
    assert_eq!(rig.machine(0).state()["variables"]["holding_registers"][1], 3);
}
