//! Codes as data.

use std::collections::BTreeSet;

use machines::shipped;
use settings::Section;

use super::*;
use crate::language::{Dialect, Field, Keyword};
use rack::rig::Folder;

#[test]
fn the_performer_has_its_own_responses() {
    let bus = "protocol = 'esbus'\nattach = [{ machine = { device = 'performer' } }]";
    let mut rig = Rig::with_files(crate::PROTOCOLS, bus, &Folder::default()).unwrap();
    assert_eq!(rig.say("82 81"), "07");
    assert_eq!(rig.exchange("21 22 21"), "40 32 21 05", "waiting messages share a block");
    assert_eq!(rig.exchange("22 21 3F 07 42 22 41"), "32 01 21 05 42 00 41 00 02");
    assert_eq!(
        rig.exchange("3F 09 60 42 03 60 49 00 00 01 41"),
        "29 05 03 60 42 03 29 01 06 60 49 00 00 01 41"
    );
    assert_eq!(rig.exchange("22 21 60 44 FF FF 22 45"), "29 03 00", "its buffer holds 200 bytes");
    let level = face::Request::Text("read level_pointer".into());
    assert_eq!(rig.send(level, ""), Ok("level_pointer 0".into()));
    let refused = rig.send(face::Request::Text("TAKE 99,1".into()), "").unwrap_err();
    assert!(refused.starts_with("there is no source 99"), "{refused}");
}

#[test]
fn files_and_then_the_device_override_any_code() {
    let file = "keywords = { stop = '43', standard_play = '7F 01', block = 0x1F }\nfields = { ltc = 0x70 }";
    let bus = "protocol = 'esbus'
        [[attach]]
        machine = { device = 'vtr', esbus = { codes = 'mine.toml', fields.ltc = 0x71, reasons.bad_keyword = 9 } }";
    let mut rig =
        Rig::with_files(crate::PROTOCOLS, bus, &Folder([("mine.toml", file.to_owned())].into()))
            .unwrap();
    rig.say("82 81");
    assert_eq!(rig.exchange("1F 02 7F 01 22 01 47 71 02"), "23 01 47 7F 01 71 01 00 00 00 02");
    assert_eq!(rig.exchange("43 22 47 41"), "23 47 43 | 29 09 01 41");
}

#[test]
fn wrong_codes_are_refused_with_their_place() {
    for (table, complaint) in [
        ("keywords.stopp = 0x70", "keywords.stopp: unknown name `stopp`; did you mean `stop`?"),
        ("keywords.stop = 0x43", "43 clashes with `standard_play`"),
        ("keywords.stop = 0x3F", "3F clashes with"),
        ("keywords.stop = 0x11", "use 20 or above"),
        ("keywords.block = 0x70", "use 00 to 1F"),
        ("keywords.stop = 'xyz'", "is not a code"),
        ("fields.ltc = 0x7001", "use one byte"),
        ("fields.ltc = 2", "brackets a list"),
    ] {
        let refusal =
            refusal(&format!("attach = [{{ machine = {{ device = 'vtr', esbus.{table} }} }}]"));
        assert!(refusal.contains(complaint), "{refusal}");
    }
}

#[test]
fn every_word_has_a_code_in_some_dialect() {
    let codes = Dialect::ALL.map(Dialect::codes);
    for keyword in Keyword::ALL {
        assert!(
            codes.iter().any(|codes| codes.keywords().any(|known| known == *keyword)),
            "{keyword:?}"
        );
    }
    for field in Field::ALL {
        assert!(codes.iter().any(|codes| codes.field_code(*field).is_some()), "{field:?}");
    }
}

#[test]
fn the_manual_has_the_tables_of_the_files() {
    let manual = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../../docs/esbus-messages.md"
    ))
    .unwrap();
    for name in ["common", "vtr", "telecine", "router", "performer"] {
        let path = format!("dialects/esbus-{name}.toml");
        let file = Section::from_toml(shipped::text(&path).unwrap()).unwrap();
        let entries = file.table().values().flat_map(|part| part.as_object().unwrap());
        let row = |(name, entry): (&String, &settings::Value)| {
            format!(
                "{} `{name}` {}",
                entry["code"].as_str().unwrap(),
                entry["mark"].as_str().unwrap()
            )
        };
        let chapter = manual
            .split("\n## ")
            .find(|chapter| chapter.contains(&format!("devices/{path}")))
            .unwrap();
        let cells = chapter
            .lines()
            .map(|line| line.split('|').skip(1).take(3).map(str::trim).collect::<Vec<_>>());
        let rows = cells.filter(|cells| cells.get(1).is_some_and(|name| name.starts_with('`')));
        assert_eq!(
            rows.map(|cells| cells.join(" ")).collect::<BTreeSet<_>>(),
            entries.map(row).collect(),
            "{name}"
        );
    }
}
