//! A tap between a controller and equipment, which the test or a second rack plays.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Rack, eventually, finish, ghostrack, hex};

fn equipment() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("tcp://{}", listener.local_addr().unwrap());
    (listener, endpoint)
}

fn tap(protocol: &str, on: &str, to: &str, more: &str) -> Rack {
    Rack::start(&format!(
        "[buses.spy]\nprotocol = '{protocol}'\ntransport = '{on}'\nupstream = '{to}'\n{more}"
    ))
}

fn expect(line: &mut TcpStream, bytes: &[u8]) {
    let mut read = vec![0; bytes.len()];
    line.read_exact(&mut read).unwrap();
    assert_eq!(read, bytes);
}

fn journal(rack: &Rack) -> Vec<Value> {
    rack.get("/v1/journal")["entries"].as_array().unwrap().clone()
}

#[test]
fn both_ends_are_passed_on_decoded_refereed_and_recorded() {
    for on in ["tcp://127.0.0.1:0", "pty:"] {
        let (listener, to) = equipment();
        let mut rack = tap("sony9pin", on, &to, "record = 'deck.jsonl'");
        let (mut deck, mut controller) = (listener.accept().unwrap().0, rack.connect("spy"));
        for (request, reply) in [("20 01 21", "10 01 11"), ("20 00 20", "10 01 12")] {
            controller.send(&hex(request));
            expect(&mut deck, &hex(request));
            deck.write_all(&hex(reply)).unwrap();
            controller.expect(&hex(reply));
        }
        let entries = journal(&rack);
        let traffic = entries.iter().filter(|entry| entry["direction"] != "note");
        let traffic: Vec<_> = traffic.map(|it| json!([it["direction"], it["hex"]])).collect();
        let expected = json!([
            ["in", "20 01 21"],
            ["out", "10 01 11"],
            ["in", "20 00 20"],
            ["out", "10 01 12"]
        ]);
        assert_eq!(json!(traffic), expected);
        let blamed: Vec<_> = entries.iter().filter_map(|entry| entry["by"].as_str()).collect();
        assert_eq!(blamed, ["device"]);

        rack.stop(Signal::TERM).ok();
        let recording = std::fs::read_to_string(rack.path("deck.jsonl")).unwrap();
        let events = recording.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let traffic = events.filter(|event| event["hex"].is_string());
        let traffic: Vec<_> = traffic.map(|it| json!([it["direction"], it["hex"]])).collect();
        assert_eq!(json!(traffic), expected);
    }
}

#[test]
fn the_equipment_may_go_and_come_back() {
    let (listener, to) = equipment();
    let rack = tap("sony9pin", "tcp://127.0.0.1:0", &to, "");
    let mut controller = rack.connect("spy");
    drop(listener.accept().unwrap());
    let mut deck = listener.accept().unwrap().0;
    eventually("the controller", || (rack.get("/v1/buses/spy")["connections"] == 1).then_some(()));
    // Once this is through, the tap has the new line.
    deck.write_all(&hex("10 01 11")).unwrap();
    controller.expect(&hex("10 01 11"));
    controller.send(&hex("20 01 21"));
    expect(&mut deck, &hex("20 01 21"));
}

#[test]
fn a_fault_spoils_a_whole_reply_however_it_arrives() {
    let (listener, to) = equipment();
    let rack = tap("sony9pin", "tcp://127.0.0.1:0", &to, "faults = { drop = true, times = 1 }");
    let (mut deck, mut controller) = (listener.accept().unwrap().0, rack.connect("spy"));
    for (request, reply) in [("20 01 21", "10 01 11"), ("00 11 11", "12 11 20 25 68")] {
        controller.send(&hex(request));
        expect(&mut deck, &hex(request));
        deck.write_all(&hex(reply)).unwrap();
        let is_entered = |entry: &Value| entry["faults"] == json!(["drop"]);
        eventually("the fault", || journal(&rack).iter().any(is_entered).then_some(()));
    }
    controller.expect(&hex("12 11 20 25 68"));
}

#[test]
fn each_network_controller_has_a_connection_of_its_own() {
    let (listener, to) = equipment();
    let rack = tap("videohub", "tcp://127.0.0.1:0", &to, "");
    let mut pairs = ["one", "two"].map(|name| {
        let (mut controller, mut hub) = (rack.connect("spy"), listener.accept().unwrap().0);
        let greeting = format!("INPUT LABELS:\n0 {name}\n\n");
        hub.write_all(greeting.as_bytes()).unwrap();
        controller.expect(greeting.as_bytes());
        (controller, hub)
    });
    pairs[0].0.send(b"PING:\n\n");
    expect(&mut pairs[0].1, b"PING:\n\n");
    pairs[1].1.shutdown(Shutdown::Both).unwrap();
    assert_eq!(pairs[1].0.read_to_end(), b"");
    drop(listener);
    assert_eq!(rack.connect("spy").read_to_end(), b"");
}

