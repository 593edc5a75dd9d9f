//! Changing a rack while it runs.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::symlink;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::farm::Posted;
use crate::smdp::converse;
use crate::support::{Rack, Wire, eventually, finish, ghostrack, hex};

const ANY_PORT: &str = "tcp://127.0.0.1:0";

/// A deck called `name`, on a 9-pin bus of the same name.
fn deck(name: &str, keys: &str, transport: &str) -> String {
    format!(
        "machines.{name} = {{ {keys} }}\n\
         buses.{name} = {{ protocol = 'sony9pin', transport = '{transport}', attach = ['{name}'] }}\n"
    )
}

fn plain_deck(name: &str) -> String {
    deck(name, "device = 'vtr'", ANY_PORT)
}

/// Machines `a`, `b` and `c`, of which those in `attach` are on one bus.
fn multidrop(protocol: &str, device: &str, attach: &[(&str, u32)]) -> String {
    let machine = |name| format!("machines.{name}.device = '{device}'\n");
    let entry =
        |(name, address): &(&str, u32)| format!("{{ machine = '{name}', address = {address} }},");
    format!(
        "clock.mode = 'manual'\n{}buses.remote = {{ protocol = '{protocol}', transport = '{ANY_PORT}', attach = [{}] }}",
        ["a", "b", "c"].map(machine).concat(),
        attach.iter().map(entry).collect::<String>()
    )
}

#[track_caller]
fn reload(rack: &Rack, profile: &str) -> Value {
    fs::write(rack.path("rack.toml"), profile).unwrap();
    rack.call("POST", "/v1/reload", Value::Null)
}

#[track_caller]
fn exchange(wire: &mut Wire, request: &str, reply: &str) {
    wire.exchange(&hex(request), &hex(reply));
}

fn playing(rack: &Rack, bus: &str) -> Wire {
    let mut wire = rack.connect(bus);
    exchange(&mut wire, "20 01 21", "10 01 11");
    wire
}

#[test]
fn only_what_was_edited_changes() {
    let rack = Rack::start(&["kept", "edited", "gone"].map(plain_deck).concat());
    let [mut kept, mut edited, mut gone] =
        ["kept", "edited", "gone"].map(|bus| playing(&rack, bus));
    let edit = deck("edited", "device = 'vtr', timecode = '10:00:00:00'", ANY_PORT);
    let profile = format!("# A comment\n{}{edit}{}", plain_deck("added"), plain_deck("kept"));
    let answer = reload(&rack, &profile);
    let names = json!({"added": ["added"], "changed": ["edited"], "removed": ["gone"]});
    assert_eq!(answer["changes"], json!({"machines": names, "buses": names}));

    assert_eq!(rack.command("kept", "MODE?"), "play");
    assert_eq!(rack.command("edited", "TC?"), "10:00:00:00");
    exchange(&mut kept, "20 00 20", "10 01 11");
    exchange(&mut edited, "20 01 21", "10 01 11");
    assert_eq!([rack.command("kept", "MODE?"), rack.command("edited", "MODE?")], ["stop", "play"]);
    assert_eq!(gone.read_to_end(), b"");
    assert_eq!(rack.request("GET", "/v1/machines/gone", Value::Null).status, 404);
    let added = answer["buses"]["added"]["endpoint"].as_str().unwrap();
    exchange(&mut Wire::open(added), "20 01 21", "10 01 11");
    eventually("the ready file to follow", || {
        fs::read_to_string(rack.path("ready.json")).unwrap().contains(added).then_some(())
    });
    let none = json!({"added": [], "changed": [], "removed": []});
    assert_eq!(reload(&rack, &profile)["changes"], json!({"machines": none, "buses": none}));
}

