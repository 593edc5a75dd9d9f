//! Printers, the display and the meter.

use std::time::Duration;

use super::*;

const METER: &str = "device = 'multimeter'";
const THERMAL: &str = "device = 'hp82162a'";

fn printed(machine: &str, bytes: &[u8]) -> String {
    let mut rig = addressed(machine);
    rig.write(bytes);
    rig.state()["text"].as_str().unwrap().to_owned()
}

#[test]
fn the_meter_talks_to_the_printer() {
    let mut rig = rig("", &["device = 'printer'", "device = 'multimeter', reading = 2.658"]);
    rig.expect("43F 500 456 500 423 500 560>02B 02B>032 032>02E 02E>036 036>035 035>038");
    rig.expect("038>030 030>030 030>045 045>02B 02B>030 030>00D 00D>00A 00A>540");
    assert_eq!(rig.state()["text"], "+2.65800E+0\n");
}

#[test]
fn a_text_printer_leaves_out_escapes_and_graphics() {
    let input = b"\x1b&k1Sone\r\n\x1b*b2W\r\ntwo\r\x1bEthree\n\x07";
    assert_eq!(printed("device = 'printer'", input), "one\ntwo\nthree\n");
}

#[test]
fn paper_is_bounded() {
    let rig = addressed("device = 'printer'");
    (0..20).for_each(|_| drop(rig.panel(0, &format!("PRINT {}", "é".repeat(2000)))));
    rig.panel(0, "PRINT a,b");
    assert!(rig.state()["text"].as_str().unwrap().len() <= 64 << 10);
    assert_eq!(rig.panel(0, "LINE?"), "a,b");
}

#[test]
fn a_printer_without_paper_asks_for_service_and_halts_the_talker() {
    let mut rig = addressed("device = 'printer'");
    rig.patch("conditions = ['paper_out']");
    assert_eq!(rig.status(), [0xC2]);
    rig.expect("421 500 40F 500 041>542 542>041");
}

#[test]
fn the_thermal_printer_lays_out_24_columns() {
    assert_eq!(printed(THERMAL, b"\x1b&l1J3.14\r\n"), format!("{:>24}\n", "3.14"));
    assert_eq!(printed(THERMAL, b"\x1b&l2JHP\r"), format!("{:>13}\n", "HP"));
    assert_eq!(printed(THERMAL, b"\x1b&k1SABCDEFGHIJKLM\r"), "ABCDEFGHIJKL\nM\n");
    assert_eq!(printed(THERMAL, b"A\x1b&a+2CB\x1b&a42DC\x1b*b7G1234567\r"), "A  B  C▒\n");
    let wrapped = printed(THERMAL, b"\x1b&k1Hthe quick brown fox jumps\r");
    assert_eq!(wrapped, "the quick brown fox\njumps\n");
    assert_eq!(printed(THERMAL, b"\x1b|X\xA2\xD1Y\x7E\r"), "X  yΣ\n");
}

#[test]
fn the_thermal_printer_reports_its_modes() {
    let mut rig = addressed(THERMAL);
    rig.expect("441 500 562 560");
    assert_eq!(rig.status(), [0x00, 0x60]);
    rig.write(b"\x1b|\xE8\xD5A");
    rig.patch("print_mode = 'trace'");
    assert_eq!(rig.status(), [0x10, 0x5D]);
    rig.write("\r");
    assert_eq!(rig.status(), [0x10, 0xFD]);
    rig.expect("414 500");
    assert_eq!(rig.status(), [0x10, 0x60]);
}

