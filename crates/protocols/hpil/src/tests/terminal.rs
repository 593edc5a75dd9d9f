//! The terminal's keyboard, and DOSLINK.

use super::*;

const TERMINAL: &str = "device = 'terminal'";

#[test]
fn a_key_requests_service_until_it_is_read_or_polled() {
    let mut rig = addressed(TERMINAL);
    rig.expect("600 441 500 560>540");
    rig.panel(0, "TYPE AB");
    rig.expect("600>700 560>041 542 041>540 600");
    assert_eq!([rig.status(), rig.read().into(), rig.status()], [[0x10], *b"B", [0]]);
    rig.panel(0, "TYPE C");
    assert_eq!([rig.status(), rig.status()], [[0x50], [0x10]]);
    rig.expect("600 414 500");
    assert_eq!((rig.status(), rig.read(), rig.violations), (vec![0], String::new(), vec![]));
}

#[test]
fn a_key_wakes_a_controller_that_enabled_asynchronous_requests() {
    let mut rig = addressed(TERMINAL);
    rig.expect("418 500");
    rig.panel(0, "KEY ATTN");
    assert_eq!(rig.heard(), [0x07, 0x00]);
}

#[test]
fn text_is_typed_as_it_is_and_keys_by_name() {
    for (keys, expected) in [
        ("charset = 'hp71'", &b"A, B\x1D; \x1bR\x07"[..]),
        ("charset = 'hp75', keyboard = 'hp75'", b"A, B\x1D; \r\x07"),
    ] {
        let mut rig = addressed(&format!("{TERMINAL}, {keys}"));
        for command in ["TYPE A, B≠", "TYPE '; '", "KEY endline,7"] {
            rig.panel(0, command);
        }
        assert_eq!(rig.read_at_most(0x560, 99), expected);
    }
}

#[test]
fn keys_that_do_not_fit_or_exist_are_refused_whole() {
    let rig = addressed(TERMINAL);
    let refusal = |text: &str| rig.machine(0).command(text, &machines::Origin::Panel).err();
    assert!(refusal("TYPE a≠").unwrap().detail.contains("U+2260"));
    assert!(refusal("KEY UP,TIME").unwrap().detail.contains("`TIME`"));
    let long = format!("TYPE {}", "x".repeat(4000));
    assert_eq!((0..5).position(|_| refusal(&long).is_some()), Some(4));
    assert_eq!(rig.state()["keys_waiting"], 16000);
}

#[test]
fn the_cursor_goes_to_either_end_of_the_line_and_esc_e_resets() {
    let mut rig = addressed("device = 'display'");
    rig.write("abc\x1b\x04X\x1b\x03Y");
    assert_eq!(rig.panel(0, "LINE? 1"), "XbY");
    rig.write("\x1bN\x1b<\x1be12\r3");
    assert_eq!(
        (rig.panel(0, "LINE? 1"), &rig.state()["cursor"]["visible"]),
        ("32".into(), &true.into())
    );
}

#[test]
fn doslink_is_at_29_and_has_nothing_to_send() {
    let mut rig = rig("", &["device = 'doslink', input = 'in', output = 'out'"]);
    rig.expect("45D 500 563>04E 04E>540 561>000 000>540 560>540 43D 500 041 242");
    assert_eq!(rig.state()["received"], 2);
    assert_eq!(rig.violations, []);
}
