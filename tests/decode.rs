//! `decode`.

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Ended, finish, ghostrack};

fn folder_with(capture: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.txt"), capture).unwrap();
    folder
}

fn decode(folder: &TempDir, arguments: &str) -> Ended {
    finish(ghostrack().current_dir(folder.path()).arg("decode").args(arguments.split(' ')))
}

#[test]
fn pasted_hex_is_cut_into_messages_and_refereed() {
    let folder = folder_with("TX: 20 01\n21\nRX: 10 01 11\nTX: 20 00 20\nRX: 10 01 12\n");
    let listing = decode(&folder, "-p sony9pin in.txt --json").ok();
    let entries: Vec<Value> = listing.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert_eq!([&entries[0]["direction"], &entries[0]["hex"]], ["in", "20 01 21"]);
    assert!(entries[0]["meaning"].as_str().unwrap().to_lowercase().contains("play"));
    let culprits: Vec<_> = entries.iter().filter_map(|entry| entry["by"].as_str()).collect();
    assert_eq!(culprits, ["device"]);
    decode(&folder, "-p sony9pin in.txt --fail-on-violation").fails(3, &[]);
}

#[test]
fn copies_decode_alike_and_overwrite_nothing() {
    let folder = folder_with("> 20 01 21\n< 10 01 11\n");
    let listing = decode(&folder, "-p sony9pin in.txt --record a.jsonl --pcapng a.pcapng").ok();
    assert_eq!(decode(&folder, "a.jsonl").ok(), listing);
    assert!(decode(&folder, "-p sony9pin a.pcapng").ok().ends_with(&listing));
    decode(&folder, "a.jsonl --record b.jsonl --pcapng a.jsonl").fails(2, &["a.jsonl exists"]);
    assert_eq!(decode(&folder, "a.jsonl").ok(), listing);
    assert!(!folder.path().join("b.jsonl").exists());
}

#[test]
fn an_unknown_direction_is_marked_and_never_recorded() {
    let folder = folder_with("20 01 21\n");
    assert!(decode(&folder, "-p sony9pin in.txt").ok().contains(" ?? "));
    decode(&folder, "-p sony9pin in.txt --record a.jsonl").fails(2, &["direction", "--from"]);
    let listing = decode(&folder, "-p sony9pin in.txt --record a.jsonl --from controller").ok();
    assert!(listing.contains(" -> "));
}

#[test]
fn what_cannot_be_read_is_named() {
    let folder = folder_with("> 20 01 21\n< 10 O1 11\n");
    decode(&folder, "-p sony9pin in.txt").fails(1, &["in.txt: line 2: `O1` is not hex"]);
    decode(&folder, "in.txt").fails(2, &["--protocol"]);
    decode(&folder, "-p sony9pin none.txt").fails(2, &["cannot read none.txt"]);
    decode(&folder_with("# nothing\n"), "-p sony9pin in.txt").fails(1, &["no traffic"]);
}
