//! The faults that are aimed at a request or lose it, and the one that refuses connections.

use std::io::ErrorKind;
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::support::{Rack, eventually};

const PLAY: &[u8] = &[0x20, 0x01, 0x21];
const STEP: &[u8] = &[0x20, 0x14, 0x34];
const ACK: &[u8] = &[0x10, 0x01, 0x11];

fn start(protocol: &str, device: &str, transport: &str) -> Rack {
    Rack::start(&format!(
        "clock.mode = 'manual'
        machines.m.device = '{device}'
        buses.a = {{ protocol = '{protocol}', transport = '{transport}', attach = ['m'] }}"
    ))
}

fn deck() -> Rack {
    start("sony9pin", "vtr", "tcp://127.0.0.1:0")
}

fn wait_for(rack: &Rack, text: &str) -> Value {
    let wanted = json!({"direction": "in", "contains": text, "timeout": "30s"});
    rack.call("POST", "/v1/wait", wanted)["message"].take()
}

#[test]
fn a_step_that_is_lost_and_sent_again_moves_one_frame() {
    let rack = deck();
    rack.set_faults("a", json!({"ignore": true, "when": "STEP", "times": 1}));
    let mut wire = rack.connect("a");
    wire.exchange(&[0x20, 0x00, 0x20], ACK);
    wire.send(STEP);
    assert_eq!(wait_for(&rack, "step")["faults"], json!(["ignore"]));
    wire.exchange(STEP, ACK);
    rack.advance("1s");
    assert_eq!(rack.command("m", "TC?"), "01:00:00:01");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn when_spoils_only_the_replies_to_its_requests() {
    let rack = deck();
    rack.set_faults("a", json!([{"when": "play", "duplicate": true, "times": 1}]));
    let mut wire = rack.connect("a");
    wire.exchange(STEP, ACK);
    assert_eq!(rack.get("/v1/buses/a/faults")["faults"][0]["times"], 1);
    wire.exchange(PLAY, &ACK.repeat(2));
    wire.exchange(&[0x61, 0x0C, 0x01, 0x6E], &[0x74, 0x04]);
}

#[test]
fn a_request_that_never_ends_still_meets_the_protocols_time_out() {
    let rack = deck();
    rack.set_faults("a", json!({"ignore": true, "when": "play"}));
    rack.connect("a").exchange(&STEP[..2], &[0x11, 0x12, 0x80, 0xA3]);
}

#[test]
fn a_request_is_lost_on_every_protocol_with_no_blame() {
    for (protocol, device, command, text) in [
        ("sony9pin", "vtr", "PLAY", "play"),
        ("smdp", "vtr", "PLAY", "play"),
        ("esbus", "vtr", "PLAY", "play"),
        ("nvsp", "vtr", "PLAY", "play"),
        ("hyperdeck", "hyperdeck", "play", "play"),
        ("swp08", "router", "TAKE 5,1", "connect"),
        ("videohub", "videohub", "TAKE 5,1", "routing"),
    ] {
        let rack = start(protocol, device, "tcp://127.0.0.1:0");
        let state = || rack.command("m", if text == "play" { "MODE?" } else { "ROUTE? 1" });
        let before = state();
        rack.set_faults("a", json!({"ignore": true, "when": text}));
        let mut send = crate::support::ghostrack();
        send.args([
            "send",
            "--protocol",
            protocol,
            "--to",
            rack.endpoint("a"),
            "--timeout",
            "1s",
            command,
        ]);
        let ended = crate::support::finish(&mut send);
        assert_eq!(ended.status, Some(1), "{protocol}: {}", ended.stderr);
        assert_eq!(wait_for(&rack, text)["faults"], json!(["ignore"]), "{protocol}");
        assert_eq!(state(), before, "{protocol}");
        rack.set_faults("a", json!({"ignore": true, "when": "no request says this"}));
        rack.send("a", &[command]).ok();
        assert_ne!(state(), before, "{protocol}");
        assert_eq!(rack.violations(), [""; 0], "{protocol}");
    }
}

#[test]
fn a_bus_refuses_connections_and_takes_them_again_on_its_port() {
    let rack = deck();
    let address = rack.endpoint("a").trim_start_matches("tcp://");
    for (method, path) in [("DELETE", "/v1/buses/a/faults"), ("POST", "/v1/reset")].repeat(3) {
        let mut wire = rack.connect("a");
        wire.exchange(PLAY, ACK);
        rack.set_faults("a", json!({"refuse": true}));
        assert_eq!(TcpStream::connect(address).unwrap_err().kind(), ErrorKind::ConnectionRefused);
        assert_eq!(std::net::TcpListener::bind(address).unwrap_err().kind(), ErrorKind::AddrInUse);
        assert_eq!(wire.read_to_end(), b"");
        rack.call(method, path, Value::Null);
    }
    rack.connect("a").exchange(PLAY, ACK);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn a_line_that_cannot_refuse_hears_nothing() {
    let rack = start("sony9pin", "vtr", "pty:");
    rack.set_faults("a", json!({"refuse": true}));
    let mut wire = rack.connect("a");
    wire.send(PLAY);
    eventually("the loss", || (rack.get("/v1/buses/a")["bytes_in"] == 3).then_some(()));
    rack.set_faults("a", json!([]));
    assert_eq!(rack.command("m", "MODE?"), "stop");
    wire.exchange(PLAY, ACK);
}

#[test]
fn an_aim_that_cannot_be_kept_is_refused() {
    let rack = Rack::start(
        "machines.deck = { device = 'vtr', count = 2 }
        buses.a = { protocol = 'nvsp', transport = 'tcp://127.0.0.1:0', attach = ['deck'] }",
    );
    for (faults, words) in [
        (json!({"refuse": true, "times": 1}), "`refuse` takes no `times`"),
        (json!({"ignore": true, "machine": "deck-1"}), "aim it with `when`"),
    ] {
        let response = rack.request("PUT", "/v1/buses/a/faults", faults);
        assert!(response.status == 400 && response.body.contains(words), "{}", response.body);
    }
}
