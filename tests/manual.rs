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

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// A profile's rack on free ports, with the endpoint that stands for each of its usual ones.
fn on_free_ports(text: &str) -> (Rack, Vec<(String, String)>) {
    let (mut profile, mut usual, mut bus) = (String::new(), Vec::new(), "");
    for mut line in text.lines() {
        bus = line.strip_prefix("[buses.").map_or(bus, |name| name.trim_end_matches(']'));
        if line.starts_with("transport") {
            usual.push((line.split('"').nth(1).unwrap(), bus));
            let is_udp = line.contains("\"udp:");
            line = if is_udp { "transport = 'udp://:0'" } else { "transport = 'tcp://:0'" };
        }
        profile += &format!("{line}\n");
    }
    let rack = Rack::start(&profile);
    let moved = usual.iter().map(|(from, bus)| (from.to_string(), rack.endpoint(bus).to_owned()));
    let moved = moved.collect();
    (rack, moved)
}

/// A page's commands, each with its output if that is shown: under it in a `console` block, or
/// as a comment in an `sh` block.
fn printed_commands(page: &str) -> Vec<(&str, Option<&str>)> {
    let in_shell = blocks(page, "sh").into_iter().flat_map(str::lines).map(|line| {
        line.split_once(" # ").map_or((line, None), |(command, shown)| (command, Some(shown)))
    });
    let in_console = blocks(page, "console").into_iter().flat_map(|block| {
        let exchanges = block.strip_prefix("$ ").unwrap().split("\n$ ");
        exchanges.map(|exchange| exchange.split_once('\n').unwrap_or((exchange, "")))
    });
    in_shell.chain(in_console.map(|(command, shown)| (command, Some(shown.trim_end())))).collect()
}

/// Runs a page's `ghostrack` commands beside `profile`, but for those that run until stopped.
fn follow(page: &str, profile: &str) {
    let (rack, moved) = on_free_ports(profile);
    let text = read(page).replace("target/release/", "");
    let mut commands = printed_commands(&text);
    commands.retain(|(command, _)| {
        let verb = command.split_once("ghostrack ").map(|(_, rest)| rest.split(' ').next());
        verb.flatten().is_some_and(|verb| !["run", "trace"].contains(&verb))
    });
    assert!(!commands.is_empty(), "{page}");
    for (command, shown) in commands {
        let here = (command.split(' '))
            .map(|word| match moved.iter().find(|(from, _)| from == word) {
                Some((_, to)) => to,
                None if word == "ghostrack" => "\"$0\"",
                None if word == "send" => "send --timeout 20s",
                None => {
                    assert!(!word.contains("://"), "{page}: {word} is not in its profile");
                    word
                }
            })
            .collect::<Vec<_>>();
        let mut shell = Command::new("sh");
        shell.args(["-c", &here.join(" "), env!("CARGO_BIN_EXE_ghostrack")]);
        let ended = finish(shell.current_dir(root()).env_clear().env("GHOSTRACK_URL", rack.url()));
        assert_eq!(ended.status, Some(0), "{page}: {command}\n{}", ended.stderr);
        if let Some(shown) = shown {
            assert_eq!(ended.stdout, shown, "{page}: {command}");
        }
    }
}

#[test]
fn the_commands_printed_for_the_demo_succeed() {
    let demo = read("profiles/demo.toml");
    follow("README.md", &demo);
    for page in ["clock", "commands", "faults", "journal", "profiles", "referee", "testing"] {
        follow(&format!("docs/{page}.md"), &demo);
    }
}

#[test]
fn the_commands_printed_for_a_shipped_profile_succeed() {
    for (page, profile) in
        [("custom-devices", "custom"), ("esbus", "esbus"), ("instruments", "instruments")]
    {
        follow(&format!("docs/{page}.md"), &read(&format!("profiles/{profile}.toml")));
    }
}

#[test]
fn the_commands_printed_for_a_pages_own_profile_succeed() {
    for page in
        ["hpil", "hpil-plotter", "hyperdeck", "nvsp", "smdp", "sony9pin", "swp08", "videohub"]
    {
        let page = format!("docs/{page}.md");
        follow(&page, blocks(&read(&page), "toml")[0]);
    }
}

#[test]
fn the_demo_answers_on_every_bus() {
    let (rack, _) = on_free_ports(&read("profiles/demo.toml"));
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

/// The anchor of each heading, as GitHub makes them.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            let (name, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if name.is_empty() { path.clone() } else { path.with_file_name(name) };
            assert!(file.exists(), "{}: {target}", path.display());
            let has_anchor = anchor.is_empty()
                || anchors(&fs::read_to_string(file).unwrap()).iter().any(|found| found == anchor);
            assert!(has_anchor, "{}: {target}", path.display());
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
