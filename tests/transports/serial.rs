use super::adapter::Adapter;
use super::{assert_volume, projector_on, wait_for};
use crate::support::{Rack, eventually, finish, ghostrack};

#[test]
fn a_missing_port_names_the_fix() {
    let profile = projector_on("serial:{dir}/adapter", "");
    let refused = Rack::try_start(&profile, |_, _| {}).err().unwrap();
    refused.fails(2, &["no such file", "plug the adapter in", "rack.toml"]);
}

#[test]
fn an_adapter_comes_late_goes_and_returns_while_the_rack_goes_on() {
    let keys = "wait = true
        [buses.other]
        protocol = 'custom'
        transport = 'tcp://:0'
        attach = [{ machine = 'beamer' }]";
    let rack = Rack::start(&projector_on("serial:{dir}/adapter", keys));
    eventually("a warning", || rack.log().find("will keep trying"));
    let mut other = rack.connect("other");
    for volume in [7, 9] {
        other.exchange(format!("VOL {volume}\r").as_bytes(), b"OK\r");
        let mut adapter = Adapter::plug_in(&rack.path("adapter"));
        wait_for(&rack, "connections", 1);
        assert_volume(&mut adapter.wire, volume);
        drop(adapter);
        wait_for(&rack, "connections", 0);
    }
}

#[test]
fn a_two_wire_line_does_not_make_us_answer_ourselves() {
    // So slow a line that no pause of the test outlasts the wait for the echo.
    let keys = "echo = 'cancel'\nbaud = 50";
    let mut adapter = None;
    let _rack = Rack::start_with(&projector_on("serial:{dir}/adapter", keys), |_, folder| {
        adapter = Some(Adapter::plug_in(&folder.join("adapter")));
    });
    let wire = &mut adapter.as_mut().unwrap().wire;
    assert_volume(wire, 20);
    wire.exchange(b"LAMP OFF VOL 020\rVOL 7\r", b"OK\r");
}

#[test]
fn ports_are_listed_as_transports() {
    let listing = finish(ghostrack().arg("ports")).ok();
    let is_port = |line: &str| line.starts_with("serial:/dev/");
    assert!(listing == "No serial ports were found." || listing.lines().all(is_port), "{listing}");
}