#[test]
fn a_controller_that_has_stopped_sending_still_gets_its_answer() {
    let deck = Rack::start(
        "machines.deck.device = 'vtr'\n\
         [buses.b]\nprotocol = 'sony9pin'\ntransport = 'tcp://127.0.0.1:0'\nattach = ['deck']",
    );
    let rack = tap("sony9pin", "tcp://127.0.0.1:0", deck.endpoint("b"), "");
    eventually("the tap", || (deck.get("/v1/buses/b")["connections"] == 1).then_some(()));
    let mut controller = TcpStream::connect(&rack.endpoint("spy")["tcp://".len()..]).unwrap();
    controller.write_all(&hex("20 01 21")).unwrap();
    controller.shutdown(Shutdown::Write).unwrap();
    expect(&mut controller, &hex("10 01 11"));
}

#[test]
fn a_flood_to_slow_equipment_is_held_back_and_not_lost() {
    let (listener, to) = equipment();
    let rack = tap("videohub", "tcp://127.0.0.1:0", &to, "");
    let mut controller = TcpStream::connect(&rack.endpoint("spy")["tcp://".len()..]).unwrap();
    let flood = format!("INPUT LABELS:\n0 {}\n\n", "x".repeat(200)).repeat(10_000).into_bytes();
    let mut hub = listener.accept().unwrap().0;
    std::thread::scope(|scope| {
        scope.spawn(|| controller.write_all(&flood).unwrap());
        flood.chunks(100).for_each(|chunk| expect(&mut hub, chunk));
    });
}

#[test]
fn a_break_crosses_from_one_transport_to_another() {
    let real = Rack::start(
        "machines.deck.device = 'vtr'\n[buses.b]\nprotocol = 'esbus'\n\
         transport = 'rfc2217://127.0.0.1:0'\nattach = [{ machine = 'deck', address = 0x8280 }]",
    );
    let rack = tap("esbus", "rfc2217://127.0.0.1:0", real.endpoint("b"), "");
    eventually("the tap", || (real.get("/v1/buses/b")["connections"] == 1).then_some(()));
    rack.send("spy", &["--address", "0x8280", "PLAY"]).ok();
    assert_eq!(real.command("deck", "MODE?"), "play");
    assert!(journal(&real).iter().any(|entry| entry["hex"].as_str().unwrap().contains("BREAK")));
}

#[test]
fn a_listener_sends_nothing() {
    let (listener, to) = equipment();
    let mut rack = tap("sony9pin", "tcp://127.0.0.1:0", &to, "listen_only = true");
    let (mut deck, mut controller) = (listener.accept().unwrap().0, rack.connect("spy"));
    let has = |direction: &str| {
        journal(&rack).iter().any(|entry| entry["direction"] == direction).then_some(())
    };
    controller.send(&hex("20 01 21"));
    eventually("the request", || has("in"));
    deck.write_all(&hex("10 01 11")).unwrap();
    eventually("the reply", || has("out"));
    rack.stop(Signal::TERM).ok();
    assert_eq!((controller.read_to_end(), deck.read(&mut [0]).unwrap()), (vec![], 0));
}

#[test]
fn the_command_traces_and_records() {
    let deck = Rack::start(
        "machines.deck.device = 'vtr'\n\
         [buses.b]\nprotocol = 'sony9pin'\ntransport = 'tcp://127.0.0.1:0'\nattach = ['deck']",
    );
    let send = r#""$0" send --protocol sony9pin --to "$GHOSTRACK_ENDPOINT_TAP" PLAY"#;
    let run = || {
        let mut command = ghostrack();
        command.env("GHOSTRACK_CONTROL__LISTEN", "127.0.0.1:0");
        command.args(["tap", "--protocol", "sony9pin", "--on", "tcp://127.0.0.1:0", "--to"]);
        command.arg(deck.endpoint("b")).arg("--record").arg(deck.path("deck.jsonl"));
        finish(command.args(["--", "sh", "-c", send, env!("CARGO_BIN_EXE_ghostrack")]))
    };
    let trace = run().ok();
    assert!(trace.contains("20 01 21") && trace.contains("10 01 11"), "{trace}");
    let recording = std::fs::read(deck.path("deck.jsonl")).unwrap();
    run().fails(2, &["never overwritten"]);
    assert_eq!(std::fs::read(deck.path("deck.jsonl")).unwrap(), recording);
}

#[test]
fn a_strangers_profile_can_neither_dial_nor_name_a_recording() {
    let (farm, (_listener, to)) = (Rack::serve(&[]), equipment());
    for (key, value) in [("upstream", &*to), ("record", "new.jsonl"), ("replay", "old.jsonl")] {
        for protocol in ["sony9pin", "videohub"] {
            let bus = json!({"protocol": protocol, "transport": "tcp://127.0.0.1:0", key: value});
            let response =
                farm.request("POST", "/v1/racks", json!({"profile": {"buses": {"b": bus}}}));
            assert!(
                response.status >= 400 && response.body.contains(&format!("b.{key}")),
                "{}",
                response.body
            );
        }
    }
}
