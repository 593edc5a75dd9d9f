//! End to end: rules, as whole devices and on shipped machines.

use std::fs;

use serde_json::{Value, json};

use crate::smdp::converse;
use crate::support::{Rack, blocks, eventually, finish, ghostrack, hex};

const WALK_THROUGH: &str = include_str!("../docs/custom-devices.md");
const PROJECTOR: &str = include_str!("../devices/projector.toml");

/// profiles/custom.toml, on free ports and a manual clock.
fn examples() -> Rack {
    let profile =
        include_str!("../profiles/custom.toml").replace(":7411", ":0").replace(":7412", ":0");
    Rack::start(&format!("clock.mode = 'manual'\n{profile}"))
}

/// One machine with `rules`, on a bus called `line`.
fn rack_of(device: &str, protocol: &str, rules: &str) -> Rack {
    Rack::start(&format!(
        "[machines.it]\ndevice = '{device}'\nrules = [{rules}]
        [buses.line]\nprotocol = '{protocol}'\ntransport = 'tcp://127.0.0.1:0'
        attach = [{{ machine = 'it' }}]"
    ))
}

fn assert_journaled(rack: &Rack, words: &str) {
    eventually(words, || rack.get("/v1/journal").to_string().contains(words).then_some(()));
}

#[test]
fn the_walk_through_shows_the_shipped_file() {
    let lines = PROJECTOR.lines().count();
    assert!(lines < 30 && WALK_THROUGH.contains(&format!("A device in {lines} lines")));
    assert!(WALK_THROUGH.contains(PROJECTOR));
}

#[test]
fn the_walk_throughs_commands_print_what_it_says() {
    let rack = examples();
    assert_eq!(send_as_printed(WALK_THROUGH, &rack, &[(7411, "screen"), (7412, "lights")]), 4);
}

#[test]
fn the_instruments_commands_print_what_their_page_says() {
    let mut profile = include_str!("../profiles/instruments.toml").replace(":52381", ":0");
    let buses = [(5020, "modbus-tcp"), (4352, "pjlink"), (5025, "scpi")];
    for (port, _) in buses {
        profile = profile.replace(&format!(":{port}"), ":0");
    }
    let page = include_str!("../docs/instruments.md");
    assert_eq!(send_as_printed(page, &Rack::start(&profile), &buses), 3);
}

/// Runs each `ghostrack send` of a page on the bus that stands for its port, and counts them.
fn send_as_printed(page: &str, rack: &Rack, buses: &[(u16, &str)]) -> usize {
    let commands = page.lines().filter_map(|line| line.strip_prefix("ghostrack send "));
    let commands: Vec<_> = commands.map(|line| line.split('\'').collect::<Vec<_>>()).collect();
    for command in &commands {
        let [flags, message, comment] = command[..] else { panic!("{command:?}") };
        let flags = buses.iter().fold(flags.to_owned(), |flags, (port, bus)| {
            flags.replace(&format!("tcp://127.0.0.1:{port} "), &format!("{} ", rack.endpoint(bus)))
        });
        let mut send = ghostrack();
        send.args(["send", "--timeout", "20s"]).args(flags.split_whitespace()).arg(message);
        assert_eq!(finish(&mut send).ok(), comment.trim_start_matches([' ', '#']));
    }
    assert_eq!(rack.violations(), [""; 0]);
    commands.len()
}

#[test]
fn the_projector_shares_its_state_with_the_api() {
    let rack = examples();
    let mut wire = rack.connect("screen");
    wire.exchange(b"LAMP ON\r", b"OK\r");
    rack.patch("beamer", json!({"variables": {"volume": 9}}));
    wire.exchange(b"STATUS?\r", b"LAMP WARMING VOL 009\r");
    rack.advance("5s");
    wire.expect(b"LAMP ON\r");
    assert_eq!(rack.get("/v1/machines/beamer")["variables"], json!({"lamp": "ON", "volume": 9}));

    wire.exchange(b"VOL 101\r", b"ERR 2\r");
    assert_journaled(&rack, "rule 2 (`VOL {level:d}`) failed: `volume` must be at most 100");
    rack.call("POST", "/v1/reset", Value::Null);
    wire.exchange(b"STATUS?\r", b"LAMP OFF VOL 020\r");
}

