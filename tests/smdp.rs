//! SMDP from outside, in literal bytes.

use serde_json::json;

use crate::support::deck::ACK;
use crate::support::{Rack, Wire};

/// Each machine point to point, and all three on one multidrop link.
fn rack(transport: &str) -> Rack {
    let bus = |name: &str, attach: &str| {
        format!(
            "buses.{name} = {{ protocol = 'smdp', transport = '{transport}', attach = [{attach}] }}\n"
        )
    };
    let (mut profile, mut drops) = ("clock.mode = 'manual'\n".to_owned(), String::new());
    for (address, name) in (1..).zip(["vtr", "router", "telecine"]) {
        profile += &format!("machines.{name}.device = '{name}'\n");
        profile += &bus(name, &format!("{{ machine = '{name}' }}"));
        drops += &format!("{{ machine = '{name}', address = {address} }},");
    }
    Rack::start(&(profile + &bus("all", &drops)))
}

/// One message set, with both its ACKs.
#[track_caller]
pub(crate) fn converse(wire: &mut Wire, command: &str, response: &str) {
    let reply = format!("\x16\x06\x16\x16\x02{response}\x03\x16");
    wire.exchange(format!("\x16\x02{command}\x03\x16").as_bytes(), reply.as_bytes());
    wire.send(ACK);
}

fn drive_each_machine(transport: &str) {
    let rack = rack(transport);
    let [vtr, router, telecine] = &mut ["vtr", "router", "telecine"].map(|bus| rack.connect(bus));
    converse(vtr, "PLAY;", "*ATN:OPC;");
    converse(vtr, "*STATUS?;", "*ATN:QRESP;00VTR in play\r\n");
    rack.advance("10s");
    converse(vtr, "TC?;", "*ATN:QRESP;0001:00:10:00\r\n");

    converse(router, "TAKE 3,5;", "*ATN:OPC;");
    converse(router, "route? 5,2;", "*ATN:QRESP;003\r\n");
    converse(router, "*TSST 4;", "*ATN:CMDERR;");
    let error = "*ATN:QRESP;00*TSST 4 -> 1:Syntax error. Command not recognized\r\n";
    converse(router, "*CMDERR?;", error);

    converse(telecine, "LAMP off;", "*ATN:OPC;");
    converse(telecine, "*MSG? 20003;", "*ATN:QRESP;00Lamp off\r\n");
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
fn the_api_shows_on_the_wire() {
    let rack = rack("tcp://127.0.0.1:0");
    let wire = &mut rack.connect("vtr");
    converse(wire, "*RST;", "*ATN:OPC;");
    rack.patch("vtr", json!({"conditions": ["tape_tension"]}));
    wire.expect(b"\x16\x02*ATN;\x03\x16");
    wire.send(ACK);
    converse(wire, "*MSG? 30000;", "*ATN:QRESP;00Tape tension error\r\n");

    wire.exchange(b"\x16\x02*TST 23;\x03\x16", ACK);
    rack.advance("1s");
    wire.expect(b"\x16\x02*ATN:OPC;\x03\x16");

    rack.patch("vtr", json!({"power": "cycle"}));
    let flags = "*ATN:QRESP;00Power cycled on: yes\r\nEDH now: no\r\nEDH in past: no\r\n\
                 EDA now: no\r\nEDA in past: no\r\n";
    converse(wire, "*FLAGS?;", flags);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn faults_and_the_referee() {
    let rack = rack("tcp://127.0.0.1:0");
    let wire = &mut rack.connect("vtr");
    rack.set_faults("vtr", json!({"nak": true, "times": 1}));
    wire.exchange(b"\x16\x02PLAY;\x03\x16", b"\x16\x15\x16");
    converse(wire, "MODE?", "*ATN:QRESP;00stop\r\n");
    assert_eq!(rack.violations(), ["SMPTE 273M 9.2"]);
}

#[test]
fn send_follows_a_controller_that_left_midway() {
    for transport in ["tcp://127.0.0.1:0", "pty:"] {
        let rack = rack(transport);
        let mut earlier = rack.connect("vtr");
        converse(&mut earlier, "FLY;", "*ATN:CMDERR;");
        earlier.exchange(b"\x16\x02*UPLOAD? binary;\x03\x16", ACK);
        drop(earlier);
        assert_eq!(rack.send("vtr", &["PLAY"]).ok(), "");
        assert_eq!(rack.send("vtr", &["MODE?"]).ok(), "play");
        rack.send("vtr", &["CUE"]).fails(1, &["CUE -> 3:Syntax error. Too few"]);
    }
}

#[test]
fn send_selects_on_a_multidrop_link() {
    let rack = rack("tcp://127.0.0.1:0");
    assert_eq!(rack.send("all", &["--address", "2", "SIZE?"]).ok(), "32,32,2");
    assert!(rack.send("all", &["--address", "3"]).ok().ends_with("VM subaddress:03"));
    assert_eq!(rack.violations(), [""; 0]);
}
