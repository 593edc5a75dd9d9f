//! SW-P-08, on the wire and through `ghostrack send`.

use serde_json::{Value, json};

use crate::support::{Rack, Wire, hex};

fn rack(transport: &str) -> Rack {
    Rack::start(&format!(
        r#"
        machines.matrix = {{ device = "router", levels = 1, source_names = ["CAM 1", "CAM 2"] }}
        buses.probel = {{ protocol = "swp08", transport = "{transport}", attach = [{{ machine = "matrix" }}] }}
        buses.nvsp = {{ protocol = "nvsp", transport = "tcp://127.0.0.1:0", attach = [{{ machine = "matrix" }}] }}
        "#
    ))
}

/// A connection that the rack is known to have accepted.
fn controller(rack: &Rack) -> Wire {
    let mut line = rack.connect("probel");
    line.exchange(&hex("10 02 00 00 10 03"), &hex("10 06"));
    line
}

#[test]
fn every_controller_hears_every_change() {
    let rack = rack("tcp://127.0.0.1:0");
    let mut lines = [controller(&rack), controller(&rack), controller(&rack)];
    lines[0].exchange(&hex("10 02 02 00 00 10 10 03 05 E6 10 03"), &hex("10 06"));
    let mut all_hear =
        |frame: &str| lines.iter_mut().for_each(|line| line.exchange(&[], &hex(frame)));
    all_hear("10 02 04 00 00 10 10 03 05 E4 10 03");
    rack.command("matrix", "TAKE 2,1");
    all_hear("10 02 04 00 00 00 01 05 F6 10 03");
    rack.patch("matrix", json!({"routes": [[3]]}));
    all_hear("10 02 04 00 00 00 02 05 F5 10 03");
    rack.send("nvsp", &["--address", "1", "TAKE 4,1"]).ok();
    all_hear("10 02 04 00 00 00 03 05 F4 10 03");
    rack.send("probel", &["TAKE 5,1"]).ok();
    all_hear("10 02 04 00 00 00 04 05 F3 10 03");
    rack.call("POST", "/v1/reset", Value::Null);
    all_hear("10 02 17 00 20 00 00 03 FF 03 FF");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn send_on_tcp_and_on_a_pty() {
    for transport in ["tcp://127.0.0.1:0", "pty:{dir}/router"] {
        let rack = rack(transport);
        rack.send("probel", &["TAKE CAM 2,7"]).ok();
        assert_eq!(rack.send("probel", &["ROUTE? 7"]).ok(), "2");
        assert_eq!(rack.send("probel", &["--hex", "01 00 00 06"]).ok(), "03 00 00 06 01");
        rack.command("matrix", "LOCK 7");
        rack.send("probel", &["TAKE 1,7"]).fails(1, &["locked or protected"]);
        rack.set_faults("probel", json!({"bad_checksum": true, "times": 1}));
        assert_eq!(rack.send("probel", &["ROUTE? 7"]).ok(), "2");
        assert_eq!(rack.violations(), [""; 0]);
    }
}

#[test]
fn a_bad_checksum_is_refused_reported_and_journaled() {
    let rack = rack("tcp://127.0.0.1:0");
    controller(&rack).exchange(&hex("10 02 61 01 9F 10 03"), &hex("10 15"));
    assert_eq!(rack.violations(), ["SW-P-08, checksum"]);
    assert!(rack.get("/v1/journal").to_string().contains("the checksum is 9F, and should be 9E"));
}
