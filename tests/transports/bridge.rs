use std::path::Path;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::{assert_volume, projector_on, wait_for};
use crate::support::{Rack, Wire, eventually, ghostrack};

/// Killed when dropped.
struct Bridge(Child);

impl Bridge {
    fn start(link: &Path, remote: &str, flags: &[&str]) -> Self {
        let mut command = ghostrack();
        command.args(["bridge", &format!("pty:{}", link.display()), remote]).args(flags);
        let bridge = Self(command.stdout(Stdio::null()).spawn().unwrap());
        eventually("the bridge's link", || link.exists().then_some(()));
        bridge
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_pty_leads_to_a_remote_rack_until_the_bridge_is_stopped() {
    for transport in ["tcp://:0", "rfc2217://:0"] {
        let rack = Rack::start(&projector_on(transport, "baud = 19200"));
        let link = rack.path("bridged");
        let mut bridge = Bridge::start(&link, rack.endpoint("line"), &["--baud", "19200"]);
        let open = || Wire::open(link.to_str().unwrap());
        open().exchange(b"VOL 7\rVOL 9", b"OK\r");
        wait_for(&rack, "connections", 0);
        assert_volume(&mut open(), 7);
        assert_eq!(rack.violations(), [""; 0]);

        kill_process(Pid::from_child(&bridge.0), Signal::TERM).unwrap();
        assert!(bridge.0.wait().unwrap().success());
        assert!(!link.is_symlink());
    }
}

#[test]
fn a_marked_break_crosses_to_rfc2217() {
    let profile = projector_on("rfc2217://:0", "");
    let rack = Rack::start(&profile.replace("projector", "vtr").replace("custom", "esbus"));
    let (link, flags) = (rack.path("bridged"), ["--protocol", "esbus", "--break", "marked"]);
    let _bridge = Bridge::start(&link, rack.endpoint("line"), &flags);
    Wire::open(link.to_str().unwrap()).exchange(b"\xFF\0\0\x82\x81", b"\x07");
    assert_eq!(rack.violations(), [""; 0]);
}
