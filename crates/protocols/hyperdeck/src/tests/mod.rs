mod client;
mod discs;
mod monitor;
mod notifications;
mod sessions;
mod transport;

use std::time::Duration;

use rack::rig::Rig;

const OK: &str = "200 ok|";
const GREETING: &str = "500 connection info:|protocol version: 1.11|model: HyperDeck Studio Mini||";
const CLIPS: &str = "clips = [
    { name = 'A.mov', length = '10s' },
    { name = 'Act 2.mov', length = '4s', timecode = '10:00:00:00' },
    { name = 'C.mov', length = '6s' },
]";

/// A bus with a deck at 25 frames a second, whose table holds `keys`. Its greeting is yet to be read.
fn rig(keys: &str) -> Rig {
    let clips = if keys.contains("clips =") { "" } else { CLIPS };
    let machine = format!("[[attach]]\n[attach.machine]\ndevice = 'hyperdeck'\n{clips}\n{keys}");
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'hyperdeck'\n{machine}")).unwrap()
}

fn deck(keys: &str) -> Rig {
    let mut deck = rig(keys);
    assert!(deck.news().starts_with("500 "));
    deck
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap().replace("\r\n", "|")
}

/// In all of these, `|` is a line end.
trait Controller {
    /// Sends a command with a line end, and gives all that comes back.
    fn say(&mut self, command: &str) -> String;
    /// Sends commands that must each succeed.
    fn order(&mut self, commands: &[&str]);
    /// Values from `transport info`, joined by spaces.
    fn transport(&mut self, keys: &[&str]) -> String;
    fn news(&mut self) -> String;
    fn pass(&mut self, millis: u64);
}

impl Controller for Rig {
    fn say(&mut self, command: &str) -> String {
        text(self.ask(format!("{command}|").replace('|', "\r\n").bytes()))
    }

    fn order(&mut self, commands: &[&str]) {
        commands.iter().for_each(|command| assert_eq!(self.say(command), OK, "{command}"));
    }

    fn transport(&mut self, keys: &[&str]) -> String {
        let reply = self.say("transport info");
        let value = |key: &&str| {
            reply.split('|').find_map(|line| line.strip_prefix(&format!("{key}: "))).unwrap()
        };
        keys.iter().map(value).collect::<Vec<_>>().join(" ")
    }

    fn news(&mut self) -> String {
        text(self.heard())
    }

    fn pass(&mut self, millis: u64) {
        self.wait(Duration::from_millis(millis));
    }
}

#[test]
fn a_wrong_profile_is_explained() {
    for (entry, words) in [
        ("machine.device = 'vtr'", "`vtr` is a vtr, and HyperDeck controls"),
        ("machine = { device = 'hyperdeck', count = 2 }", "has exactly one disc recorder, not 2"),
        ("machine.device = 'hyperdeck', address = 1", "HyperDeck has no addresses"),
        ("machine = { device = 'hyperdeck', hyperdeck.max_clients = 0 }", "0 is out of range"),
        ("machine = { device = 'hyperdeck', hyperdeck.protocol_version = 'new' }", "not a version"),
    ] {
        let bus = format!("protocol = 'hyperdeck'\nattach = [{{ {entry} }}]");
        let problem = Rig::new(crate::PROTOCOLS, &bus).err().unwrap();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
