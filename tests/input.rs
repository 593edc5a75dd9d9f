//! What people type, and what hosts do to us.

use std::fs;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Ended, Rack, finish, ghostrack};

const DECK: &str = "[machines.deck]\ndevice = 'vtr'\n";

/// Runs `check` on a file called `name`.
fn check(name: &str, text: &str, prepare: impl FnOnce(&mut Command) -> &mut Command) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    finish(prepare(ghostrack().current_dir(folder.path()).args(["check", name])))
}

fn ctl(rack: &Rack, action: &str) -> Command {
    let mut command = ghostrack();
    command.env("GHOSTRACK_URL", rack.url()).args(["ctl", action]);
    command
}

#[test]
fn a_profile_that_would_exhaust_us_is_refused_with_the_limit() {
    let key = ["a"; 70].join(".");
    let nested = format!("{} b = 1 {}", format!("{key} = {{").repeat(70), "}".repeat(70));
    let aliases = format!("a: &a [{}]\nb: [{}]", ["1"; 3000].join(","), ["*a"; 3000].join(","));
    for (name, text) in [("a.toml", nested), ("a.yaml", aliases), ("a.yml", "[".repeat(100_000))] {
        check(name, &text, |command| command).fails(2, &[name, "limit"]);
    }
}

#[test]
fn a_token_may_come_wrapped_as_secret_files_give_it() {
    for token in ["s3cret\n", "s3cret\r\n", "\"s3cret\"", "'s3cret'\n"] {
        let rack = Rack::start_with(DECK, |command, _| {
            command.env("GHOSTRACK_CONTROL__TOKEN", token);
        });
        finish(ctl(&rack, "ready").env("GHOSTRACK_CONTROL__TOKEN", token)).ok();
        finish(ctl(&rack, "ready").env("GHOSTRACK_CONTROL__TOKEN", "s3cret")).ok();
        finish(&mut ctl(&rack, "ready")).fails(1, &["token"]);
    }
}

#[test]
fn a_linked_containers_variables_are_not_ours() {
    let ended = check("a.toml", DECK, |command| {
        command
            .env("GHOSTRACK_ENV_GHOSTRACK_CONTROL__TOKEN", "x")
            .env("GHOSTRACK_PORT", "tcp://a:1")
    });
    assert_eq!((ended.status, ended.stderr.as_str()), (Some(0), ""));
}

#[test]
fn a_variable_with_one_underscore_gets_a_warning() {
    let ended = check("a.toml", DECK, |command| command.env("GHOSTRACK_CONTROL_TOKEN", "x"));
    ended.fails(0, &["did you mean GHOSTRACK_CONTROL__TOKEN?"]);
}

#[test]
fn ctl_gives_up_on_a_stopped_rack() {
    let rack = Rack::start(DECK);
    kill_process(Pid::from_raw(rack.pid() as i32).unwrap(), Signal::STOP).unwrap();
    finish(&mut ctl(&rack, "ready")).fails(1, &["no rack answers", "stopped"]);
}

#[test]
fn users_text_cannot_work_the_terminal() {
    let ended = check("a.toml", "\"\\u001b]0;X\\u0007\\n\" = 1", |command| command);
    ended.fails(2, &["\\u001b]0;X\\u0007\\u000a: unknown key"]);
    assert!(!ended.stderr.contains(['\u{1b}', '\u{7}']));

    let rack = Rack::start(&format!("{DECK}variables.note = \"a\\u009bb\""));
    let shown = finish(ctl(&rack, "machines").arg("deck")).ok();
    assert!(!shown.contains('\u{9b}'), "{shown}");
    assert_eq!(shown.parse::<serde_json::Value>().unwrap()["variables"]["note"], "a\u{9b}b");
}

#[test]
fn a_full_disk_leaves_no_part_of_a_file() {
    let folder = tempfile::tempdir().unwrap();
    for arguments in ["init", "run /dev/stdin --set control.listen=0 --ready-file ready.json"] {
        // Under a limit of no bytes, a write fails as on a full disk.
        let script = format!("trap '' XFSZ; ulimit -f 0; echo \"{DECK}\" | \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.current_dir(folder.path()).args(["-c", &script, env!("CARGO_BIN_EXE_ghostrack")]);
        finish(&mut shell).fails(2, &["cannot write"]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn a_tilde_is_the_home_folder() {
    let profile = "[machines.disc]\ndevice = '~/mine.toml'\nimage = '~/d.dat'";
    let rack = Rack::start_with(profile, |command, folder| {
        fs::create_dir(folder.join("home")).unwrap();
        fs::write(folder.join("home/mine.toml"), "extends = 'hp9114'").unwrap();
        command.env("HOME", folder.join("home"));
    });
    assert!(rack.path("home/d.dat").exists());
}

#[test]
fn a_windows_path_is_called_one() {
    let missing = check("a.toml", r"machines.d.device = 'C:\Users\me\d.toml'", |command| command);
    missing.fails(2, &["a.toml:1:", "Windows path"]);
    for (device, key) in [("hp9114", "image"), ("printer", "output")] {
        let profile = format!("[machines.d]\ndevice = '{device}'\n{key} = 'C:\\Users\\me\\d.dat'");
        check("a.toml", &profile, |command| command)
            .fails(0, &["warning: a.toml:3:", "Windows path"]);
    }
}