#[test]
fn the_dimmers_have_faults_a_journal_and_a_referee() {
    let rack = examples();
    let mut wire = rack.connect("lights");
    rack.set_faults("lights", json!({"machine": "pack-2", "bad_checksum": true}));
    wire.exchange(&hex("AA 01 01 03 05"), &hex("AA 01 01 06 08"));
    wire.exchange(&hex("AA 02 01 03 06"), &hex("AA 02 01 06 08"));
    assert_eq!(rack.violations(), [""; 0]);
    wire.exchange(&hex("AA 03 01 03 00"), &hex("AA 03 02 15 01 1B"));
    assert_journaled(&rack, "from 3: 15 01 (damaged request)");
    assert_eq!(rack.violations(), ["device definition, custom.checksum"]);
}

#[test]
fn a_device_in_the_users_own_file_runs_on_a_pty() {
    let profile = "machines.mine.device = 'mine.toml'
        buses.line = { protocol = 'custom', transport = 'pty:', attach = [{ machine = 'mine' }] }";
    let rack = Rack::start_with(profile, |_, folder| {
        fs::write(folder.join("mine.toml"), PROJECTOR.replace("\\r", ";")).unwrap();
    });
    let device = format!("device={}", rack.path("mine.toml").display());
    assert_eq!(rack.send("line", &["--set", &device, "STATUS?"]).ok(), "LAMP OFF VOL 020");
    rack.send("line", &["--set", &device, "FOCUS"]).fails(1, &["ERR 1", "unknown request"]);
}

#[test]
fn check_shows_a_mistake_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let profile = "machines.mine.device = 'mine.toml'
        buses.line = { protocol = 'custom', transport = 'pty:', attach = [{ machine = 'mine' }] }";
    fs::write(folder.path().join("rack.toml"), profile).unwrap();
    for (good, bad, words) in [
        ("volume = level", "volume = levle", ["mine.toml:18", "did you mean `level`?"]),
        ("{level:d}", "{level}", ["mine.toml:18", "`volume` holds an integer, not text"]),
        ("{volume:03d}", "{volume:03q}", ["mine.toml:14", "unknown format `03q`"]),
        ("{message}", "{massage}", ["mine.toml:5", "did you mean `message`?"]),
    ] {
        fs::write(folder.path().join("mine.toml"), PROJECTOR.replace(good, bad)).unwrap();
        finish(ghostrack().current_dir(&folder).args(["check", "rack.toml"])).fails(2, &words);
    }
}

#[test]
fn the_manuals_text_commands_work_over_smdp_and_http() {
    let manual = include_str!("../docs/rules.md");
    let rack = Rack::start(&format!("clock.mode = 'manual'\n{}", blocks(manual, "toml")[0]));
    assert_eq!(rack.send("monitor", &["GOTO 2"]).ok(), "");
    rack.advance("10m");
    assert_eq!(rack.command("deck", "where?"), "02:00:00:00 after 1 cues");
    rack.patch("deck", json!({"local": true}));
    rack.send("monitor", &["GOTO 3"]).fails(1, &["local mode"]);
    assert_eq!(rack.send("monitor", &["WHERE?"]).ok(), "02:00:00:00 after 1 cues");
}

