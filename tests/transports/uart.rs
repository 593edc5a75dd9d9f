//! `--uart`, with ourselves and the shell as the wrapped programs.

use super::projector_on;
use crate::support::{Ended, Rack, eventually, finish, ghostrack};

const BINARY: &str = env!("CARGO_BIN_EXE_ghostrack");

/// Runs a shell script beside a deck on an ESbus at `port`. It has the binary as `$0`.
fn run(flags: &[&str], script: &str) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    let profile = "control.listen = '127.0.0.1:0'
        machines.deck.device = 'vtr'
        buses.edit = { protocol = 'esbus', transport = 'pty:port', attach = ['deck'] }";
    std::fs::write(folder.path().join("rack.toml"), profile).unwrap();
    let mut command = ghostrack();
    command.current_dir(&folder).args(["run", "rack.toml", "--fail-on-violation"]).args(flags);
    finish(command.args(["--", "sh", "-c", script, BINARY]))
}

const SEND: &str = "$0 send --protocol esbus --to port --timeout 20s";

#[test]
fn our_own_client_sends_true_breaks_and_is_refereed() {
    assert_eq!(run(&["--uart"], &format!("{SEND} --break native TC?")).ok(), "01:00:00:00");
    run(&["--uart"], &format!("{SEND} --parity odd TC?")).fails(3, &["38400 8O1"]);
}

#[test]
fn settings_outlast_a_close() {
    let shown = run(&["--uart"], "stty -F port 1200 cs7 parodd parmrk && stty -F port -a").ok();
    for setting in ["speed 1200 ", "parenb parodd ", " cs7 ", " parmrk "] {
        assert!(shown.contains(setting), "no {setting:?} in {shown}");
    }
}

#[test]
fn without_the_flag_the_pty_is_plain() {
    run(&[], &format!("{SEND} --break native TC?")).fails(2, &["BREAK"]);
}

#[test]
fn the_status_is_the_commands() {
    for (script, status) in [("exit 7", 7), ("kill -TERM $$", 143), ("kill $PPID; sleep 30", 143)] {
        run(&["--uart"], script).fails(status, &[]);
    }
}

#[test]
fn a_refusal_names_its_cause_and_the_alternative() {
    run(&["--uart"], "$0 run --uart rack.toml -- true").fails(2, &["another", "rfc2217://"]);
    finish(ghostrack().args(["run", "--uart"])).fails(2, &["COMMAND"]);
}

#[test]
fn the_bridge_sends_what_its_command_wrote_last() {
    let rack = Rack::start(&projector_on("tcp://:0", ""));
    for (flags, volume) in [(&["--uart"][..], 7), (&[], 8)] {
        let script = format!("printf 'VOL {volume}\\r' > $GHOSTRACK_ENDPOINT; exit 5");
        let mut bridge = ghostrack();
        bridge.args(["bridge", "pty:", rack.endpoint("line")]).args(flags);
        finish(bridge.args(["--", "sh", "-c", &script])).fails(5, &[]);
        let volume_now = || rack.get("/v1/machines/beamer")["variables"]["volume"].take();
        eventually("the volume", || (volume_now() == volume).then_some(()));
    }
}