#[test]
fn a_bad_edit_changes_nothing() {
    let rack = Rack::start(&["one", "two"].map(plain_deck).concat());
    let mut wires = ["one", "two"].map(|bus| playing(&rack, bus));
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = format!("tcp://{}", taken.local_addr().unwrap());
    // Each would also replace one deck and remove the other.
    let edit = deck("one", "device = 'vtr', timecode = '10:00:00:00'", ANY_PORT);
    let mistakes = [
        ("machines.z = {".to_owned(), "rack.toml:3"),
        (deck("z", "device = 'vrt'", ANY_PORT), "did you mean `vtr`?"),
        (deck("z", "device = 'router'", ANY_PORT), "buses.z"),
        (
            "machines.z = { device = 'hp9114', image = 'missing/disc' }".to_owned(),
            "machines.z.image",
        ),
        (deck("z", "device = 'vtr'", &taken), "buses.z.transport"),
    ];
    for (index, (mistake, words)) in mistakes.iter().enumerate() {
        fs::write(rack.path("rack.toml"), format!("{edit}{mistake}")).unwrap();
        let answer = rack.request("POST", "/v1/reload", Value::Null);
        let error = answer.json()["error"].as_str().unwrap().to_owned();
        assert!(answer.status == 400 && error.contains(words), "{error}");
        // The last two show only when something is opened.
        if index < 3 {
            let check = finish(ghostrack().current_dir(rack.path("")).args(["check", "rack.toml"]));
            assert_eq!(check.stderr, format!("error: {error}"));
        }
        assert_eq!(rack.get("/v1/machines")["machines"].as_array().unwrap().len(), 2);
        assert_eq!(["one", "two"].map(|deck| rack.command(deck, "MODE?")), ["play"; 2]);
        wires.iter_mut().for_each(|wire| exchange(wire, "20 01 21", "10 01 11"));
    }
}

#[test]
fn a_bus_can_take_the_path_of_one_that_goes() {
    let on_the_path = |name| deck(name, "device = 'vtr'", "pty:line");
    let rack = Rack::start(&on_the_path("old"));
    reload(&rack, &on_the_path("new"));
    exchange(&mut Wire::open(rack.path("line").to_str().unwrap()), "20 01 21", "10 01 11");
    assert_eq!(rack.command("new", "MODE?"), "play");
}

#[test]
fn an_edited_drive_keeps_its_image_and_no_other_can_take_it() {
    let drive =
        |name, keys| format!("machines.{name} = {{ device = 'hp9114', image = 'disc', {keys} }}\n");
    let rack = Rack::start(&drive("drive", "model = 'A'"));
    let answer = reload(&rack, &drive("drive", "model = 'B'"));
    assert_eq!(answer["changes"]["machines"]["changed"], json!(["drive"]));
    fs::write(
        rack.path("rack.toml"),
        drive("drive", "model = 'B'") + &drive("other", "model = 'B'"),
    )
    .unwrap();
    assert!(rack.request("POST", "/v1/reload", Value::Null).body.contains("is in use"));
}

#[test]
fn overrides_and_faults_stay_and_the_clock_follows() {
    let set = ["--set", "machines.one.timecode=10:00:00:00"];
    let rack = Rack::start_with(&plain_deck("one"), |command, _| _ = command.args(set));
    rack.set_faults("one", json!({"delay": "1ms"}));
    let faults = rack.get("/v1/buses/one/faults");
    let edit = deck("one", "device = 'vtr', model = 'B'", ANY_PORT);
    let answer =
        reload(&rack, &format!("clock.mode = 'manual'\ncontrol.hosts = ['a.example']\n{edit}"));
    assert!(answer["warnings"][0].as_str().unwrap().contains("next start"));
    assert_eq!(rack.command("one", "TC?"), "10:00:00:00");
    assert_eq!(rack.get("/v1/buses/one/faults"), faults);
    assert_eq!(rack.get("/v1/clock")["mode"], "manual");
    assert_eq!(rack.request("PUT", "/v1/profile", json!({"profile": edit})).status, 409);
}

