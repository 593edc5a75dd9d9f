use line::Symbol;

use super::*;

#[track_caller]
fn assert_one_violation(rig: &Rig, rule: &str, words: &str) {
    let [violation] = &rig.violations[..] else { panic!("{:?}", rig.violations) };
    assert!(violation.rule.ends_with(rule) && violation.message.contains(words), "{violation:?}");
}

#[test]
fn a_wrong_checksum() {
    let mut rig = dimmers();
    assert_eq!(exchange(&mut rig, "AA 01 01 02 05"), "AA 01 02 15 01 19");
    assert_one_violation(&rig, "custom.checksum", "should be 0x04");
    assert_eq!(rig.violations[0].evidence, line::symbols(&hex("AA 01 01 02 05")));
}

#[test]
fn a_damaged_byte() {
    let (mut rig, mut request) = (dimmers(), line::symbols(&hex(READ)));
    request[3] = Symbol::Damaged(2);
    assert_eq!(rig.ask(request), hex("AA 01 02 15 01 19"));
    assert_one_violation(&rig, "line settings", "parity");
}

#[test]
fn bytes_between_frames() {
    let mut rig = dimmers();
    assert_eq!(exchange(&mut rig, &format!("01 02 03 {READ}")), DARK);
    assert_one_violation(&rig, "custom.frame", "start no frame");
}

#[test]
fn a_gap_inside_a_frame() {
    let mut rig = dimmers();
    rig.ask(hex("AA 01"));
    rig.wait(millis(19));
    assert_eq!(exchange(&mut rig, "01 02 04 AA 01"), DARK);
    rig.wait(millis(20));
    assert_eq!(exchange(&mut rig, READ), DARK);
    assert_one_violation(&rig, "custom.gap", "unfinished");
}

#[test]
fn frames_of_the_wrong_shape() {
    for (keys, bad, good, words) in [
        ("frame = '<{length:1d}{message}>'", "<x", "<1a>", "length field"),
        ("frame = '<{length:1d}{message}>'", "<1ab", "<1a>", "does not end"),
        ("frame = '{address:1d}{message};'", "xa;", "1a;", "not a number"),
        ("frame = '<{message}>', restart = true", "<a", "<b>", "start of the next"),
        ("frame = '{message};;'", &format!("{};;", "x".repeat(4097)), "a;;", "more than 4096"),
        ("", &format!("{}\n", "x".repeat(20_000)), "a\r\n", "more than 4096"),
    ] {
        let mut rig = echo(keys).unwrap();
        assert_eq!(rig.ask(format!("{bad}{good}").bytes()), good.as_bytes(), "{keys}");
        assert_one_violation(&rig, "custom.frame", words);
    }
}

#[test]
fn other_devices_on_the_line_are_not_judged() {
    let mut rig = echo("frame = '#{address:1d}{message};', reply_frame = '>{message};'").unwrap();
    assert_eq!(rig.ask(b"#2a;>theirs;#1b;"), b">b;");
    assert_eq!(rig.violations, []);
    let mut rig = dimmers();
    assert_eq!(exchange(&mut rig, "AA 09 01 02 0C AA 09 01 06 00"), "");
    assert_eq!(rig.violations, []);
}

#[test]
fn a_byte_that_was_not_stuffed() {
    let mut rig = echo("frame_hex = '10 02 {message} 10 03', stuffing.10 = '10 10'").unwrap();
    assert_eq!(exchange(&mut rig, "10 02 10 41 10 03"), "");
    assert_one_violation(&rig, "custom.stuffing", "should have been stuffed");
}

#[test]
fn our_own_lateness_is_no_gap() {
    let mut rig = dimmers();
    rig.ask(hex("AA 01"));
    rig.pause();
    rig.feed(face::Peer(0), hex("01 02 04"));
    rig.wait(millis(100));
    rig.resume();
    assert_eq!((rig.heard(), &rig.violations[..]), (hex(DARK), &[][..]));
    assert_eq!(rig.story[0], "to 1: 02");
}
