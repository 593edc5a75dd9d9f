//! Every protocol has one shape, and its `wire/` knows no machine.

use std::fs;
use std::path::{Path, PathBuf};

/// Beside these, a protocol may have modules for what several parts share.
const PARTS: [&str; 8] =
    ["client", "config", "face", "lib", "monitor", "narrator", "tests", "wire"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

fn folder_of(protocol: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../protocols").join(protocol).join("src")
}

/// The first name of each path in `source`, leaving out paths into `wire/` itself.
fn roots(source: &str) -> impl Iterator<Item = &str> {
    let paths = source.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    (paths.filter(|path| !path.starts_with("crate::wire")))
        .filter_map(|path| Some(path.trim_start_matches(':').split_once("::")?.0))
}

#[test]
fn every_protocol_has_the_same_parts() {
    for protocol in ghostrack::PROTOCOLS.iter() {
        for part in PARTS.map(|part| folder_of(protocol.name()).join(part)) {
            let exists = part.is_dir() || part.with_extension("rs").is_file();
            assert!(exists, "{} is missing", part.display());
        }
    }
}

#[test]
fn parts_are_named_after_their_protocol() {
    for protocol in ghostrack::PROTOCOLS.iter() {
        let name = protocol.name();
        for part in ["client", "face", "narrator"] {
            let wanted = ["struct", "enum"].map(|kind| format!("{kind} {name}{part}"));
            let defines_it = |file: &PathBuf| {
                let source = fs::read_to_string(file).unwrap().to_lowercase();
                wanted.iter().any(|definition| source.contains(definition))
            };
            assert!(sources(&folder_of(name).join(part)).iter().any(defines_it), "no {wanted:?}");
        }
    }
}

#[test]
fn wire_knows_no_machine() {
    for protocol in ghostrack::PROTOCOLS.iter() {
        let wire = folder_of(protocol.name()).join("wire");
        for file in sources(&wire) {
            let in_wire = file.strip_prefix(&wire).unwrap();
            let is_test = in_wire.with_extension("").starts_with("tests");
            let is_outside = |root: &&str| match *root {
                "machines" | "face" | "rules" | "crate" => true,
                "rack" => !is_test,
                _ => false,
            };
            let source = fs::read_to_string(&file).unwrap();
            assert_eq!(roots(&source).find(is_outside), None, "in {}", file.display());
        }
    }
}
