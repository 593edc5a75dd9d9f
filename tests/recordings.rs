//! Recordings: made on a bus, replayed, and compared with a machine.

use std::path::Path;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Ended, Rack, eventually, finish, ghostrack, hex};

const PLAY: (&str, &str) = ("20 01 21", "10 01 11");
const STATUS: &str = "61 20 02 83";
const STOPPED: &str = "72 20 00 20 B2";
const PLAYING: &str = "72 20 00 01 93";
const TIME: &str = "61 0C 01 6E";
const DEVICE_TYPE: (&str, &str) = ("00 11 11", "12 11 AB CD 9B");

fn write_recording(path: &Path, exchanges: &[(&str, &str)]) {
    let mut text = format!("{}\n", json!({"ghostrack_recording": 1, "protocol": "sony9pin"}));
    for (index, (request, reply)) in exchanges.iter().enumerate() {
        for (direction, hex) in [("in", request), ("out", reply)] {
            let event = json!({"time": index, "connection": 1, "direction": direction, "hex": hex});
            text += &format!("{event}\n");
        }
    }
    std::fs::write(path, text).unwrap();
}

fn bus(protocol: &str, more: &str) -> String {
    format!("[buses.b]\nprotocol = '{protocol}'\ntransport = 'tcp://127.0.0.1:0'\n{more}\n")
}

fn replay(exchanges: &[(&str, &str)]) -> Rack {
    Rack::start_with(&bus("sony9pin", "replay = 'deck.jsonl'"), |_, folder| {
        write_recording(&folder.join("deck.jsonl"), exchanges);
    })
}

fn compare(folder: &Path, arguments: &[&str]) -> Ended {
    finish(
        ghostrack()
            .current_dir(folder)
            .args(["compare", "deck.jsonl", "rack.toml"])
            .args(arguments),
    )
}

#[test]
fn an_answer_recorded_after_play_is_not_given_before_it() {
    let rack = replay(&[(STATUS, STOPPED), (STATUS, STOPPED), PLAY, (STATUS, PLAYING)]);
    let mut wire = rack.connect("b");
    for polls in [5, 0] {
        (0..polls).for_each(|_| wire.exchange(&hex(STATUS), &hex(STOPPED)));
        wire.exchange(&hex(PLAY.0), &hex(PLAY.1));
        (0..3).for_each(|_| wire.exchange(&hex(STATUS), &hex(PLAYING)));
        rack.call("POST", "/v1/reset", json!({}));
    }
}

#[test]
fn answers_come_in_order_and_then_the_last_again() {
    let times = ["74 04 00 00 00 01 79", "74 04 01 00 00 01 7A"];
    let rack = replay(&times.map(|time| (TIME, time)));
    let mut wire = rack.connect("b");
    wire.send(&hex(TIME).repeat(3));
    [0, 1, 1].into_iter().for_each(|index| wire.expect(&hex(times[index])));
}

#[test]
fn an_unknown_request_gets_silence_and_a_note() {
    let rack = replay(&[DEVICE_TYPE, PLAY]);
    let mut wire = rack.connect("b");
    wire.send(&hex("20 00 20"));
    wire.exchange(&hex(DEVICE_TYPE.0), &hex(DEVICE_TYPE.1));
    let journal = rack.get("/v1/journal").to_string();
    assert!(journal.contains("never recorded") && journal.contains("(20 01 21)"), "{journal}");
}

#[test]
fn every_protocol_is_replayed_to_its_client_and_agrees_with_its_own_recording() {
    let cases: [(_, _, _, &[&str]); 7] = [
        ("sony9pin", "vtr", "", &["PLAY"]),
        ("hyperdeck", "hyperdeck", "", &["device info"]),
        ("videohub", "router", "", &["PING:"]),
        ("swp08", "router", "", &[]),
        ("smdp", "vtr", ", address = 5", &["--address", "5", "TC?"]),
        ("esbus", "vtr", ", address = 0x8280", &["--address", "0x8280", "PLAY"]),
        ("hpil", "hp9114", "", &[]),
    ];
    for (protocol, device, address, request) in cases {
        let keys = format!("attach = [{{ machine = 'it'{address} }}]\nrecord = 'deck.jsonl'");
        let mut real =
            Rack::start(&format!("machines.it.device = '{device}'\n{}", bus(protocol, &keys)));
        let said = real.send("b", request).ok();
        real.stop(Signal::TERM).ok();
        let ghost = Rack::start(&bus(protocol, &format!("replay = {:?}", real.path("deck.jsonl"))));
        assert_eq!(ghost.send("b", request).ok(), said, "{protocol}");
        assert!(compare(&real.path(""), &[]).ok().starts_with("No difference"), "{protocol}");
    }
}

