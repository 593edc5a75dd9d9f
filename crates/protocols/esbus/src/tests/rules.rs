//! Users' rules.

use super::*;

#[test]
fn rules_add_override_delay_and_fail() {
    let mut rig = tributary(
        r#"device = 'vtr', rules = [
            { protocol = 'esbus', request_hex = '22 47', reply_hex = '23 47 41 03' },
            { protocol = 'esbus', request_hex = '7A {hour}', do = 'command(`CUE ${hour}:00:00:00`)' },
            { protocol = 'esbus', request_hex = '7B', reply_hex = '7C', delay = '80ms' }]"#,
    );
    assert_eq!(rig.exchange("22 47 7A 02 22 21"), "23 47 41 03 | 23 21 02");
    assert_eq!(rig.panel(0, "MODE?"), "cue");
    assert_eq!(rig.exchange("7A 17"), "29 01 02 7A 17");
    assert_eq!(rig.exchange("7B"), "");
    rig.wait(FRAME * 2);
    assert_eq!(rig.collect(), ["7C"]);
}

#[test]
fn our_panel_drives_our_telecine_through_our_controller() {
    let mut rig = bus("role = 'controller'
        links = [{ from = 0x80A0, from_machine = 2, to = 0x80AC }]
        attach = [{ machine = { device = 'esbus-panel' }, address = 0x80A0, virtual_machine = 2 },
                  { machine = { device = 'telecine' }, address = 0x80AC }]");
    assert_eq!(rig.panel(0, "press play"), "");
    rig.wait(FRAME * 2);
    assert_eq!([rig.panel(1, "MODE?"), rig.panel(0, "TALLY?")], ["play", "play"]);
    rig.panel(1, "FF");
    rig.wait(FRAME * 2);
    assert_eq!(rig.panel(0, "TALLY?"), "ff");
    assert_eq!(rig.say(""), "", "local traffic stays off the wire");
}
