use settings::Section;

use super::*;

#[test]
fn the_projector() {
    let mut rig = projector();
    assert_eq!(rig.ask(b"VOL 7\rLAMP ON\rSTATUS?\r"), b"OK\rOK\rLAMP WARMING VOL 007\r");
    assert_eq!(rig.ask(b"VOL 101\rFOCUS\x1B\r\r"), b"ERR 2\rERR 1\r");
    assert_eq!(rig.notices, ["no rule matches `FOCUS\\x1b`"]);
    rig.wait(millis(4999));
    assert_eq!(rig.heard(), b"");
    rig.wait(millis(1));
    assert_eq!(rig.heard(), b"LAMP ON\r");
    assert_eq!(rig.ask(b"LAMP ON\rSTATUS?\r"), b"OK\rLAMP ON VOL 007\r");
    assert_eq!(rig.violations, []);
}

#[test]
fn power_local_mode_and_reset() {
    let mut rig = projector();
    rig.ask(b"VOL 7\r");
    rig.panel(0, "LOCAL");
    assert_eq!(rig.ask(b"VOL 8\rSTATUS?\r"), b"ERR 2\rLAMP OFF VOL 007\r");
    rig.machine(0).set_power(false);
    assert_eq!(rig.ask(b"STATUS?\r"), b"");
    rig.machine(0).set_power(true);
    assert_eq!(rig.ask(b"STATUS?\rVO"), b"LAMP OFF VOL 020\r");
    rig.reset();
    assert_eq!(rig.ask(b"VOL 8\r"), b"OK\r");
}

#[test]
fn each_dimmer_has_its_own_address_and_state() {
    let mut rig = dimmers();
    assert_eq!(exchange(&mut rig, "AA 02 04 01 03 01 F4 FF"), "AA 02 01 06 09");
    assert_eq!(exchange(&mut rig, "AA 02 01 02 05"), "AA 02 09 82 00 00 00 00 00 00 01 F4 82");
    assert_eq!(exchange(&mut rig, READ), DARK);
    assert_eq!(exchange(&mut rig, "AA 04 01 02 07"), "");
    assert_eq!(exchange(&mut rig, "AA 01 04 01 04 00 00 0A"), "AA 01 02 15 03 1B");
    assert_eq!(rig.story[..2], ["to 2: 01 03 01 F4", "from 2: 06"]);
    assert_eq!(rig.story.last().unwrap(), "from 1: 15 03 (refused)");
    assert_eq!(rig.violations, []);
}

#[test]
fn all_obey_a_broadcast_and_none_answers() {
    let mut rig = dimmers();
    assert_eq!(exchange(&mut rig, "AA FF 04 01 00 00 05 09"), "");
    assert!((0..3).all(|slot| rig.machine(slot).state()["variables"]["levels"][0] == 5));
    assert_eq!(rig.story, ["to all: 01 00 00 05"]);
}

#[test]
fn conditions_show() {
    let mut rig = dimmers();
    let conditions = Section::from_toml("conditions = { overheated = true, busy = true }");
    rig.machine(0).patch(conditions.unwrap()).unwrap();
    assert_eq!(exchange(&mut rig, "AA 01 01 04 06"), "");
    rig.wait(millis(5));
    assert_eq!(rig.heard(), hex("AA 01 02 84 01 88"));
    assert_eq!(exchange(&mut rig, "AA 01 04 01 00 00 05 0B"), "AA 01 02 15 04 1C");
}

#[test]
fn a_rule_holds_its_reply_back() {
    dimmers().call(|face, cx| {
        face.handle_input(cx, face::Peer(0), &line::symbols(&hex("AA 01 01 04 06")));
        assert_eq!(cx.transmissions().map(|(one, _)| one.delay).collect::<Vec<_>>(), [millis(5)]);
    });
}

#[test]
fn the_protocols_own_faults() {
    for (fault, reply, level) in [
        ("bad_checksum", "AA 01 01 06 09", 5),
        ("nak", "AA 01 02 15 01 19", 0),
        ("busy", "AA 01 02 15 04 1C", 0),
    ] {
        let mut rig = dimmers();
        rig.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        assert_eq!(exchange(&mut rig, "AA 01 04 01 00 00 05 0B"), reply, "{fault}");
        assert_eq!(rig.machine(0).state()["variables"]["levels"][0], level);
        assert_eq!(exchange(&mut rig, "AA 01 01 03 05"), "AA 01 01 06 08");
        assert_eq!(rig.violations, []);
    }
}

#[test]
fn a_shipped_machine_can_speak_a_custom_protocol() {
    let rule = r#"{ protocol = "custom", request = "P", do = 'command("PLAY")', reply = "1", send = "2" }"#;
    let mut rig = bus(&format!("{{ machine = {{ device = 'vtr', rules = [{rule}] }} }}")).unwrap();
    assert_eq!(rig.ask(b"P\nP\n"), b"1\r\n2\r\n1\r\n2\r\n");
    assert_eq!(rig.panel(0, "MODE?"), "play");
}
