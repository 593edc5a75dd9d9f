//! `check`, `devices`, `init`, `schema`, `send` and `ctl`.

use serde_json::Value;

use crate::support::{Rack, deck, finish, ghostrack};

#[test]
fn init_writes_a_profile_that_checks_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| finish(ghostrack().current_dir(folder.path()).args(arguments));
    run(&["init"]).ok();
    assert!(run(&["check", "ghostrack.toml"]).ok().contains("2 machines on 2 buses"));
    run(&["init"]).fails(2, &["exists"]);
    run(&["check", "missing.toml"]).fails(2, &["cannot read missing.toml"]);
}

#[test]
fn check_opens_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let profile = "machines.d = { device = 'hp9114', image = 'disc.lif' }\nbuses.a = { protocol = 'hpil', transport = 'pty:link', attach = ['d'] }";
    std::fs::write(folder.path().join("rack.toml"), profile).unwrap();
    finish(ghostrack().current_dir(folder.path()).args(["check", "rack.toml"])).ok();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn the_environment_overrides_the_file_and_set_overrides_both() {
    let rack = Rack::start_with(deck::PROFILE, |command, _| {
        command
            .env("GHOSTRACK_MACHINES__DECK__TIMECODE", "10:00:00:00")
            .env("GHOSTRACK_MACHINES__DECK__MODEL", "env");
        command
            .env("GHOSTRACK_URL", "ignored")
            .env("GHOSTRACK_ENDPOINT_A__B", "ignored")
            .args(["--set", "machines.deck.model=flag"]);
    });
    assert_eq!(
        [rack.command("deck", "TC?"), rack.command("deck", "ID?")],
        ["10:00:00:00", "Ghostrack,flag,100001,1.0"]
    );
}

#[test]
fn a_profile_saved_on_windows_loads_the_same() {
    let text =
        deck::PROFILE.replace("\"vtr\"", "\"vtr\"\ndevice_id = \"Régie\"").replace('\n', "\r\n");
    let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in [utf16, windows_1252] {
        let rack = Rack::start_with("", |_, folder| {
            std::fs::write(folder.join("rack.toml"), bytes).unwrap()
        });
        assert_eq!(rack.get("/v1/machines/deck")["identity"]["device_id"], "Régie");
    }
}

#[test]
fn every_listed_device_runs_by_name_and_as_a_printed_copy() {
    let listing = finish(ghostrack().arg("devices")).ok();
    let names: Vec<&str> = listing.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert!(names.contains(&"vtr") && names.contains(&"hp9114"));
    let profile: String = names
        .iter()
        .map(|name| {
            format!(
                "machines.{name}.device = '{name}'\nmachines.my-{name}.device = '{name}.toml'\n"
            )
        })
        .collect();
    let rack = Rack::start_with(&profile, |_, folder| {
        for name in &names {
            std::fs::write(
                folder.join(format!("{name}.toml")),
                finish(ghostrack().args(["devices", name])).ok(),
            )
            .unwrap();
        }
    });
    names.iter().for_each(|name| {
        assert_eq!(rack.command(name, "ID?"), rack.command(&format!("my-{name}"), "ID?"))
    });
}

#[test]
fn the_schema_has_every_owners_keys() {
    let schema: Value = serde_json::from_str(&finish(ghostrack().arg("schema")).ok()).unwrap();
    let has = |table: &str, key: &str| {
        schema["properties"][table]["additionalProperties"]["properties"].get(key).is_some()
    };
    assert!(
        ["count", "timecode", "sources", "image", "rules", "smdp"]
            .iter()
            .all(|key| has("machines", key))
    );
    assert!(
        ["each", "baud", "break", "link", "rs485", "faults"].iter().all(|key| has("buses", key))
    );
}

#[test]
fn send_prints_the_reply_or_the_cause() {
    let mut rack = Rack::start(deck::PROFILE);
    assert_eq!(rack.send("a", &["STEP", "5"]).ok(), "");
    assert_eq!(rack.send("a", &["VAR", "-0.5"]).ok(), "");
    let verbose = rack.send("b", &["TC?", "-v"]);
    assert!(verbose.stderr.contains("-> 16 02 54 43 3F 3B 03 16\n   TC?"), "{verbose:?}");
    assert_eq!(verbose.ok(), "01:00:00:05");
    rack.send("a", &["CUE 99"]).fails(1, &["Parameter out of limits"]);
    rack.send("a", &["--hex", "1"]).fails(2, &["not hex"]);
    assert_eq!(rack.violations(), [""; 0]);
    rack.patch("deck", serde_json::json!({"power": false}));
    rack.send("a", &["--timeout", "50ms", "TC?"]).fails(1, &[]);
    rack.stop(rustix::process::Signal::TERM).ok();
}

#[test]
fn ctl_reaches_the_routes() {
    let rack = Rack::start_with(deck::PROFILE, |command, _| {
        command.env("GHOSTRACK_CONTROL__TOKEN", "sesame");
    });
    let ctl = |words: &str| {
        finish(
            ghostrack()
                .env("GHOSTRACK_URL", rack.url())
                .env("GHOSTRACK_CONTROL__TOKEN", "sesame")
                .arg("ctl")
                .args(words.split(' ')),
        )
    };
    for (words, shown) in [
        ("ready", "\"ready\": true"),
        ("set deck timecode=01:10:00:00 conditions.head_hours=on", "\"warning\""),
        ("command deck PLAY", ""),
        ("advance 1.5s", "1.5"),
        ("command deck TC?", "01:10:01:12"),
        ("faults a drop=0.5 times=3", "\"times\": 3"),
        ("faults a --clear", "[]"),
        ("buses a", "\"smdp\""),
        ("clock mode=real speed=2", "\"real\""),
        ("reset", "true"),
        ("machines", "01:00:00:00"),
        ("journal --bus a", "entries"),
        ("violations", "[]"),
        ("PATCH /v1/machines/deck {\"local\":true}", "\"local\": true"),
        ("/metrics", "ghostrack_machines 1"),
    ] {
        assert!(ctl(words).ok().contains(shown), "{words}");
    }
    ctl("command deck PLYA").fails(1, &["did you mean PLAY"]);
    ctl("--token wrong ready").fails(1, &["token"]);
    ctl("redy").fails(2, &["--help"]);
}