#[test]
fn the_display_moves_its_cursor_and_rolls() {
    let mut rig = addressed("device = 'display', columns = 4, rows = 2, scrollback = 1");
    let mut screen = |bytes: &[u8]| {
        rig.write(bytes);
        rig.state()["screen"].to_string()
    };
    assert_eq!(screen(b"abcde\x08\xC5"), r#"["abcd","E"]"#);
    assert_eq!(screen(b"\x1b%\x01\x00X\x1bK"), r#"["aX","E"]"#);
    assert_eq!(screen(b"\x1bH\x1bNY\x1bR\x1bP"), r#"["YX","E"]"#);
    assert_eq!(screen(b"\r\n\n3\r\n4"), r#"["3","4"]"#);
    assert_eq!(screen(b"\x1bT\x1bT"), r#"["E","3"]"#);
    assert_eq!(screen(b"\x1bH\x1bC\x1bJ\x1b<"), r#"["E",""]"#);
    let state = rig.state();
    assert_eq!(state["cursor"].to_string(), r#"{"column":1,"row":0,"visible":false}"#);
    assert_eq!(state["inverse"].to_string(), "[[0,0]]");
}

#[test]
fn readings_follow_function_range_and_digits() {
    let mut rig = addressed(METER);
    for (input, program, reading) in [
        ("1.23456", "F1RAN5", "+1.23456E+0"),
        ("-0.0123", "", "-0.12300E-1"),
        ("1.23456", "R3 N3", "+0.12300E+1"),
        ("4", "r2", "+9.99999E+9"),
        ("47000", "F3RAN4", "+0.47000E+5"),
    ] {
        rig.patch(&format!("reading = {input}"));
        rig.write(program);
        assert_eq!(rig.read(), format!("{reading}\r\n"));
    }
    assert_eq!(rig.state()["display"], "+47.00 KOHM");
    rig.write("D2HELLO, WORLD AND ALL\r\n");
    assert_eq!(rig.state()["display"], "HELLO, WORLD");
}

#[test]
fn a_single_trigger_gives_one_reading() {
    let mut rig = addressed(METER);
    rig.write("T2\n");
    rig.patch("reading = 2");
    assert_eq!([rig.read(), rig.read()], ["+1.23456E+0\r\n", ""]);
    rig.write("M01\n");
    rig.expect("600 408 500 600>700");
    assert_eq!((rig.status(), rig.read()), (vec![0x41], "+2.00000E+0\r\n".to_owned()));
    assert_eq!(rig.status(), [0]);
}

#[test]
fn half_a_reading_outlasts_a_poll_but_not_a_code_or_trigger() {
    let mut rig = addressed(METER);
    assert_eq!((rig.read_at_most(0x560, 3), rig.status()), (b"+1.".to_vec(), vec![1]));
    assert_eq!(rig.read_at_most(0x560, 2), b"23");
    rig.write("B1\n");
    assert_eq!(rig.read_at_most(0x560, 99).len(), 5);
    assert_eq!(rig.read_at_most(0x560, 3), b"+1.");
    rig.patch("reading = 2");
    rig.expect("421 500 408 500");
    assert_eq!(rig.read(), "+2.00000E+0\r\n");
}

#[test]
fn the_meter_reports_errors_and_settings() {
    let mut rig = addressed(METER);
    rig.write("M14F9\n");
    assert_eq!([rig.status(), rig.status()], [[0x45], [0x01]]);
    rig.write("F6R5N4Z0B1\n");
    assert_eq!(rig.read_at_most(0x560, 9), [0b1100_1010, 0b001, 0o14, 0, 0]);
    assert_eq!(rig.status(), [0x03]);
    rig.patch("conditions = ['converter']");
    assert_eq!(rig.status(), [0x49]);
    rig.expect("414 500");
    assert_eq!(rig.state()["function"], "dc_volts");
}

#[test]
fn a_talk_only_meter_repeats_its_first_byte_until_the_loop_closes() {
    let attach = "attach = [{ machine = { device = 'multimeter' }, talk_only = true }]";
    let mut rig = Rig::new(crate::PROTOCOLS, &format!("protocol = 'hpil'\n{attach}")).unwrap();
    rig.wait(Duration::from_secs(2));
    assert_eq!(rig.heard(), b"\0+\0+");
    rig.expect("02B>031");
    rig.wait(Duration::from_secs(5));
    rig.expect("031>02E 02E>032 032>033 033>034 034>035 035>036 036>045 045>02B 02B>030");
    rig.expect("030>00D 00D>00A 00A>-");
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.heard(), b"\0+");
}
