//! The router's messages, whose layouts are provisional.

use std::time::Duration;

use super::*;
use rack::rig::Folder;

#[test]
fn a_take_is_on_the_addressed_level() {
    let mut rig = bus("");
    assert_eq!(ask(&mut rig, 2, "50 00 04 00 02"), "04");
    assert_eq!([rig.panel(0, "ROUTE? 5,1"), rig.panel(0, "ROUTE? 5,2")], ["0", "3"]);
    assert_eq!(ask(&mut rig, 2, "51 00 04"), "D1 00 04 00 02");
    assert_eq!(ask(&mut rig, 2, "50 00 04 FF FF 09"), "04 09");
    assert_eq!(ask(&mut rig, 2, "51 00 04"), "D1 00 04 FF FF");
    assert_eq!(ask(&mut rig, 2, "51 00 20"), "80 01");
    assert_eq!(ask(&mut rig, 2, "59"), "D9 02 00 20 00 20");
}

#[test]
fn a_salvo_is_all_or_nothing() {
    let mut rig = bus("");
    assert_eq!(ask(&mut rig, 1, "5E 01 00 00 00 05 03 00 00 00 06 11"), "81 01 11");
    assert_eq!(ask(&mut rig, 1, "5E 01 00 00 00 05 00 00 00 00 06"), "80 01");
    assert_eq!(rig.panel(0, "ROUTE? 1,1"), "0");
    assert_eq!(ask(&mut rig, 1, "5E 01 00 00 00 05 02 00 00 00 06"), "04");
    assert_eq!([rig.panel(0, "ROUTE? 1,1"), rig.panel(0, "ROUTE? 1,2")], ["6", "7"]);
    assert_eq!(ask(&mut rig, 1, "5E 01 00"), "80 06");
}

#[test]
fn locks_protects_and_the_master_address() {
    let (owner, other, take) = ("FE 01 F0 01", "FE 01 F0 05", "50 00 03 00 01");
    let mut rig = bus("");
    assert_eq!(ask_as(&mut rig, owner, "56 00 03"), "04");
    assert_eq!(ask_as(&mut rig, other, "66 00 03"), "E6 00 03 02 F0 01");
    assert_eq!([ask_as(&mut rig, owner, take), ask_as(&mut rig, other, take)], ["04", "80 02"]);
    assert_eq!(ask_as(&mut rig, owner, "55 00 03 2A"), "04 2A");
    assert_eq!(ask_as(&mut rig, owner, take), "80 02");
    assert_eq!(ask(&mut rig, 1, "68 00 03 00 01"), "E8 00 00 03 00 01 01 F0 01");
    assert_eq!(ask_as(&mut rig, other, "58 00 03"), "80 02");
    assert_eq!(ask(&mut rig, 1, "58 00 03"), "04");
    assert_eq!(ask(&mut rig, 1, "66 00 03"), "E6 00 03 00 00 00");
    rig.panel(0, "LOCK 4");
    assert_eq!(ask(&mut rig, 1, "66 00 03"), "E6 00 03 01 00 00");
}

#[test]
fn the_largest_tallies_count_down() {
    let mut rig = alone("device = 'router'\nsources = 2048\ndestinations = 2048\ndiagonal = true");
    let tally = unframe("F0 00 FE 01", &rig.ask(frame("FE 01 F0 00", &[0x5D])));
    assert_eq!(hex(&tally[1][..6]), "DD 10 00 76 00 76");
    let sources: Vec<u8> = tally.iter().flat_map(|message| message[4..].to_vec()).collect();
    assert_eq!(sources, (0..2048).flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    let expanded = unframe("F0 00 FE 01", &rig.ask(frame("FE 01 F0 00", &[0x68])));
    assert!(expanded.iter().map(|message| message[1]).eq((0..=60).rev()));
    assert_eq!(ask(&mut rig, 1, "5D 07 FF 00 01"), "DD 00 07 FF 07 FF");
    for beyond in ["5D 07 FF 00 02", "5D 00 00 00 00", "5D FF FF FF FF"] {
        assert_eq!(ask(&mut rig, 1, beyond), "80 01");
    }
}

#[test]
fn the_timestamp_follows_the_machines_clock() {
    let mut rig = bus("");
    rig.wait(Duration::from_secs(1));
    assert_eq!(ask(&mut rig, 1, "02"), "0B 00 00 03 E8");
}

#[test]
fn codes_are_overridden_by_file_and_inline() {
    let files = Folder([("mine.toml", "[messages]\ntake = 0x40\nlock = 0x41".to_owned())].into());
    let bus = "protocol = 'nvsp'\nattach = [
        { machine = { device = 'router', nvsp = { codes = 'mine.toml', messages.lock = 0x42 } } },
        { machine = { device = 'router' } },
    ]";
    let mut rig = Rig::with_files(crate::PROTOCOLS, bus, &files).unwrap();
    let messages = ["50 00 00 00 07", "40 00 00 00 07", "41 00 00", "42 00 00", "51 00 00"];
    let replies = messages.map(|message| ask(&mut rig, 1, message));
    assert_eq!(replies, ["80 04", "04", "80 04", "04", "D1 00 00 00 07"]);
    assert_eq!(messages.map(|message| ask(&mut rig, 3, message))[..2], ["04", "80 04"]);
}

