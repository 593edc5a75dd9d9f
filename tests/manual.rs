//! The profiles and commands that we ship or print work as they stand, and links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Rack, blocks, finish, ghostrack};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn files(folder: &str, ending: &str) -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|found| found == ending));
    wanted.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    [files(".", "md"), files("docs", "md")].concat()
}

#[test]
fn every_shipped_profile_checks() {
    let profiles = files("profiles", "toml");
    assert!(profiles.len() >= 3);
    for (path, _) in profiles {
        finish(ghostrack().arg("check").arg(path).env("GHOSTRACK_CONTROL__TOKEN", "secret")).ok();
    }
}

/// The demo rack on free ports, with the endpoint that stands for each of its usual ones.
fn demo() -> (Rack, Vec<(String, String)>) {
    let (mut profile, mut usual, mut bus) = (String::new(), Vec::new(), "");
    let text = fs::read_to_string(root().join("profiles/demo.toml")).unwrap();
    for mut line in text.lines() {
        bus = line.strip_prefix("[buses.").map_or(bus, |name| name.trim_end_matches(']'));
        if line.starts_with("transport") {
            usual.push((line.split('"').nth(1).unwrap(), bus));
            line = "transport = 'tcp://127.0.0.1:0'";
        }
        profile += &format!("{line}\n");
    }
    let rack = Rack::start(&profile);
    let moved = usual.iter().map(|(from, bus)| (from.to_string(), rack.endpoint(bus).to_owned()));
    let moved = moved.collect();
    (rack, moved)
}

#[test]
fn the_commands_printed_for_the_demo_succeed() {
    for page in ["README.md", "docs/commands.md", "docs/profiles.md"] {
        let (rack, moved) = demo();
        let text = fs::read_to_string(root().join(page)).unwrap();
        let printed = blocks(&text, "sh").concat().replace("target/release/", "");
        let commands: Vec<&str> =
            printed.lines().filter(|line| !line.starts_with("cargo")).collect();
        assert!(!commands.is_empty(), "{page}");
        for command in commands {
            let here = (command.split(' '))
                .map(|word| match moved.iter().find(|(from, _)| from == word) {
                    Some((_, to)) => to,
                    None if word == "ghostrack" => "\"$0\"",
                    None => {
                        assert!(!word.contains("://"), "{page}: {word} is not the demo's");
                        word
                    }
                })
                .collect::<Vec<_>>();
            let mut shell = Command::new("sh");
            shell.args(["-c", &here.join(" "), env!("CARGO_BIN_EXE_ghostrack")]);
            let ended =
                finish(shell.current_dir(root()).env_clear().env("GHOSTRACK_URL", rack.url()));
            assert_eq!(ended.status, Some(0), "{page}: {command}\n{}", ended.stderr);
        }
    }
}

#[test]
fn the_demo_answers_on_every_bus() {
    let (rack, _) = demo();
    for bus in rack.ready["buses"].as_object().unwrap().keys() {
        assert_ne!(rack.send(bus, &[]).ok(), "", "{bus}");
    }
    rack.send("deck", &["PLAY"]).ok();
    assert_eq!(rack.command("deck", "MODE?"), "play");
    assert_eq!(rack.violations(), [""; 0]);
}

/// A block is a fragment if its first line says where it goes (`# In ...`). One that starts by
/// naming its file (`# In NAME.toml`) is written there, for the page's profiles to use.
#[test]
fn every_printed_profile_checks() {
    let mut checked = 0;
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        let blocks = blocks(&page, "toml");
        for block in &blocks {
            let name = block
                .lines()
                .next()
                .unwrap()
                .split([' ', ',', ':'])
                .find(|word| word.ends_with(".toml"));
            name.inspect(|name| {
                fs::write(folder.path().join(name.rsplit('/').next().unwrap()), block).unwrap()
            });
        }
        for block in blocks.iter().filter(|block| !block.starts_with("# In ")) {
            fs::write(folder.path().join("printed"), block).unwrap();
            let ended = finish(ghostrack().current_dir(folder.path()).args(["check", "printed"]));
            assert_eq!(ended.status, Some(0), "{}:\n{}", path.display(), ended.stderr);
            checked += 1;
        }
    }
    assert!(checked >= 10);
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for (path, _) in files("docs", "md") {
        assert!(
            readme.contains(&format!("(docs/{})", path.file_name().unwrap().display())),
            "{}",
            path.display()
        );
    }
}

#[test]
fn the_manual_lists_every_text_command() {
    let manual = fs::read_to_string(root().join("docs/machines.md")).unwrap();
    let rack = Rack::start(
        "machines = { a.device = 'vtr', b.device = 'telecine', c.device = 'router', d.device = 'hyperdeck' }",
    );
    for keyword in
        ["a", "b", "c", "d"].map(|machine| rack.command(machine, "HELP?")).join(" ").split(' ')
    {
        assert!(
            manual.contains(&format!("`{keyword}`")) || manual.contains(&format!("`{keyword} ")),
            "{keyword}"
        );
    }
}
