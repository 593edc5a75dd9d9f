use super::*;

/// `frame` comes back as it is, and holds what the journal shows as `told`.
fn assert_framed(keys: &str, frame: &[u8], told: &str) {
    let mut rig = echo(keys).unwrap();
    frame.iter().for_each(|byte| rig.feed(face::Peer(0), [byte]));
    rig.wait(millis(10));
    assert_eq!(rig.heard(), frame, "{keys}");
    assert_eq!((rig.story[0].as_str(), &rig.violations[..]), (told, &[][..]));
}

#[test]
fn by_default_any_line_ending_will_do() {
    assert_eq!(echo("").unwrap().ask(b"a\rb\nc\r\n\n"), b"a\r\nb\r\nc\r\n");
}

#[test]
fn a_terminator_after_a_checksum_in_text() {
    let keys = r#"frame = "${message}*{checksum:02X}\r\n", checksum = "xor", checksum_skip = 1, checksum_skip_end = 1"#;
    let sentence = "GPGLL,4916.45,N,12311.12,W,225444,A";
    assert_framed(keys, format!("${sentence}*31\r\n").as_bytes(), sentence);
}

#[test]
fn a_terminator_before_the_checksum() {
    let keys = r#"frame = "\u0002{address:02d}{message}\u0003{checksum:u8}", checksum = "xor", checksum_skip = 1"#;
    assert_framed(keys, b"\x0201AB\x03\x01", "to 1: AB");
}

#[test]
fn a_fixed_length() {
    let keys = "frame_hex = 'FF {address} {message:4bytes} {checksum}', checksum = 'sum8', checksum_skip = 1";
    assert_framed(keys, &hex("FF 01 00 04 3F 00 44"), "to 1: 00 04 3F 00");
}

#[test]
fn a_length_field_inside_the_message() {
    let keys = "frame_hex = 'AA {message:1bytes} {address} {length} {message} {checksum}', checksum = 'sum8', checksum_skip = 1";
    assert_framed(keys, &hex("AA 11 01 01 01 14"), "to 1: 11 01");
    assert_framed(keys, &hex("AA 11 01 00 12"), "to 1: 11");
}

#[test]
fn a_length_that_counts_the_whole_frame() {
    assert_framed(
        "frame_hex = '{length:u16le} {message} 0D', length_extra = 3",
        &hex("05 00 0D 0D 0D"),
        "0D 0D",
    );
}

const DLE: &str = "frame_hex = '10 02 {message} 10 03 {checksum}', stuffing.10 = '10 10', \
                   checksum = 'sum8', checksum_skip = 2, checksum_skip_end = 2";
const HDLC: &str = "frame_hex = '7E {message} {checksum} 7E', checksum = 'xor', checksum_skip = 1, \
                    stuffing = { 7E = '7D 5E', 7D = '7D 5D' }";

#[test]
fn stuffing_covers_all_between_the_opening_and_the_closing() {
    assert_framed(DLE, &hex("10 02 10 10 03 10 10 02 10 03 25"), "10 03 10 02");
    assert_framed(DLE, &hex("10 02 10 10 10 03 10"), "10");
    assert_framed(HDLC, &hex("7E 7D 5D 03 7D 5E 7E"), "7D 03");
    let counted = "frame_hex = 'FE {length} {message}', stuffing = { FE = '02 01', 02 = '02 00' }";
    assert_framed(counted, &hex("FE 02 00 02 01 05"), "FE 05");
}

#[test]
fn one_flag_may_close_a_frame_and_open_the_next() {
    let mut rig = echo(&format!("{HDLC}, gap = '5ms'")).unwrap();
    assert_eq!(exchange(&mut rig, "7E 7E 01 01 7E 02 02 7E"), "7E 01 01 7E 7E 02 02 7E");
    rig.wait(millis(10));
    assert_eq!(exchange(&mut rig, "7E 7E 03 03 7E"), "7E 03 03 7E");
    assert_eq!(rig.violations, []);
}

#[test]
fn a_start_byte_abandons_an_unfinished_frame() {
    let stx = "frame_hex = '02 {message} 03 {checksum}', checksum = 'xor', restart = true";
    let counted = "frame_hex = 'AA {length} {message}', restart = true";
    for (keys, unfinished, good) in [
        (DLE, "10 02 41", "10 02 42 10 03 42"),
        (stx, "02 41", "02 07 04 03 02"),
        (counted, "AA 05 41", "AA 01 42"),
    ] {
        let mut rig = echo(keys).unwrap();
        assert_eq!(exchange(&mut rig, &format!("{unfinished} {good}")), good);
        let [violation] = &rig.violations[..] else { panic!("{:?}", rig.violations) };
        assert_eq!(violation.evidence, line::symbols(&hex(unfinished)));
    }
    assert_framed("frame = '<{message}>'", b"<a<b>", "a<b");
}

#[test]
fn nothing_ends_a_message_inside_a_block() {
    assert_framed("blocks = true", b"D #14\r\n\r\n\r\n", r"D #14\r\n\r\n");
    assert_framed(r#"frame = "{message};", blocks = true"#, b"#11;'#11;", "#11;'#11");
    let mut rig = echo("blocks = true").unwrap();
    assert_eq!(rig.ask(format!("#45000{}\na\n", "x\n".repeat(2500)).bytes()), b"a\r\n");
    assert_eq!(rig.violations.len(), 1);
}

#[test]
fn a_message_may_have_several_lines() {
    let keys = "multiline.start = ':'";
    assert_framed(keys, b"play:\r\nspeed: 50\r\n\r\n", r"play:\nspeed: 50");
    assert_framed(keys, b"stop\r\n", "stop");
    let mut rig = echo(r#"frame = "{message}\n", multiline.end = ".""#).unwrap();
    assert_eq!(rig.ask(b"a\n\nb\n"), b"");
    assert_eq!(rig.ask(b".\n"), b"a\n\nb\n.\n");
    assert_eq!(rig.ask(format!("{}.\nc\n.\n", "ab\n".repeat(3000)).bytes()), b"c\n.\n");
    assert_eq!(rig.violations.len(), 1);
}

#[test]
fn a_message_of_too_many_commands_is_cut_short() {
    let mut rig = echo("separator = ';', replies.refused = 'NO'").unwrap();
    let reply = format!("{}NO\r\n", "a;".repeat(256));
    assert_eq!(rig.ask(format!("{}\n", "a;".repeat(300)).bytes()), reply.as_bytes());
}

#[test]
fn replies_may_have_a_frame_of_their_own() {
    let mut rig =
        echo(r##"frame = "#{address:02X}{message}\r", reply_frame = ">{message:2s}""##).unwrap();
    assert_eq!(rig.ask(b"#01ab\r#01abc\r"), b">ab");
    assert_eq!(rig.notices, ["`abc` was not sent: the frame holds 2 bytes, not 3"]);
}
