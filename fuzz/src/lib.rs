//! Reads a fuzzer's bytes as a script for one bus.

use std::time::Duration;

use face::{Peer, Request};
use line::Symbol;
use rack::rig::Rig;

/// Things that happen to a machine behind a controller's back.
const PANEL: [&str; 8] = [
    "PLAY",
    "STOP",
    "EJECT",
    "LOCAL",
    "REMOTE",
    "TAKE 1,2",
    "CONDITION power_supply,on",
    "CONDITION busy,on",
];

/// Runs `script` on one of `buses`, each given as its TOML and the options of its own controller.
///
/// A step is an action, a number, and for input that many bytes. Messages sent through the
/// controller get sound framing, so that checksums do not keep the fuzzer out of the upper levels.
pub fn run(buses: &[(&str, &str)], script: &[u8]) {
    let Some((choice, mut script)) = script.split_first() else { return };
    let (bus, options) = buses[usize::from(*choice) % buses.len()];
    let mut rig = Rig::new(ghostrack::PROTOCOLS, bus).unwrap();
    while let [action, number, rest @ ..] = script {
        let (bytes, after) = rest.split_at(rest.len().min(usize::from(*number)));
        script = if action % 16 < 9 { after } else { rest };
        match action % 16 {
            0..=4 => rig.feed(Peer(0), bytes),
            5..=7 => drop(rig.send(Request::Raw(bytes.to_vec()), options)),
            8 => {
                drop(rig.send(Request::Text(String::from_utf8_lossy(bytes).into_owned()), options))
            }
            9 => rig.feed(Peer(0), [Symbol::Break]),
            10 => rig.feed(Peer(0), [Symbol::Damaged(*number)]),
            11 => rig.wait(Duration::from_millis(u64::from(*number) * 4)),
            12 => drop(rig.panel(0, PANEL[usize::from(*number) % PANEL.len()])),
            13 => rig.machine(0).set_power(number % 2 == 0),
            14 => rig.reset(),
            _ => {
                rig.disconnect(Peer(0));
                rig.connect(Peer(0));
            }
        }
        rig.sent.clear();
        let said = rig
            .story
            .drain(..)
            .chain(rig.notices.drain(..))
            .chain(rig.violations.drain(..).map(|violation| violation.message));
        said.for_each(|words| assert!(!words.contains(char::is_control), "unescaped: {words:?}"));
    }
}