#[test]
fn a_vendors_private_smdp_command() {
    let rules = r#"
        { protocol = "smdp", request = "ACME:ROLL", do = 'command("PLAY")' },
        { protocol = "smdp", request = "ACME:HOUR? {add:d}", reply = '{parse_int(command("TC?").sub_string(0, 2)) + add:03d}' },
        { protocol = "smdp", on_change = 'command("MODE?")', when = 'command("MODE?") == "stop"', send = '*ATN:MODE {command("MODE?")}' },
    "#;
    let rack = rack_of("vtr", "smdp", rules);
    let wire = &mut rack.connect("line");
    converse(wire, "ACME:HOUR? 4;", "*ATN:QRESP;00005\r\n");
    converse(wire, "ACME:ROLL;", "*ATN:OPC;");
    converse(wire, "MODE?;", "*ATN:QRESP;00play\r\n");
    rack.command("it", "STOP");
    wire.expect(b"\x16\x02*ATN:MODE stop;\x03\x16");
    wire.send(b"\x16\x06\x16");
    rack.patch("it", json!({"local": true}));
    converse(wire, "ACME:ROLL;", "*ATN:CMDERR;");
    assert_journaled(&rack, "rule 1 (`ACME:ROLL`) failed: the machine is in local mode");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn another_layout_for_nvsp_messages() {
    let rules = r#"
        { protocol = "nvsp", request_hex = "50 {to:bcd} {from:bcd}", do = 'command(`TAKE ${from},${to}`)' },
        { protocol = "nvsp", request_hex = "51 {to:bcd}", reply_hex = 'D1 {parse_int(command(`ROUTE? ${to}`)):bcd}' },
    "#;
    let rack = rack_of("router", "nvsp", rules);
    rack.send("line", &["--hex", "50 12 25"]).ok();
    assert_eq!(rack.command("it", "ROUTE? 12"), "25");
    assert_eq!(rack.send("line", &["--hex", "51 12"]).ok(), "D1 25");
    assert_eq!(rack.send("line", &["--hex", "50 12 99"]).status, Some(1));
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn another_layout_for_esbus_messages_in_one_block() {
    let rules = r#"
        { protocol = "esbus", request_hex = "43 {speed:i8}", do = 'command(`SHUTTLE ${speed}`)' },
        { protocol = "esbus", request_hex = "7B", reply_hex = '7C {command("MODE?")}' },
    "#;
    let rack = rack_of("vtr", "esbus", rules);
    assert_eq!(rack.send("line", &["--hex", "43 04 7B"]).ok(), "7C 73 68 75 74 74 6C 65");
    assert_eq!(rack.command("it", "MODE?"), "shuttle");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn check_takes_a_definition_by_itself() {
    let folder = tempfile::tempdir().unwrap();
    let check = |definition: &str| {
        fs::write(folder.path().join("mine.toml"), definition).unwrap();
        finish(ghostrack().current_dir(&folder).args(["check", "mine.toml"]))
    };
    assert_eq!(check(PROJECTOR).ok(), "mine.toml: OK, a device of kind custom");
    assert_eq!(check("extends = 'vtr'").ok(), "mine.toml: OK, a device of kind vtr");
    check(&PROJECTOR.replace("= level", "= levle")).fails(2, &["mine.toml:18", "`level`?"]);
    check("variables.n = 1").fails(2, &["no `kind`"]);
}

#[test]
fn a_reply_of_the_wrong_size_fails_a_check_but_stops_no_rack() {
    let profile = "[machines.it]
        device = 'projector'
        custom = { frame = '{message:5s}', replies = { done = 'ok ok', unknown = 'what?' } }
        rules = [{ request = 'AAAAA', reply = 'four' }, { request = 'BBBBB' }]
        [buses.line]
        protocol = 'custom'
        transport = 'tcp://127.0.0.1:0'
        attach = [{ machine = 'it' }]";
    let rack = Rack::start(profile);
    rack.connect("line").exchange(b"AAAAABBBBB", b"ok ok");
    let check = finish(ghostrack().arg("check").arg(rack.path("rack.toml")));
    check.fails(2, &["rack.toml:4", "rules[0].reply", "holds 5 bytes, not 4"]);
}

#[test]
fn check_counts_the_data_of_a_literal_9_pin_reply() {
    let folder = tempfile::tempdir().unwrap();
    let rule = "{ protocol = 'sony9pin', request_hex = '00 11', reply_hex = '12 11 20' }";
    fs::write(folder.path().join("mine.toml"), format!("extends = 'vtr'\nrules = [{rule}]"))
        .unwrap();
    let check = finish(ghostrack().current_dir(&folder).args(["check", "mine.toml"]));
    check.fails(2, &["mine.toml:2", "rules[0].reply_hex"]);
}
