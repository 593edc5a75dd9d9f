//! NVSP from outside, in literal bytes.

use serde_json::json;

use crate::support::{Rack, Wire, hex};

const PRESENT: &str = "FF FE 03 F0 00 01 01 F3";
const VTR_ACK: &str = "FF F0 00 FE 03 01 04 F6";

/// A router at 1 and 2, a VTR at 3 and a telecine at 4.
fn rack(transport: &str) -> Rack {
    Rack::start(&format!(
        r#"
        clock.mode = "manual"
        machines.matrix.device = "router"
        machines.deck.device = "vtr"
        machines.film.device = "telecine"
        [buses.control]
        protocol = "nvsp"
        transport = "{transport}"
        volunteer = true
        attach = [{{ machine = "matrix" }}, {{ machine = "deck" }}, {{ machine = "film" }}]
        [buses.monitor]
        protocol = "smdp"
        transport = "{transport}"
        attach = [{{ machine = "matrix" }}]
        "#
    ))
}

#[track_caller]
fn exchange(wire: &mut Wire, request: &str, reply: &str) {
    wire.exchange(&hex(request), &hex(reply));
}

fn drive_each_machine(transport: &str) {
    let rack = rack(transport);
    let wire = &mut rack.connect("control");
    exchange(wire, "FF FE 01 F0 00 01 01 F1", "FF F0 00 FE 01 06 D9 01 00 20 00 20 0F");
    exchange(wire, "FF FE 01 F0 00 05 50 00 04 00 02 4A", "FF F0 00 FE 01 01 04 F4");
    crate::smdp::converse(&mut rack.connect("monitor"), "ROUTE? 5;", "*ATN:QRESP;003\r\n");

    // PLAY to the VTR, then MODE? to it and to the telecine.
    exchange(wire, "FF FE 03 F0 00 05 7A 50 4C 41 59 A6", VTR_ACK);
    exchange(wire, "FF FE 03 F0 00 06 7A 4D 4F 44 45 3F D5", "FF F0 00 FE 03 05 83 70 6C 61 79 2F");
    exchange(wire, "FF FE 04 F0 00 06 7A 4D 4F 44 45 3F D6", "FF F0 00 FE 04 05 83 73 74 6F 70 40");
    exchange(wire, "FF FE 04 F0 00 05 7A 50 4C 41 59 A7", "FF F0 00 FE 04 01 04 F7");
    assert_eq!(rack.command("film", "MODE?"), "play");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn each_machine_on_tcp() {
    drive_each_machine("tcp://127.0.0.1:0");
}

#[test]
fn each_machine_on_a_pty() {
    drive_each_machine("pty:");
}

#[test]
fn broken_frames_are_answered_refereed_and_survived() {
    let rack = rack("tcp://127.0.0.1:0");
    let wire = &mut rack.connect("control");
    exchange(wire, "FF FE 01 F0 00 01 01 00", "FF F0 00 FE 01 02 80 03 74");
    exchange(wire, "FF FE 03 F0 00 02 01", "FF F0 00 FE 03 02 80 0C 7F");
    exchange(wire, &format!("FF FE 09 F0 00 01 01 F9 {PRESENT}"), VTR_ACK);
    assert_eq!(rack.violations(), ["NVISION NP0009 4.1"; 2]);
}

#[test]
fn each_connection_gets_its_own_replies_and_all_get_volunteered_ones() {
    let rack = rack("tcp://127.0.0.1:0");
    let mut wires = [rack.connect("control"), rack.connect("control")];
    for index in [0, 1, 0] {
        exchange(&mut wires[index], PRESENT, VTR_ACK);
    }
    rack.patch("matrix", json!({"conditions": ["fan"]}));
    for wire in &mut wires {
        wire.expect(b"\xFF\xFD\xFD\x01\x01\x0C\x83Fan stopped\xBF");
        wire.expect(&hex("FF FD FD 01 01 03 82 40 01 C2"));
    }
}

#[test]
fn send_speaks_text_and_hex() {
    let rack = rack("tcp://127.0.0.1:0");
    assert_eq!(rack.send("control", &["--address", "2", "TAKE 3,5"]).ok(), "");
    assert_eq!(
        rack.send("control", &["--address", "2", "--hex", "51 00 04"]).ok(),
        "D1 00 04 00 02"
    );
    assert_eq!(rack.send("control", &["--address", "3", "TC?"]).ok(), "01:00:00:00");
    rack.send("control", &["TAKE 99,1"]).fails(1, &["invalid data"]);
    assert_eq!(rack.violations(), [""; 0]);
}