#[test]
fn a_killed_rack_leaves_a_recording_that_opens() {
    let keys = "attach = ['it']\nrecord = 'deck.jsonl'";
    let mut real = Rack::start(&format!("machines.it.device = 'vtr'\n{}", bus("sony9pin", keys)));
    real.connect("b").exchange(&hex(PLAY.0), &hex(PLAY.1));
    let path = real.path("deck.jsonl");
    let text = eventually("the reply on disk", || {
        std::fs::read_to_string(&path).ok().filter(|text| text.contains(PLAY.1))
    });
    real.stop(Signal::KILL);
    std::fs::write(&path, text + r#"{"time":9.0,"conn"#).unwrap();
    let ghost = Rack::start(&bus("sony9pin", &format!("replay = {path:?}")));
    ghost.connect("b").exchange(&hex(PLAY.0), &hex(PLAY.1));
}

#[test]
fn differences_are_sorted_and_those_of_code_become_rules() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_recording(
        &folder.join("deck.jsonl"),
        &[DEVICE_TYPE, (TIME, "74 04 00 00 00 07 7F"), PLAY],
    );
    let profile = format!("machines.it.device = 'vtr'\n{}", bus("sony9pin", "attach = ['it']"));
    std::fs::write(folder.join("rack.toml"), profile).unwrap();

    let first = compare(folder, &["--rules", "real.toml"]);
    assert_eq!(first.status, Some(1), "{}", first.stderr);
    for words in ["a code or layout differs", "real   12 11 AB CD 9B", "a time or position differs"]
    {
        assert!(first.stdout.contains(words), "{}", first.stdout);
    }
    let second = compare(folder, &["--set", "machines.it.device=real.toml"]);
    assert!(
        !second.stdout.contains("code or layout") && second.stdout.contains("differ: 1,"),
        "{}{}",
        second.stdout,
        second.stderr
    );
}

#[test]
fn greetings_unasked_messages_and_silences_are_kept() {
    let (greeting, news) =
        ("PROTOCOL PREAMBLE:\nVersion: 2.3\n\n", "VIDEO OUTPUT ROUTING:\n0 3\n\n");
    let traffic = [
        (0.0, "out", greeting),
        (1.0, "in", "INPUT LABELS:\n\n"),
        (2.0, "in", "PING:\n\n"),
        (2.0, "out", "ACK\n\n"),
        (60.0, "out", news),
    ];
    let rack = Rack::start_with(&bus("videohub", "replay = 'hub.jsonl'"), |_, folder| {
        let mut text = format!("{}\n", json!({"ghostrack_recording": 1, "protocol": "videohub"}));
        for (time, direction, words) in traffic {
            let hex: Vec<_> = words.bytes().map(|byte| format!("{byte:02X}")).collect();
            let event = json!({"time": time, "connection": 1, "direction": direction, "hex": hex.join(" ")});
            text += &format!("{event}\n");
        }
        std::fs::write(folder.join("hub.jsonl"), text).unwrap();
    });
    let mut wire = rack.connect("b");
    wire.expect(greeting.as_bytes());
    wire.exchange(b"INPUT LABELS:\n\nPING:\n\n", format!("ACK\n\n{news}").as_bytes());
}

#[test]
fn a_replay_keeps_the_timing_if_asked() {
    let keys = "attach = ['it']\nreply_delay = '80ms'\nrecord = 'deck.jsonl'";
    let mut real = Rack::start(&format!("machines.it.device = 'vtr'\n{}", bus("sony9pin", keys)));
    real.connect("b").exchange(&hex(PLAY.0), &hex(PLAY.1));
    real.stop(Signal::TERM).ok();
    let keys = format!("replay = {:?}\nreplay_timing = true", real.path("deck.jsonl"));
    let ghost = Rack::start(&bus("sony9pin", &keys));
    let (mut wire, start) = (ghost.connect("b"), std::time::Instant::now());
    wire.exchange(&hex(PLAY.0), &hex(PLAY.1));
    assert!(start.elapsed().as_millis() >= 80);
}

#[test]
fn a_full_disk_is_loud_and_marked_in_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let keys = "attach = ['it']\nrecord = 'deck.jsonl'";
    let profile = format!(
        "control.listen = '127.0.0.1:0'\nmachines.it.device = 'vtr'\n{}",
        bus("sony9pin", keys)
    );
    std::fs::write(folder.path().join("rack.toml"), profile).unwrap();
    let sends = r#"for n in 1 2 3 4 5 6 7 8; do "$0" send --protocol sony9pin --to "$GHOSTRACK_ENDPOINT_B" PLAY; done"#;
    let limited = r#"trap "" XFSZ; ulimit -f 1; exec "$0" run rack.toml -- /bin/sh -c "$1" "$0""#;
    let mut shell = std::process::Command::new("/bin/sh");
    shell.env_clear().current_dir(folder.path());
    finish(shell.args(["-c", limited, env!("CARGO_BIN_EXE_ghostrack"), sends]))
        .fails(1, &["has a gap"]);
    let text = std::fs::read_to_string(folder.path().join("deck.jsonl")).unwrap();
    let last: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    assert_eq!(last["event"], "lost");
}
