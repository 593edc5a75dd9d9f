//! What saves a newcomer typing: completions, `send --bus`, and the profile in this folder.

use std::fs;
use std::process::Command;

use rustix::process::Signal;

use crate::support::{Ended, Rack, eventually, finish, ghostrack};

fn deck_on(transport: &str, more: &str) -> Rack {
    Rack::start(&format!(
        "machines.deck.device = 'vtr'
         [buses.remote]
         protocol = 'sony9pin'
         transport = '{transport}'
         attach = ['deck']
         {more}"
    ))
}

fn send(rack: &Rack, arguments: &[&str]) -> Ended {
    let mut command = ghostrack();
    finish(command.args(["send", "--timeout", "20s", "--url", rack.url()]).args(arguments))
}

#[test]
fn bash_completes_a_command_and_a_flag() {
    let script = finish(ghostrack().args(["completions", "bash"])).ok();
    for (words, completed) in [("chec", "check"), ("send --bu", "--bus")] {
        let ask = format!(
            "COMP_WORDS=(ghostrack {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _ghostrack ghostrack \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"
             echo \"${{COMPREPLY[@]}}\""
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, format!("{script}\n{ask}")).unwrap();
        assert_eq!(finish(Command::new("bash").arg(file.path())).ok(), completed);
    }
}

#[test]
fn other_shells_have_completions_and_an_unknown_one_is_refused() {
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        assert!(finish(ghostrack().args(["completions", shell])).ok().contains("ready-file"));
    }
    finish(ghostrack().args(["completions", "csh"])).fails(2, &["csh", "bash"]);
}

#[test]
fn send_finds_a_bus_by_name() {
    for transport in ["tcp://127.0.0.1:0", "rfc2217://127.0.0.1:0", "udp://127.0.0.1:0", "pty:"] {
        let rack = deck_on(transport, "");
        assert_eq!(send(&rack, &["--bus", "remote", "TC?"]).ok(), "01:00:00:00", "{transport}");
    }
}

#[test]
fn send_takes_the_line_settings_of_the_bus_unless_a_flag_differs() {
    let rack = deck_on("rfc2217://127.0.0.1:0", "baud = 9600\nparity = 'even'\nstop_bits = 2");
    send(&rack, &["--bus", "remote", "PLAY"]).ok();
    assert_eq!(rack.violations(), [""; 0]);
    let mut command = ghostrack();
    command.env("GHOSTRACK_URL", rack.url());
    finish(command.args(["send", "--bus", "remote", "--baud", "4800", "STOP"]));
    eventually("a violation", || rack.violations().pop());
}

#[test]
fn send_says_why_it_cannot_use_a_bus() {
    let mut rack = deck_on("serial:{dir}/absent", "wait = true");
    send(&rack, &["--bus", "remot"]).fails(1, &["unknown bus", "`remote`"]);
    send(&rack, &["--bus", "remote"]).fails(2, &["the rack's own end", "--to"]);
    send(&rack, &["--bus", "remote", "--protocol", "smdp"]).fails(2, &["--bus", "--protocol"]);
    send(&rack, &["--protocol", "smdp"]).fails(2, &["--to"]);
    rack.stop(Signal::TERM);
    send(&rack, &["--bus", "remote"]).fails(1, &["no rack answers"]);
}

#[test]
fn a_bare_check_takes_the_profile_in_this_folder() {
    let folder = tempfile::tempdir().unwrap();
    let run = |verb| finish(ghostrack().current_dir(folder.path()).arg(verb));
    run("check").fails(2, &["no ghostrack.toml", "ghostrack init"]);
    run("init").ok();
    assert!(run("check").ok().starts_with("ghostrack.toml: OK"));
    fs::write(folder.path().join("ghostrack.toml"), "machines.deck.device = 'vtx'").unwrap();
    run("check").fails(2, &["ghostrack.toml", "vtx"]);
}

#[test]
fn a_bare_run_is_the_demo_and_mentions_the_profile_in_this_folder() {
    for has_profile in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        if has_profile {
            fs::write(path("ghostrack.toml"), "not even a profile").unwrap();
        }
        let mut command = ghostrack();
        command.args(["run", "--ready-file", "ready.json", "--set", "control.listen=127.0.0.1:0"]);
        for bus in ["edit", "deck", "loop", "routing", "ninepin", "probel"] {
            command.args(["--set", &format!("buses.{bus}.transport=tcp://127.0.0.1:0")]);
        }
        command.current_dir(folder.path()).stdout(fs::File::create(path("banner")).unwrap());
        let mut demo = command.spawn().unwrap();
        eventually("the demo", || {
            (path("ready.json").exists() || demo.try_wait().unwrap().is_some()).then_some(())
        });
        demo.kill().unwrap();
        demo.wait().unwrap();
        let banner = fs::read_to_string(path("banner")).unwrap();
        assert!(banner.contains("3 machines on 7 buses"), "{banner}");
        assert_eq!(banner.contains("run ghostrack.toml"), has_profile, "{banner}");
    }
}
