use std::time::Duration;

use super::*;

const ACK: &str = "10 06";
const NAK: &str = "10 15";

/// Sends an ACK or a NAK, and gives what comes back.
fn answer(rig: &mut Rig, bytes: &str) -> Vec<String> {
    rig.feed(Peer(0), hex(bytes));
    heard_by(rig, 0)
}

#[test]
fn each_answer_is_for_the_oldest_frame_without_one() {
    let mut rig = router("sources = 200\ndestinations = 200");
    let frames = [say(&mut rig, "64 00 02"), say(&mut rig, "66 00 02")].concat();
    assert_eq!(frames.len(), 40);
    for (index, frame) in frames.iter().enumerate() {
        match index {
            0 | 7 | 39 => assert_eq!(answer(&mut rig, NAK), [frame.as_str()]),
            _ => assert_eq!(answer(&mut rig, ACK), NOTHING),
        }
    }
    assert_eq!(answer(&mut rig, "10 06 10 15 10 06 10 06 10 15"), [frames[7].as_str()]);
}

#[test]
fn a_list_with_bad_checksums_comes_whole_in_the_end() {
    let mut rig = router("sources = 200");
    let frames = say(&mut rig, "64 00 02");
    rig.inject("bad_checksum = true\ntimes = 1").unwrap();
    assert!(say(&mut rig, "64 00 02").iter().all(|flaw| flaw.contains("checksum")));
    assert_eq!(answer(&mut rig, &"10 15".repeat(20)), frames);
}

#[test]
fn what_was_never_answered_is_given_up() {
    let mut rig = router("sources = 200");
    say(&mut rig, "64 00 02");
    rig.wait(Duration::from_secs(2));
    assert_eq!(say(&mut rig, "7E"), ["63 7E"]);
    assert_eq!(answer(&mut rig, NAK), ["63 7E"]);
}

#[test]
fn a_repeated_tally_does_not_undo_a_newer_one() {
    let mut rig = router("");
    say(&mut rig, "02 00 00 01 02");
    say(&mut rig, "02 00 00 01 03");
    assert_eq!(answer(&mut rig, NAK), ["04 00 00 01 02", "04 00 00 01 03"]);
}
