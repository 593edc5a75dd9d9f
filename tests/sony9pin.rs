//! Sony 9-pin, on the wire and through `ghostrack send`.

use serde_json::json;

use crate::support::{Rack, Wire, hex};

fn rack(transport: &str, more: &str) -> Rack {
    Rack::start(&format!(
        r#"
        clock.mode = "manual"
        machines.deck = {{ device = "bvw-75", frame_rate = "29.97df" }}
        buses.remote = {{ protocol = "sony9pin", transport = "{transport}", attach = [{{ machine = "deck" }}] }}
        {more}
        "#
    ))
}

#[track_caller]
fn exchange(line: &mut Wire, command: &str, reply: &str) {
    line.exchange(&hex(command), &hex(reply));
}

#[test]
fn a_session_on_tcp_and_on_a_pty() {
    for transport in ["tcp://127.0.0.1:0", "pty:{dir}/deck"] {
        let rack = rack(transport, "");
        let line = &mut rack.connect("remote");
        exchange(line, "00 11 11", "12 11 20 25 68");
        exchange(line, "24 31 04 03 02 01 5F", "10 01 11");
        rack.advance("10s");
        exchange(line, "61 20 12 93", "72 20 A0 03 35");
        exchange(line, "61 0C 01 6E", "74 04 44 03 02 01 C2");
        exchange(line, "20 01 21", "10 01 11");
        rack.advance("1s");
        exchange(line, "61 20 0A 8B", "7A 20 00 81 80 00 00 00 00 00 00 00 9B");
        rack.patch("deck", json!({"local": true}));
        exchange(line, "61 20 01 82", "71 20 01 92");
        assert_eq!(rack.violations(), [""; 0]);
        let journal = rack.get("/v1/journal?bus=remote").to_string();
        assert!(journal.contains("cue up 01:02:03:04") && journal.contains("LTC 01:02:03.04"));
    }
}

#[test]
fn a_stalled_command_times_out_on_the_real_clock() {
    let rack = rack("tcp://127.0.0.1:0", "");
    exchange(&mut rack.connect("remote"), "24 31", "11 12 80 A3");
    assert_eq!(rack.violations(), ["Sony 9-pin, gap"]);
}

#[test]
fn send_reports_refusals_and_faults() {
    let rack = rack("pty:{dir}/deck", "");
    assert_eq!(rack.send("remote", &["ID?"]).ok(), "2025 (BVW-75)");
    assert_eq!(rack.send("remote", &["--hex", "61 0C 01"]).ok(), "74 04 40 00 00 01");
    rack.send("remote", &["CUE 23:00:00:00"]).fails(1, &["the cue failed"]);
    for (fault, cause) in
        [("nak", "NAK checksum error"), ("busy", "NAK overrun"), ("bad_checksum", "a bad reply")]
    {
        rack.set_faults("remote", json!({fault: true, "times": 1}));
        rack.send("remote", &["TC?"]).fails(1, &[cause]);
    }
    rack.send("remote", &["PLAY"]).ok();
    assert_eq!(rack.send("remote", &["MODE?"]).ok(), "play");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn a_deck_cued_over_9_pin_reports_the_same_frame_over_esbus_and_smdp() {
    let others = ["esbus", "smdp"].map(|protocol| {
        format!("buses.{protocol} = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = [{{ machine = 'deck' }}] }}\n")
    });
    let rack = rack("tcp://127.0.0.1:0", &others.concat());
    exchange(&mut rack.connect("remote"), "24 31 52 30 20 01 F8", "10 01 11");
    rack.advance("1m");
    for (bus, address) in [("remote", &[][..]), ("smdp", &[]), ("esbus", &["--address", "0x8280"])]
    {
        assert_eq!(rack.send(bus, &[address, &["TC?"]].concat()).ok(), "01:20:30.12", "{bus}");
    }
    assert_eq!(rack.violations(), [""; 0]);
}