#[test]
fn watch_follows_a_file_however_it_is_saved() {
    let device = |hour: u32| format!("extends = 'vtr'\ntimecode = '{hour:02}:00:00:00'");
    let profile = deck("one", "device = 'deck.toml'", ANY_PORT) + &plain_deck("kept");
    let mut rack = Rack::start_with(&profile, |command, folder| {
        command.arg("--watch");
        fs::write(folder.join("deck.toml"), device(1)).unwrap();
    });
    let mut kept = playing(&rack, "kept");
    let (path, draft) = (rack.path("deck.toml"), rack.path("draft"));
    let shows = |hour: u32| {
        let is_there = || rack.command("one", "TC?") == format!("{hour:02}:00:00:00");
        eventually("the edit", || is_there().then_some(()));
    };
    let reports = |words| eventually(words, || rack.log().contains(words).then_some(()));

    fs::write(&path, device(2)).unwrap();
    shows(2);
    fs::write(&draft, device(3)).and_then(|()| fs::rename(&draft, &path)).unwrap();
    shows(3);
    fs::remove_file(&path).unwrap();
    reports("cannot read");
    fs::write(&draft, device(4)).and_then(|()| symlink(&draft, &path)).unwrap();
    shows(4);
    fs::write(&draft, device(5)).unwrap();
    shows(5);
    fs::write(rack.path("rack.toml"), profile.replace("'vtr'", "'vrt'")).unwrap();
    reports("did you mean `vtr`?");
    fs::write(rack.path("rack.toml"), profile.replace("'deck.toml'", "'vtr'")).unwrap();
    shows(1);

    assert_eq!(rack.command("kept", "MODE?"), "play");
    exchange(&mut kept, "20 00 20", "10 01 11");
    assert_eq!(rack.stop(Signal::HUP).status, Some(0));
}

#[test]
fn an_edited_code_table_changes_the_machines_that_use_it() {
    let profile = "machines.ours = { device = 'vtr', esbus.codes = ['codes.toml'] }\nmachines.other.device = 'vtr'";
    let table = |code| format!("[keywords]\nstop = {code}");
    let rack = Rack::start_with(profile, |_, folder| {
        fs::write(folder.join("codes.toml"), table("0x70")).unwrap()
    });
    for (text, changed) in [(table("0x70 # The same"), json!([])), (table("0x71"), json!(["ours"]))]
    {
        fs::write(rack.path("codes.toml"), text).unwrap();
        assert_eq!(reload(&rack, profile)["changes"]["machines"]["changed"], changed);
    }
}

#[test]
fn a_posted_rack_takes_another_profile_within_the_same_bounds() {
    let farm = Rack::serve(&[]);
    let rack = Posted::new(&farm, &plain_deck("remote"));
    let mut wire = rack.connect();
    exchange(&mut wire, "20 01 21", "10 01 11");
    let put = |more: String| {
        rack.request("PUT", "/v1/profile", json!({"profile": plain_deck("remote") + &more}))
    };
    assert_eq!(put(plain_deck("more")).json()["changes"]["buses"]["added"], json!(["more"]));
    assert!(put(deck("more", "device = 'vtr'", "pty:made")).body.contains("may not"));
    assert!(put(deck("more", "device = 'deck.toml'", ANY_PORT)).body.contains("may not"));
    assert_eq!(["remote", "more"].map(|deck| rack.command(deck, "MODE?")), ["play", "stop"]);
    exchange(&mut wire, "20 00 20", "10 01 11");
    assert_eq!(rack.request("POST", "/v1/reload", Value::Null).status, 409);
}

