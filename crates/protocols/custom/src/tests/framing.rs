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

const MODBUS: &str =
    "frame_hex = '{address} {message} {checksum:u16le}', checksum = 'crc16_modbus', gap = '4ms'";

#[test]
fn a_quiet_gap() {
    let request = hex("01 03 00 00 00 0A C5 CD");
    assert_framed(MODBUS, &request, "to 1: 03 00 00 00 0A");
    let mut rig = echo(MODBUS).unwrap();
    for piece in request.chunks(3) {
        assert_eq!(rig.ask(piece), b"");
        rig.wait(millis(3));
    }
    assert_eq!(rig.heard(), b"");
    rig.wait(millis(1));
    assert_eq!(rig.heard(), request);
    rig.call(|face, _| assert_eq!(face.poll_line_timeout(), None));
}

#[test]
fn hanging_up_ends_a_frame_as_a_gap_does() {
    let mut rig = echo(MODBUS).unwrap();
    rig.ask(hex("01 03 00 00 00 0A C5 CD"));
    rig.call(|face, cx| face.handle_disconnect(cx, face::Peer(0)));
    assert_eq!(rig.heard().len(), 8);
}

#[test]
fn replies_may_have_a_frame_of_their_own() {
    let mut rig =
        echo(r##"frame = "#{address:02X}{message}\r", reply_frame = ">{message:2s}""##).unwrap();
    assert_eq!(rig.ask(b"#01ab\r#01abc\r"), b">ab");
    assert_eq!(rig.notices, ["`abc` was not sent: the frame holds 2 bytes, not 3"]);
}
