//! What users stored with a release still opens, and means the same.

use std::path::{Path, PathBuf};

use crate::support::{Rack, finish, ghostrack};

fn stored(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../tests/released/{version}"))
}

#[test]
fn profiles_and_devices_of_version_1() {
    let rack = Rack::start_with("", |_, folder| {
        for name in ["rack.toml", "deck.toml", "dimmer.toml"] {
            std::fs::copy(stored(1).join(name), folder.join(name)).unwrap();
        }
    });
    assert_eq!(rack.ready["buses"].as_object().unwrap().len(), 8);
    assert_eq!(
        [rack.command("deck", "TC?"), rack.command("deck", "VOLUME?")],
        ["10:00:00.00", "20"]
    );
    assert_eq!(rack.send("b", &["--baud", "9600", "GAUGE?"]).ok(), "16mm");
    rack.connect("g-2").exchange(&[0xAA, 0x01, 0x01, 0x03, 0x05], &[0xAA, 0x01, 0x01, 0x06, 0x08]);
}

#[test]
fn a_journal_of_version_1() {
    let trace =
        finish(ghostrack().args(["trace", "--file"]).arg(stored(1).join("journal.jsonl"))).ok();
    let expected = [
        "-> a bad checksum  20 01 22",
        "!! Sony 9-pin, checksum: it is 21",
        "7 entries were dropped",
        "(fault: drop)",
    ];
    assert!(
        trace.lines().zip(expected).filter(|(line, words)| line.contains(words)).count() == 4,
        "{trace}"
    );
}

#[test]
fn a_recording_of_version_1() {
    let recording = stored(1).join("recording.jsonl");
    let rack = Rack::start(&format!(
        "[buses.ghost]\nprotocol = 'sony9pin'\ntransport = 'tcp://127.0.0.1:0'\nreplay = {recording:?}"
    ));
    let mut wire = rack.connect("ghost");
    wire.exchange(&[0x00, 0x11, 0x11], &[0x12, 0x11, 0x20, 0x25, 0x68]);
    wire.exchange(&[0x20, 0x01, 0x21], &[0x10, 0x01, 0x11]);
}
