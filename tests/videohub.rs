//! The Videohub protocol, on the wire and through `ghostrack send`.

use serde_json::json;

use crate::support::{Rack, Wire, hex};

fn rack(transport: &str) -> Rack {
    Rack::start(&format!(
        r#"
        machines.hub = {{ device = "videohub", source_names = ["Caméra 1", "CAM 2, wide"] }}
        buses.hub = {{ protocol = "videohub", transport = "{transport}", attach = ["hub"] }}
        buses.probel = {{ protocol = "swp08", transport = "tcp://127.0.0.1:0", attach = ["hub"] }}
        buses.nvsp = {{ protocol = "nvsp", transport = "tcp://127.0.0.1:0", attach = [{{ machine = "hub", address = 1 }}] }}
        buses.es = {{ protocol = "esbus", transport = "tcp://127.0.0.1:0", attach = ["hub"] }}
        "#
    ))
}

/// A connection that has had its dump.
fn client(rack: &Rack) -> Wire {
    let mut line = rack.connect("hub");
    line.read_until(b"END PRELUDE:\n\n");
    line
}

#[test]
fn a_take_shows_on_every_protocol_and_back() {
    let rack = rack("tcp://127.0.0.1:0");
    let (mut hub, mut probel) = (client(&rack), rack.connect("probel"));
    probel.exchange(&hex("10 02 00 00 10 03"), &hex("10 06"));
    hub.exchange(b"VIDEO OUTPUT ROUTING:\n0 3\n\n", b"ACK\n\nVIDEO OUTPUT ROUTING:\n0 3\n\n");
    probel.expect(&hex("10 02 04 00 00 00 03 05 F4 10 03"));
    for (bus, address, source) in [("nvsp", "1", 4), ("es", "0x8280", 5), ("probel", "0", 6)] {
        let send = |text: &str| rack.send(bus, &["--address", address, text]).ok();
        assert_eq!(send("ROUTE? 1"), source.to_string());
        send(&format!("TAKE {},1", source + 1));
        hub.expect(format!("VIDEO OUTPUT ROUTING:\n0 {source}\n\n").as_bytes());
    }
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn send_on_tcp_and_on_a_pty() {
    for transport in ["tcp://127.0.0.1:0", "pty:{dir}/hub"] {
        let rack = rack(transport);
        rack.send("hub", &["TAKE \"CAM 2, wide\",7"]).ok();
        assert_eq!(rack.send("hub", &["ROUTE? 7"]).ok(), "2");
        assert_eq!(rack.send("hub", &["SRCNAME? 1"]).ok(), "Caméra 1");
        assert_eq!(rack.send("hub", &["OUTPUT LABELS:|6 TX"]).ok(), "OUTPUT LABELS:\n6 TX");
        rack.command("hub", "LOCK TX");
        rack.send("hub", &["TAKE 1,7"]).fails(1, &["NAK", "locked"]);
        assert_eq!(rack.violations(), [""; 0]);
    }
}

#[test]
fn a_client_that_never_reads_holds_up_nobody() {
    let rack = rack("tcp://127.0.0.1:0");
    let (_deaf, mut hub) = (rack.connect("hub"), client(&rack));
    // More in all than the sockets and the rack will keep for it.
    let block =
        format!("INPUT LABELS:\n{}\n", format!("0 {0}\n1 {0}\n", "😀".repeat(64)).repeat(50));
    for _ in 0..400 {
        hub.exchange(block.as_bytes(), format!("ACK\n\n{block}").as_bytes());
    }
}

#[test]
fn a_malformed_block_is_refused_reported_and_journaled() {
    let rack = rack("tcp://127.0.0.1:0");
    let mut hub = client(&rack);
    hub.exchange(b"VIDEO OUTPUT ROUTING:\n7,2\n\n", b"NAK\n\n");
    rack.set_faults("hub", json!({"nak": true, "times": 1}));
    hub.exchange(b"PING:\n\nPING:\n\n", b"NAK\n\nACK\n\n");
    assert_eq!(rack.violations(), ["Videohub, requests"]);
    assert!(rack.get("/v1/journal").to_string().contains("video output routing: 7,2"));
}
