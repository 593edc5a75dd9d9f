use std::fs;
use std::time::Duration;

use rustix::process::Signal;
use serde_json::json;

use super::{assert_volume, projector_on, wait_for};
use crate::support::{Rack, eventually};

#[test]
fn signals_stop_the_rack_and_remove_its_link() {
    for signal in [Signal::INT, Signal::TERM] {
        let mut rack = Rack::start(&projector_on("pty:{dir}/ports/beamer", ""));
        assert_eq!(rack.endpoint("line"), rack.path("ports/beamer").to_str().unwrap());
        let mut wire = rack.connect("line");
        assert_volume(&mut wire, 20);
        rack.stop(signal).ok();
        assert_eq!(fs::read_dir(rack.path("ports")).unwrap().count(), 0);
        assert_eq!(wire.read_to_end(), b"");
    }
}

#[test]
fn a_running_racks_link_is_kept_and_a_killed_racks_replaced() {
    let mut first = Rack::start(&projector_on("pty:{dir}/beamer", ""));
    let same_path = projector_on(&format!("pty:{}", first.endpoint("line")), "");
    let refused = Rack::try_start(&same_path, |_, _| {}).err().unwrap();
    refused.fails(2, &["in use by a running rack", "rack.toml"]);
    first.connect("line").exchange(b"VOL 7\r", b"OK\r");

    first.stop(Signal::KILL);
    assert!(first.path("beamer").is_symlink());
    assert_volume(&mut Rack::start(&same_path).connect("line"), 20);
}

#[test]
fn someone_elses_file_is_left_alone() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "precious").unwrap();
    let profile = projector_on(&format!("pty:{}", file.path().display()), "");
    Rack::try_start(&profile, |_, _| {}).err().unwrap().fails(2, &["already exists"]);
    assert_eq!(fs::read_to_string(&file).unwrap(), "precious");
}

#[test]
fn nothing_of_one_client_reaches_the_next() {
    // The reply is first left unread, and then not yet sent.
    for (keys, reads) in [("", 1), ("faults = { delay = '10m', times = 1 }", 0)] {
        let rack = Rack::start(&projector_on("pty:", keys));
        let mut first = rack.connect("line");
        first.send(b"VOL 7\rVOL 9");
        first.read(reads);
        wait_for(&rack, "connections", 1);
        drop(first);
        wait_for(&rack, "connections", 0);
        assert_volume(&mut rack.connect("line"), 7);
    }
}

#[test]
fn a_command_written_just_before_closing_is_obeyed() {
    let rack = Rack::start(&projector_on("pty:", ""));
    for volume in 1..20 {
        rack.connect("line").send(format!("VOL {volume}\r").as_bytes());
        let volume_now = || rack.get("/v1/machines/beamer")["variables"]["volume"].take();
        eventually("the volume to change", || (volume_now() == volume).then_some(()));
    }
}

#[test]
fn a_client_is_still_served_after_a_disconnect_fault() {
    let rack = Rack::start(&projector_on("pty:", ""));
    rack.set_faults("line", json!({"disconnect": true, "times": 1}));
    let mut wire = rack.connect("line");
    wire.send(b"VOL 7\r");
    wait_for(&rack, "connections_total", 2);
    assert_volume(&mut wire, 7);
}

#[test]
fn a_rack_with_no_client_uses_no_cpu() {
    let rack = Rack::start(&projector_on("pty:", ""));
    assert_volume(&mut rack.connect("line"), 20);
    wait_for(&rack, "connections", 0);
    let ticks = || {
        let stat = fs::read_to_string(format!("/proc/{}/stat", rack.pid())).unwrap();
        let user_and_system = stat.rsplit(") ").next().unwrap().split(' ').skip(11).take(2);
        user_and_system.map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
    };
    let before = ticks();
    std::thread::sleep(Duration::from_millis(600));
    // Spinning would take up to 60. Each of the two counts may round up.
    assert!(ticks() - before <= 2);
}

#[test]
fn a_tilde_is_the_home_folder_and_a_windows_path_gets_a_warning() {
    let rack = Rack::start_with(&projector_on("pty:~/beamer", ""), |command, folder| {
        command.env("HOME", folder.join("home"));
    });
    assert_eq!(rack.endpoint("line"), rack.path("home/beamer").to_str().unwrap());
    let log = Rack::start(&projector_on(r"pty:C:\beamer", "")).log();
    assert!(log.contains("warning") && log.contains("Windows path"), "{log}");
}