#[test]
fn an_esbus_tributary_stays_selected_and_keeps_its_message() {
    let with = |attach| multidrop("esbus", "vtr", attach);
    let rack = Rack::start(&with(&[("b", 0x8282), ("c", 0x8284)]));
    let wire = &mut rack.connect("remote");
    exchange(wire, "82 83 82 83", "07 04");
    // Selected, and asked for its timecode.
    exchange(wire, "82 82 02 02 22 41 9B", "04");
    reload(&rack, &with(&[("a", 0x8280), ("b", 0x8282)]));
    exchange(wire, "09", "02 06 23 41 01 00 00 00 95");
    // Only the newcomer reports a reset.
    exchange(wire, "04 82 83 82 81", "04 07");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn an_esbus_controller_goes_on_where_it_was() {
    let with = |attach| {
        multidrop("esbus", "vtr", attach).replace(
            "attach",
            "role = 'controller', poll = [0x8290], response_timeout = '60s', attach",
        )
    };
    let rack = Rack::start(&with(&[("b", 0x8282)]));
    let wire = &mut rack.connect("remote");
    wire.read_until(&hex("82 91"));
    let sent = || rack.get("/v1/buses/remote")["bytes_out"].take();
    let before = sent();
    reload(&rack, &with(&[("a", 0x8280), ("b", 0x8282)]));
    assert_eq!(sent(), before, "the poll that was open is still awaited");
    wire.send(&hex("04"));
    wire.read_until(&hex("82 91"));
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn an_smdp_machine_stays_selected_and_keeps_its_errors() {
    let with = |attach| multidrop("smdp", "vtr", attach);
    let rack = Rack::start(&with(&[("b", 2), ("c", 3)]));
    let wire = &mut rack.connect("remote");
    converse(wire, "*ADDSEL 2,on;", "*ATN:OPC;");
    converse(wire, "*TSST 4;", "*ATN:CMDERR;");
    reload(&rack, &with(&[("a", 1), ("b", 2)]));
    let error = "*ATN:QRESP;00*TSST 4 -> 1:Syntax error. Command not recognized\r\n";
    converse(wire, "*CMDERR?;", error);
    converse(wire, "*ADDSEL 2,off;", "*ATN:OPC;");
    converse(wire, "*ADDSEL 1,on;", "*ATN:OPC;");
    converse(wire, "PLAY;", "*ATN:OPC;");
    assert_eq!(["a", "b"].map(|deck| rack.command(deck, "MODE?")), ["play", "stop"]);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn an_hpil_device_keeps_the_address_that_it_was_given() {
    let with = |attach: &str| multidrop("hpil", "vtr", &[]).replace("[]", attach);
    let rack = Rack::start(&with("['b', 'c']"));
    let wire = &mut rack.connect("remote");
    // AAD 5, which comes back as AAD 7.
    exchange(wire, "05 85", "05 87");
    reload(&rack, &with("['a', 'b']"));
    // Only the newcomer takes an address.
    exchange(wire, "05 89", "05 8A");
    let bus = rack.get("/v1/buses/remote");
    let addresses = bus["machines"].as_array().unwrap().iter().map(|it| it["address"].clone());
    assert_eq!(addresses.collect::<Vec<_>>(), ["9", "5"]);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn a_frame_that_has_begun_is_still_heard() {
    // The protocol, its device, a frame cut in two, and its answer.
    let cases = [
        ("nvsp", "vtr", "FF FE 03 F0", "00 01 01 F3", "FF F0 00 FE 03"),
        ("swp08", "router", "10 02 01 30", "00 00 04 CB 10 03", "10 06 10 02 03 30"),
    ];
    for (protocol, device, start, rest, answer) in cases {
        // So slow a line that no pause of ours is a gap.
        let with =
            |attach| multidrop(protocol, device, attach).replace("attach", "baud = 50, attach");
        let rack = Rack::start(&with(&[("b", 3), ("c", 5)]));
        let wire = &mut rack.connect("remote");
        wire.send(&hex(start));
        eventually("the start", || (rack.get("/v1/buses/remote")["bytes_in"] == 4).then_some(()));
        reload(&rack, &with(&[("a", 1), ("b", 3)]));
        exchange(wire, rest, answer);
        assert_eq!(rack.violations(), [""; 0], "{protocol}");
    }
}

#[test]
fn a_modbus_line_gains_a_unit() {
    let with = |attach| multidrop("custom", "modbus-rtu", attach);
    let rack = Rack::start(&with(&[("b", 1)]));
    let wire = &mut rack.connect("remote");
    let write = "01 06 00 01 00 03 98 0B";
    exchange(wire, write, write);
    reload(&rack, &with(&[("a", 2), ("b", 1)]));
    exchange(wire, "01 03 00 01 00 01 D5 CA", "01 03 02 00 03 F8 45");
    exchange(wire, "02 03 00 01 00 01 D5 F9", "02 03 02 00 00 FC 44");
    assert_eq!(rack.violations(), [""; 0]);
}
