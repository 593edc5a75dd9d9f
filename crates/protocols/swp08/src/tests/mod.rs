mod client;
mod commands;
mod link;
mod monitor;
mod news;
mod repeats;
mod timing;

use crate::wire::{Arrival, Deframer};
use line::{Hex, Symbol};

use face::{Peer, To};
use rack::rig::Rig;

/// A bus with one router, 32 by 32 by 2 unless `keys` say otherwise.
fn router(keys: &str) -> Rig {
    let bus =
        format!("protocol = 'swp08'\n[[attach]]\n[attach.machine]\ndevice = 'router'\n{keys}");
    Rig::new(crate::PROTOCOLS, &bus).unwrap()
}

fn hex(text: &str) -> Vec<u8> {
    settings::parse_hex(text).unwrap()
}

/// Sends bytes as they are, and gives the bytes that come back.
fn wire(rig: &mut Rig, bytes: &str) -> String {
    Hex(&rig.ask(hex(bytes))).to_string()
}

/// Frames a message, and gives what comes back to its sender.
fn say_as(rig: &mut Rig, peer: u32, message: &str) -> Vec<String> {
    rig.feed(Peer(peer), crate::wire::frame(&hex(message), true));
    heard_by(rig, peer)
}

/// The replies to a message, which must be acknowledged.
fn say(rig: &mut Rig, message: &str) -> Vec<String> {
    let mut heard = say_as(rig, 0, message);
    assert_eq!(heard.remove(0), "ACK", "{message}");
    heard
}

/// Takes what was sent to `peer`: acknowledgements by name and messages in hex.
fn heard_by(rig: &mut Rig, peer: u32) -> Vec<String> {
    rig.call(|_, _| {});
    let mut deframer = Deframer::default();
    let word = |symbol: Symbol| {
        Some(match deframer.push(symbol)? {
            Arrival::Ack => "ACK".to_owned(),
            Arrival::Nak => "NAK".to_owned(),
            Arrival::Message(message) => Hex(message).to_string(),
            Arrival::Flawed(flaw, _) => flaw.to_string(),
        })
    };
    let sent = rig.sent.extract_if(.., |(to, _)| *to == To::Peer(Peer(peer)));
    sent.flat_map(|(_, symbols)| symbols).filter_map(word).collect()
}

fn connect(rig: &mut Rig, peer: u32) {
    rig.connect(Peer(peer));
}

fn rules_broken(rig: &Rig) -> Vec<&str> {
    rig.violations.iter().map(|violation| violation.rule).collect()
}

const NOTHING: [&str; 0] = [];

#[test]
fn the_worked_examples() {
    let mut rig = router("destinations = 128");
    assert_eq!(
        wire(&mut rig, "10 02 02 00 00 10 10 03 05 E6 10 03"),
        "10 06 10 02 04 00 00 10 10 03 05 E4 10 03"
    );
    assert_eq!(
        wire(&mut rig, "10 02 82 00 00 00 64 00 03 07 10 10 10 03"),
        "10 06 10 02 84 00 00 00 64 00 03 00 08 0D 10 03"
    );
    assert_eq!(
        ["ROUTE? 17,1", "ROUTE? 101,1", "ROUTE? 17,2"].map(|query| rig.panel(0, query)),
        ["4", "4", "0"]
    );
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn a_wrong_profile_is_explained() {
    for (entry, words) in [
        (
            "machine.device = 'vtr'",
            "attach[0].machine: `vtr` is a vtr, and SW-P-08 controls routers",
        ),
        ("machine.device = 'router', address = 256", "256 is not an SW-P-08 matrix number"),
        ("machine = { device = 'router', swp08.source_names_level = 0 }", "there is no level 0"),
    ] {
        let problem =
            Rig::new(crate::PROTOCOLS, &format!("protocol = 'swp08'\nattach = [{{ {entry} }}]"))
                .err()
                .unwrap();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
