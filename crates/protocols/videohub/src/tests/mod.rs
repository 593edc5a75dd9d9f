//! In these tests `|` stands for LF.

mod client;
mod dump;
mod monitor;
mod requests;
mod updates;

use face::{Peer, Protocols};
use rack::rig::Rig;

const PROTOCOLS: Protocols = Protocols(&[crate::PROTOCOL]);

/// A bus whose first client has not yet read its dump.
fn unread(device: &str, keys: &str) -> Rig {
    let bus =
        format!("protocol = 'videohub'\n[[attach]]\n[attach.machine]\ndevice = '{device}'\n{keys}");
    Rig::new(PROTOCOLS, &bus).unwrap()
}

/// A 12 x 12 Videohub, unless `keys` say otherwise, whose first client has had its dump.
fn hub(keys: &str) -> Rig {
    let mut rig = unread("videohub", keys);
    rig.heard();
    rig
}

/// Takes what has been sent to `peer`.
fn heard_by(rig: &mut Rig, peer: u32) -> String {
    String::from_utf8(rig.heard_by(Peer(peer)).into_iter().map(line::Symbol::plain).collect())
        .unwrap()
        .replace('\n', "|")
}

fn say_as(rig: &mut Rig, peer: u32, text: &str) -> String {
    rig.feed(Peer(peer), text.replace('|', "\n").bytes());
    heard_by(rig, peer)
}

fn say(rig: &mut Rig, text: &str) -> String {
    say_as(rig, 0, text)
}

/// Connects `peer` from 127.0.0.`host`, and gives its dump.
fn connect(rig: &mut Rig, peer: u32, host: u8) -> String {
    rig.connect_from(Peer(peer), Some([127, 0, 0, host].into()));
    heard_by(rig, peer)
}

fn rules_broken(rig: &Rig) -> Vec<&str> {
    rig.violations.iter().map(|violation| violation.rule).collect()
}

#[test]
fn a_wrong_profile_is_explained() {
    for (entry, words) in [
        ("machine.device = 'vtr'", "attach[0].machine: `vtr` is a vtr"),
        ("machine = { device = 'router', count = 2 }", "exactly one router"),
        ("machine.device = 'router', address = 1", "has no address"),
        ("machine.device = 'router', level = 3", "no level 3; use 1 to 2"),
        ("machine = { device = 'router', videohub.version = 2.5 }", "unknown value `2.5`"),
        ("machine = { device = 'router', videohub.serial_ports = 289 }", "use 0 to 288"),
        ("machine = { device = 'router', videohub.unique_id = \"a\\nb\" }", "printable"),
        (
            "machine = { device = 'router', videohub.alarms = { name = 'A', fails_on = 'fen' } }",
            "`fan`?",
        ),
    ] {
        let bus = format!("protocol = 'videohub'\nattach = [{{ {entry} }}]");
        let problem = Rig::new(PROTOCOLS, &bus).err().unwrap();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}

#[test]
fn the_journal_has_words() {
    let mut rig = hub("");
    rig.story.clear();
    for text in ["VIDEO OUTPUT ROUTING:|7 2||", "INPUT LABELS:|0 é;\x1b||", "VIDEO OUTPUT LOCKS:||"]
    {
        say(&mut rig, text);
    }
    let story = rig.story.join("; ");
    assert!(story.starts_with(
        "video output routing: output 8 from input 3; ACK; video output routing: output 8 from input 3; \
         input labels: input 1 \"e,?\"; NAK; query video output locks; ACK; video output locks: output 1 unlocked,"
    ), "{story}");
    assert!(story.ends_with("output 8 unlocked, and 4 more"), "{story}");
}
