//! VTR, router and telecine as loop devices.

use std::time::Duration;

use super::*;

const VTR: &str = "device = 'vtr'";

#[test]
fn each_kind_has_its_ids() {
    for (device, id, accessory) in
        [("vtr", "GR-VTR", 0x54), ("router", "GR-RTR", 0x52), ("telecine", "GR-TK", 0x54)]
    {
        let mut rig = addressed(&format!("device = '{device}'"));
        assert_eq!(rig.read_at_most(0x562, 99), format!("{id}\r\n").as_bytes());
        assert_eq!(rig.read_at_most(0x563, 99), [accessory]);
        assert_eq!(rig.status(), [0x80]);
    }
}

#[test]
fn lines_are_commands_and_replies_wait_for_sda() {
    let mut rig = addressed("device = 'router'");
    rig.write("TAKE 3,4\r\nroute? 4\nROUTE? ");
    rig.expect("235");
    assert_eq!(rig.status(), [0xA2]);
    assert_eq!(rig.read_at_most(0x560, 1), b"3");
    assert_eq!(rig.read(), "\r\n0\r\n");
    assert_eq!((rig.read(), rig.violations), (String::new(), vec![]));
}

#[test]
fn a_refusal_shows_in_the_status_and_is_explained() {
    let mut rig = addressed(VTR);
    rig.write("PLYA\n");
    assert_eq!([rig.status(), rig.status()], [[0x84], [0x80]]);
    rig.write("ERROR?\nERROR?\n");
    assert_eq!(rig.read(), "unknown command PLYA, did you mean PLAY\r\nnone\r\n");
}

#[test]
fn lines_and_replies_are_bounded() {
    let mut rig = addressed(VTR);
    rig.write(format!("PLAY{}\nERROR?\n", " ".repeat(5000)));
    assert_eq!(rig.read(), "the line is too long\r\n");
    rig.write("HELP?\n".repeat(400));
    assert_eq!(rig.status(), [0x84]);
    rig.expect("414 500");
    assert_eq!(rig.status(), [0x80]);
}

#[test]
fn a_condition_requests_service() {
    let mut rig = addressed(VTR);
    rig.patch("conditions = ['head_hours']");
    rig.expect("600>700");
    assert_eq!([rig.status(), rig.status()], [[0xC2], [0x80]]);
    rig.patch("conditions = ['humidity']");
    assert_eq!([rig.status(), rig.status()], [[0xC2], [0x82]]);
    rig.expect("600");
}

#[test]
fn a_finished_cue_requests_service_asynchronously() {
    let mut rig = addressed(VTR);
    rig.write("CUE 01:00:10:00\n");
    rig.expect("418 500");
    rig.wait(Duration::from_secs(60));
    assert_eq!(rig.heard(), [0x07, 0x00]);
    rig.expect("410 500");
    assert_eq!((rig.status(), rig.violations), (vec![0xC0], vec![]));
}

#[test]
fn trigger_and_clear() {
    let mut rig = rig("", &[VTR, "device = 'router'"]);
    rig.expect("422 500");
    rig.data(b"TRIGGER TAKE 7,2\n");
    assert_eq!(rig.panel(1, "ROUTE? 2"), "0");
    rig.expect("421 500 408 500");
    assert_eq!([rig.panel(0, "MODE?"), rig.panel(1, "ROUTE? 2")], ["play", "7"]);
    rig.expect("404 500");
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn the_controller_moves_the_local_switch() {
    let mut rig = addressed(VTR);
    rig.expect("492 500 421 500 401 500");
    assert_eq!(rig.state()["local"], true);
    rig.data(b"PLAY\n");
    assert_eq!(rig.status(), [0x84]);
    rig.expect("421 500");
    assert_eq!(rig.state()["local"], false);
    rig.expect("493 500");
    assert_eq!(rig.state()["local"], true);
}

#[test]
fn the_panel_holds_local_until_it_is_locked_out() {
    let mut rig = addressed(VTR);
    rig.expect("492 500 421 500");
    rig.patch("local = true");
    rig.expect("421 500");
    assert_eq!(rig.state()["local"], true);
    rig.expect("411 500 421 500");
    rig.patch("local = true");
    rig.expect("600");
    assert_eq!(rig.state()["local"], false);
}

#[test]
fn needs_remote_refuses_orders_before_ren() {
    let mut rig = addressed("device = 'vtr', hpil = { needs_remote = true }");
    rig.write("PLAY\nMODE?\n");
    rig.expect("492 500");
    rig.write("PLAY\nMODE?\n");
    assert_eq!(rig.read(), "stop\r\nplay\r\n");
}

#[test]
fn power_and_reset_return_to_the_default_address() {
    let bus = "protocol = 'hpil'\nattach = [{ machine = { device = 'vtr' }, address = 9 }]";
    let mut rig = Rig::new(crate::PROTOCOLS, bus).unwrap();
    rig.expect("581>582");
    rig.write("TC?\n");
    rig.patch("power = false");
    rig.expect("490>-");
    rig.patch("power = true");
    rig.expect("490 500 449 500 560>540 581>582");
    rig.patch("power = 'cycle'");
    rig.expect("581>582");
    rig.reset();
    rig.expect("449 500 563>054");
}

#[test]
fn nak_damages_one_byte() {
    let mut rig = addressed(VTR);
    rig.inject("nak = true\ntimes = 2").unwrap();
    rig.expect("421 500 058>059");
    rig.expect("441 500 562>047 047>541");
    rig.write("MODE?\n");
    assert_eq!((rig.read(), rig.violations), ("stop\r\n".to_owned(), vec![]));
}

#[test]
fn busy_refuses_a_line_and_holds_back_a_reply() {
    let mut rig = addressed(VTR);
    rig.inject("busy = true\ntimes = 1").unwrap();
    rig.write("PLAY\nERROR?\nMODE?\n");
    rig.inject("busy = true\ntimes = 2").unwrap();
    assert_eq!((rig.read(), rig.status()), (String::new(), vec![0xA3]));
    assert_eq!(rig.read(), "the machine is busy\r\nstop\r\n");
}

#[test]
fn mistakes_in_a_profile_are_named() {
    let problem = |rest: &str| {
        Rig::new(crate::PROTOCOLS, &format!("protocol = 'hpil'\n{rest}")).err().unwrap().to_string()
    };
    let entry = |machine: &str, keys: &str| {
        problem(&format!("attach = [{{ machine = {{ {machine} }}, {keys} }}]"))
    };
    assert!(problem("link = 'pilbox'\nnext = 'a:1'").starts_with("next: `next` means nothing"));
    assert!(entry(VTR, "address = 31").contains("31 is not an HP-IL address"));
    assert!(entry("device = 'vtr', count = 962", "unit = 'a'").contains("961 devices at most"));
    assert!(entry("device = 'vtr', count = 32", "unit = 'a'").contains("31 functions at most"));
    assert!(entry("device = 'vtr', count = 2", "talk_only = true").contains("one talker"));
    assert!(entry("device = 'printer'", "talk_only = true").contains("lacks subset T5"));
    assert!(entry("device = 'vtr', hpil.subsets = 'T1'", "address = 1").contains("hpil.subsets: "));
}
