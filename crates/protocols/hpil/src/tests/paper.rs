//! Character sets, the ThinkJet, and the printers' pictures.

use super::*;

const THERMAL: &str = "device = 'hp82162a'";
const THINKJET: &str = "device = 'hp2225b'";

fn after(machine: &str, bytes: &[u8]) -> Rig {
    let mut rig = addressed(machine);
    rig.write(bytes);
    rig
}

/// Where each mark is: the last two numbers of its matrix.
fn places(svg: &str) -> Vec<String> {
    let place = |matrix: String| matrix.splitn(5, ' ').last().unwrap().replace(')', "");
    attributes(svg, "transform").into_iter().map(place).collect()
}

#[test]
fn a_listing_keeps_its_meaning_in_its_character_set() {
    for device in ["printer", "display", "terminal", "hp82162a", "hp2225b"] {
        for (charset, text) in [("", "XY?\n"), (", charset = 'hp41'", "X≠Y?\n")] {
            let rig = after(&format!("device = '{device}'{charset}"), b"\x58\x1D\x59\x3F\r\n");
            assert_eq!(rig.state()["text"], text, "{device}{charset}");
        }
    }
    assert_eq!(after(THERMAL, b"\x1b|\x7C\r").state()["text"], "∡\n");
    assert_eq!(after("device = 'printer', charset = 'hp71'", b"\x0C\xCC").state()["text"], "μL");
}

#[test]
fn thermal_graphics_are_dots_on_paper_168_wide() {
    let svg = after(THERMAL, b"<\x1b*b3G\x01\x41\x40\r\x1b|\xE8\xD6\x02\xD0\r").svg();
    assert_eq!(attributes(&svg, "viewBox"), ["0 0 168 22"]);
    assert_eq!(attributes(&svg, "d"), ["M0 .5m7 0h2m7 0", "M0 .5m8 0h2m6 0", "M0 .5m166 0h2"]);
    assert_eq!(places(&svg), ["0 2", "0 8", "0 14", "0 9"]);
    assert!(svg.contains(">&lt;</text>"), "{svg}");
}

#[test]
fn a_bar_code_has_its_bits_between_a_start_and_a_stop() {
    for bytes in [&b"\x1b*z1B\xA1\r"[..], b"\x1b|\x80\xA1\r"] {
        let bars = attributes(&after(THERMAL, bytes).svg(), "transform");
        let bits: String =
            bars.iter().map(|it| if it.contains(" 0 0 6 ") { '1' } else { '0' }).collect();
        assert_eq!(bits, "001010000110");
    }
}

#[test]
fn the_thinkjet_says_who_it_is_and_keeps_ddl_data_off_the_paper() {
    let mut rig = addressed(THINKJET);
    rig.expect("441 500 563>023 023>540");
    assert_eq!(rig.status(), [0xA1, 0x04]);
    rig.expect("421 500 4A6 500 012");
    rig.write("\x1bEa\x1bYb");
    rig.expect("4A6 500 000");
    rig.write("\x1bY\r\x1bZ\r");
    assert_eq!(rig.state()["text"], "ab␍␛Z");
    rig.patch("conditions = ['paper_out']");
    assert_eq!(rig.status(), [0xC2, 0x04]);
}

#[test]
fn the_thinkjet_places_text_by_its_modes() {
    let svg = after(THINKJET, b"\xD8\x1b&k1SB\r\n\x1b&l8D\n\x0EC\x1b=\x0FD\x0C\rE").svg();
    assert_eq!(places(&svg), ["0 19", "16 19", "0 75", "32 87", "0 2131"]);
    assert_eq!(attributes(&svg, "font-weight"), ["bold"]);
    assert!(svg.contains(">Ä</text>"), "{svg}");
    let wrapped = after(THINKJET, &[b"\x1b&s0C\x1b&k1S", &[b'x'; 41][..]].concat());
    assert_eq!(wrapped.state()["text"], format!("{}\nx", "x".repeat(40)));
}

#[test]
fn thinkjet_rows_follow_each_other_whatever_ends_them() {
    let svg = after(THINKJET, b"\x1b*rA\x1b*b1W\xF0\r\n\x1b*r1280S\x1b*b2W\x0D\x1B\x1b*rB").svg();
    assert_eq!(attributes(&svg, "transform"), ["matrix(2 0 0 2 0 0)", "matrix(1 0 0 2 0 2)"]);
    assert_eq!(attributes(&svg, "d"), ["M0 .5h4m4 0", "M0 .5m4 0h2m1 0h1m3 0h2m1 0h2"]);
}

#[test]
fn a_roll_keeps_only_its_end() {
    let rig = addressed(THINKJET);
    let rows = format!("PRINT {}", format!("\x1b*b160W{}", "U".repeat(160)).repeat(24));
    rig.panel(0, "PRINT first\x1b*r1280S");
    (0..50).for_each(|_| drop(rig.panel(0, &rows)));
    rig.panel(0, "PRINT last");
    let svg = rig.svg();
    assert!(svg.len() < 5 << 20 && !svg.contains("first") && svg.contains("last"));

    rig.panel(0, &format!("PRINT a{}b", "\x0C".repeat(4000)));
    assert_eq!(attributes(&rig.svg(), "viewBox"), ["0 0 1280 105600"]);
}