#[test]
fn the_journal_and_send_follow_a_devices_own_codes() {
    let codes = "messages = { text = 0x41, router_status_response = 0xC1 }";
    let mut rig = alone(&format!("device = 'router'\nnvsp.{codes}"));
    assert_eq!(ask(&mut rig, 1, "01"), "C1 01 00 20 00 20");
    assert!(rig.story[1].contains("router status response"), "{:?}", rig.story);
    assert_eq!(rig.send(face::Request::Text("SIZE?".into()), codes), Ok("32,32,2".into()));
    assert_eq!(rig.story[2], "F0/00 to FE/01: text \"SIZE?\"");
}

#[test]
fn a_rule_gives_a_message_its_true_layout() {
    let mut rig = alone(
        r#"device = "router"
        [[attach.machine.rules]]
        protocol = "nvsp"
        request_hex = "50 {source} {destination}"
        do = 'command(`TAKE ${source},${destination}`)'
        [[attach.machine.rules]]
        protocol = "nvsp"
        request_hex = "12"
        reply_hex = "82 12 34""#,
    );
    assert_eq!([ask(&mut rig, 1, "50 03 04"), ask(&mut rig, 1, "50 03 40")], ["04", "80 02"]);
    assert_eq!([ask(&mut rig, 1, "12"), rig.panel(0, "ROUTE? 4")], ["82 12 34", "3"]);
    assert_eq!(rig.violations, []);
}

#[test]
fn a_text_command_acts_on_the_level_that_it_is_sent_to() {
    let mut rig = bus("");
    for command in ["TAKE 7,2", "SALVO 5:3,6:4:1", "LOCK 2"] {
        assert_eq!(ask(&mut rig, 2, &text(command)), "04");
    }
    let routes =
        ["2,1", "2,2", "3,1", "3,2", "4,1"].map(|at| rig.panel(0, &format!("ROUTE? {at}")));
    assert_eq!(routes, ["0", "7", "0", "5", "6"]);
    assert_eq!([1, 2].map(|level| ask(&mut rig, level, &text("ROUTE? 2"))), ["83 30", "83 37"]);
    assert_eq!(ask(&mut rig, 1, &text("TAKE 1,2")), "04", "the lock is on level 2 alone");
}

#[test]
fn conditions_bring_the_rarer_errors_and_an_altered_ssid() {
    for (condition, take, version) in [
        ("undefined_error", "80 00", "80 00"),
        ("overrun", "80 05", "80 05"),
        ("unmapped", "80 07", "90 FF 01"),
    ] {
        let mut rig = bus("");
        rig.panel(0, &format!("CONDITION nvsp_{condition},on"));
        assert_eq!([ask(&mut rig, 1, "50 00 01 00 02"), ask(&mut rig, 1, "10")], [take, version]);
        assert_eq!(rig.panel(0, "ROUTE? 2"), "0");
    }
    let mut rig = bus("");
    rig.panel(0, "CONDITION nvsp_own_id,on");
    assert_eq!(hex(&rig.ask(bytes("FF FE 01 F0 00 01 10 00"))), "FF F0 00 01 01 03 90 FF 01 85");
}
