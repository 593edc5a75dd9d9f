//! The journal: through the API, in a file, and as a trace.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::deck::{self, DONE, PLAY, SLOPPY_PLAY, ask};
use crate::support::{Rack, finish, ghostrack};

#[test]
fn both_directions_in_hex_and_words() {
    let rack = Rack::start(deck::PROFILE);
    rack.connect("a").exchange(PLAY, DONE);
    rack.connect("b").exchange(PLAY, DONE);
    let entries = rack.get("/v1/journal?bus=a&machine=deck&after=")["entries"].take();
    let told: Vec<Value> = entries
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| json!([entry["direction"], entry["meaning"]]))
        .collect();
    assert_eq!(told, [json!(["in", "PLAY"]), json!(["out", "ACK; *ATN:OPC"])]);
    assert_eq!(entries[0]["hex"], "16 02 50 4C 41 59 3B 03 16");
    assert_eq!(rack.get("/v1/journal?after=3")["entries"][0]["seq"], 4);
}

#[test]
fn it_is_bounded_and_counts_what_it_dropped() {
    let rack = Rack::start(&format!("journal.entries = 4\n{}", deck::PROFILE));
    let mut wire = rack.connect("a");
    (0..10).for_each(|_| wire.exchange(b"\x16\x02*RST;\x03\x16", DONE));
    let journal = rack.get("/v1/journal");
    let last = journal["last"].as_u64().unwrap();
    assert!(last >= 20);
    assert_eq!(
        (journal["entries"].as_array().unwrap().len(), &journal["dropped"]),
        (4, &json!(last - 4))
    );
}

#[test]
fn a_file_gets_every_entry_and_keeps_what_it_held() {
    let mut rack = Rack::start_with(deck::PROFILE, |command, folder| {
        std::fs::write(folder.join("journal.jsonl"), "{\"seq\": 1, \"ti").unwrap();
        command.args(["--journal", "journal.jsonl"]);
    });
    ask(&mut rack.connect("a"), "TC?");
    rack.call("POST", "/v1/reset", Value::Null);
    rack.connect("b").exchange(SLOPPY_PLAY, DONE);
    rack.stop(Signal::TERM).ok();
    let text = std::fs::read_to_string(rack.path("journal.jsonl")).unwrap();
    let entries: Vec<Value> =
        text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(text.starts_with("{\"seq\": 1, \"ti\n"));
    assert_eq!(
        (&entries[0]["meaning"], &entries.last().unwrap()["meaning"]),
        (&json!("TC?"), &json!("ACK; *ATN:OPC"))
    );
    let trace = finish(ghostrack().args(["trace", "--file"]).arg(rack.path("journal.jsonl"))).ok();
    assert!(trace.contains("-> TC?") && trace.contains("!! SMPTE 273M"), "{trace}");
}

#[test]
fn trace_follows_in_colour_and_escapes_the_controllers_bytes() {
    let rack = Rack::start(deck::PROFILE);
    let mut trace = ghostrack();
    trace
        .args(["trace", "--url", rack.url(), "--after", "0"])
        .env("CLICOLOR_FORCE", "1")
        .env_remove("NO_COLOR");
    let mut trace = trace.stdout(Stdio::piped()).spawn().unwrap();
    rack.connect("a").exchange(b"\x16\x02X\x1b[2J;\x03\x16", deck::ACK);
    let line = BufReader::new(trace.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.contains("\x1b[36m-> X\\x1b[2J") && !line.contains("\x1b[2J"), "{line:?}");
    assert!(!rack.log().contains('\x1b'));
    drop(rack);
    assert!(trace.wait().unwrap().success());
}

#[test]
fn a_violation_cites_the_clause_and_shows_the_bytes() {
    let mut rack = Rack::start_with(deck::PROFILE, |command, _| {
        command.arg("--fail-on-violation");
    });
    rack.connect("a").exchange(SLOPPY_PLAY, DONE);
    let violation = rack.get("/v1/violations")["violations"][0].take();
    assert!(violation["rule"].as_str().unwrap().starts_with("SMPTE 273M"));
    assert!(violation["hex"].as_str().unwrap().contains("50 4C 41 59") && violation["bus"] == "a");
    rack.call("POST", "/v1/reset", Value::Null);
    rack.stop(Signal::INT).fails(3, &["1 violation"]);
}
