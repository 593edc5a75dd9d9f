//! Starting, stopping, and running a command beside the rack.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::support::deck::{self, ask};
use crate::support::{Rack, eventually, finish, ghostrack};

/// `ghostrack run` with a shell script as its command.
fn run_script(script: &str) -> (Command, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let profile = deck::PROFILE
        .replace("[buses.b]", "[buses.my-pty]")
        .replacen("tcp://127.0.0.1:0", "pty:link", 2)
        .replacen("pty:link", "tcp://127.0.0.1:0", 1);
    std::fs::write(folder.path().join("rack.toml"), profile).unwrap();
    let mut command = ghostrack();
    command.current_dir(folder.path()).env("G", env!("CARGO_BIN_EXE_ghostrack"));
    command.args([
        "run",
        "rack.toml",
        "--set",
        "control.listen=0",
        "--fail-on-violation",
        "--ready-file",
        "ready",
        "--",
        "sh",
        "-c",
        script,
    ]);
    (command, folder)
}

fn files_in(folder: &TempDir) -> Vec<String> {
    std::fs::read_dir(folder.path())
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn a_command_gets_the_endpoints_and_gives_the_status() {
    let script = "$G send -p smdp --to $GHOSTRACK_ENDPOINT_MY_PTY PLAY && $G ctl advance 2s >/dev/null && $G send -p smdp --to $GHOSTRACK_ENDPOINT_A TC?; exit 7";
    let (mut command, folder) = run_script(script);
    let ended = finish(&mut command);
    assert_eq!((ended.status, ended.stdout.as_str()), (Some(7), "01:00:02:00"), "{ended:?}");
    assert_eq!(files_in(&folder), ["rack.toml"]);
}

#[test]
fn a_violation_turns_success_into_status_3() {
    let (mut command, _folder) = run_script(
        r"exec 3<>$GHOSTRACK_ENDPOINT_MY_PTY; printf '\026\002PLAY\003\026' >&3; head -c 3 <&3",
    );
    finish(&mut command).fails(3, &["SMPTE 273M"]);
}

#[test]
fn signals_are_passed_on_and_nothing_is_left_running() {
    let (mut command, folder) =
        run_script("(trap '' INT; exec sleep 600) & echo $!; exec sleep 600");
    let mut rack = command.stdout(Stdio::piped()).spawn().unwrap();
    let straggler = BufReader::new(rack.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    kill_process(Pid::from_child(&rack), Signal::HUP).unwrap();
    kill_process(Pid::from_child(&rack), Signal::TERM).unwrap();
    assert!([Some(128 + 1), Some(128 + 15)].contains(&rack.wait().unwrap().code()));
    let is_running = || {
        std::fs::read_to_string(format!("/proc/{straggler}/stat"))
            .is_ok_and(|stat| !stat.contains(") Z "))
    };
    eventually("the straggler to end", || (!is_running()).then_some(()));
    assert_eq!(files_in(&folder), ["rack.toml"]);
}

#[test]
fn what_a_command_leaves_running_is_ended() {
    let (mut command, _folder) = run_script("sleep 600 & echo started");
    // The output ends only when `sleep`, which holds the pipe, has.
    assert_eq!(finish(&mut command).ok(), "started");
}

#[test]
fn a_missing_command_is_status_127() {
    let (mut command, _folder) = run_script("");
    let arguments: Vec<_> =
        command.get_args().take_while(|word| *word != "sh").map(ToOwned::to_owned).collect();
    let folder = command.get_current_dir().unwrap().to_owned();
    command = ghostrack();
    finish(command.current_dir(folder).args(arguments).arg("./missing"))
        .fails(127, &["cannot run ./missing"]);
}

#[test]
fn a_port_in_use_fails_the_start_with_its_line() {
    let holder = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = holder.local_addr().unwrap().to_string();
    let ended = Rack::try_start(&deck::PROFILE.replacen("127.0.0.1:0", &taken, 1), |_, _| {})
        .err()
        .unwrap();
    ended.fails(2, &["rack.toml:10:", &taken, "in use", "help:"]);
    let ended = Rack::try_start(deck::PROFILE, |command, _| {
        command.env("GHOSTRACK_CONTROL__LISTEN", &taken);
    });
    ended.err().unwrap().fails(2, &["GHOSTRACK_CONTROL__LISTEN", "in use"]);
}

#[test]
fn a_ready_file_never_replaces_another_file() {
    let ended = Rack::try_start(deck::PROFILE, |command, folder| {
        let arguments = ["run", "rack.toml", "--ready-file", "rack.toml"];
        *command = ghostrack();
        command
            .current_dir(folder)
            .args(arguments)
            .stderr(std::fs::File::create(folder.join("stderr")).unwrap());
    });
    ended.err().unwrap().fails(2, &["something else is there"]);
}

#[test]
fn a_killed_racks_ready_file_is_replaced() {
    let mut killed = Rack::start(deck::PROFILE);
    killed.stop(Signal::KILL);
    let (mut command, folder) = run_script("cat ready");
    std::fs::copy(killed.path("ready.json"), folder.path().join("ready")).unwrap();
    assert!(finish(&mut command).ok().contains("my-pty"));
}

#[test]
fn many_racks_run_side_by_side_and_stop_cleanly() {
    let mut racks = [(); 4].map(|()| Rack::start(deck::PROFILE));
    for (index, rack) in racks.iter().enumerate() {
        rack.command("deck", &format!("STEP {index}"));
    }
    for (index, rack) in racks.iter_mut().enumerate() {
        assert_eq!(ask(&mut rack.connect("a"), "TC?"), format!("01:00:00:0{index}"));
        let endpoint = rack.endpoint("a").to_owned();
        assert!(rack.stop([Signal::INT, Signal::TERM][index % 2]).ok().contains(&endpoint));
        assert!(!rack.path("ready.json").exists());
    }
}

#[test]
fn a_probe_cuts_nobody_off_and_a_speaker_takes_over() {
    let rack = Rack::start(deck::PROFILE);
    let mut first = rack.connect("a");
    ask(&mut first, "TC?");
    drop(rack.connect("a"));
    let mut second = rack.connect("a");
    ask(&mut first, "TC?");
    first.exchange(b"\x16\x02*RST;\x03\x16\x16\x02PL", deck::DONE);
    assert_eq!(ask(&mut second, "MODE?"), "stop");
    assert_eq!(first.read_to_end(), b"");
}
