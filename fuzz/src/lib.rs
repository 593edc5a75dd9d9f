//! Reads a fuzzer's bytes as a script for one bus.

use std::sync::OnceLock;
use std::time::Duration;

use face::{Peer, Protocols, Registration, Request};
use line::Symbol;
use machines::InMemory;
use rack::rig::{Rig, RigPlan};
use settings::NoFiles;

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

/// The buses that a target chooses from. Each is read once, and built afresh for every input.
pub struct Buses {
    protocols: Protocols,
    buses: &'static [(&'static str, &'static str)],
    plans: OnceLock<Vec<RigPlan>>,
}

impl Buses {
    /// Each bus is given as its TOML and the options of its own controller.
    pub const fn new(
        protocols: &'static [&'static dyn Registration],
        buses: &'static [(&'static str, &'static str)],
    ) -> Self {
        Self { protocols: Protocols(protocols), buses, plans: OnceLock::new() }
    }

    /// A new rig of the bus that `choice` picks, and its controller's options.
    pub fn rig(&self, choice: u8) -> (Rig, &str) {
        let read = |(bus, _): &(&str, _)| RigPlan::read(self.protocols, bus, &NoFiles).unwrap();
        let plans = self.plans.get_or_init(|| self.buses.iter().map(read).collect());
        let index = usize::from(choice) % plans.len();
        (Rig::from_plan(&plans[index], &NoFiles, &InMemory).unwrap(), self.buses[index].1)
    }

    /// Runs `script` on the bus that its first byte picks.
    pub fn run(&self, script: &[u8]) {
        if let Some((choice, script)) = script.split_first() {
            let (rig, options) = self.rig(*choice);
            play(rig, options, script);
        }
    }
}

/// A step is an action, a number, and for input that many bytes. Messages sent through the
/// controller get sound framing, so that checksums do not keep the fuzzer out of the upper levels.
fn play(mut rig: Rig, options: &str, mut script: &[u8]) {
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
            _ => match number % 4 {
                0 => rig.pause(),
                1 => rig.resume(),
                _ => rig.connect(Peer(0)),
            },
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
