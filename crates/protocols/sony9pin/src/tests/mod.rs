mod client;
mod editing;
mod lateness;
mod link;
mod monitor;
mod table;
mod time;
mod transport;

use std::time::Duration;

use line::Hex;

use rack::rig::Rig;

const ACK: &str = "10 01";
const UNDEFINED: &str = "11 12 01";

/// A bus with one machine, whose table holds `keys`.
fn rig(device: &str, keys: &str) -> Rig {
    let bus =
        format!("protocol = 'sony9pin'\n[[attach]]\n[attach.machine]\ndevice = '{device}'\n{keys}");
    Rig::new(crate::PROTOCOLS, &bus).unwrap()
}

/// At 25 frames a second, parked on 01:00:00:00 at the head of its tape.
fn vtr() -> Rig {
    rig("vtr", "")
}

trait Controller {
    /// Sends bytes as they are, and gives the bytes that come back.
    fn wire(&mut self, hex: &str) -> String;
    /// Sends a message with its checksum, and gives the reply without its own.
    fn say(&mut self, hex: &str) -> String;
    /// Sends messages that must each be acknowledged.
    fn order(&mut self, messages: &[&str]);
    fn pass(&mut self, millis: u64);
    fn rules_broken(&self) -> Vec<&str>;
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| byte.wrapping_add(sum))
}

impl Controller for Rig {
    fn wire(&mut self, hex: &str) -> String {
        Hex(&self.ask(settings::parse_hex(hex).unwrap())).to_string()
    }

    fn say(&mut self, hex: &str) -> String {
        let message = settings::parse_hex(hex).unwrap();
        let mut reply = self.ask(message.iter().chain([&sum(&message)]));
        assert_eq!(reply.pop(), Some(sum(&reply)), "the checksum of the reply to {hex}");
        Hex(&reply).to_string()
    }

    fn order(&mut self, messages: &[&str]) {
        messages.iter().for_each(|message| assert_eq!(self.say(message), ACK, "{message}"));
    }

    fn pass(&mut self, millis: u64) {
        self.wait(Duration::from_millis(millis));
    }

    fn rules_broken(&self) -> Vec<&str> {
        self.violations.iter().map(|violation| violation.rule).collect()
    }
}

/// `count` status bytes from `first`.
fn status(rig: &mut Rig, first: u8, count: u8) -> String {
    let reply = rig.say(&format!("61 20 {first:X}{count:X}"));
    reply.strip_prefix(&format!("7{count:X} 20 ")).unwrap().to_owned()
}

#[test]
fn the_worked_examples() {
    let mut deck = rig("bvw-75", "parked_at = '01:20:30:12'");
    assert_eq!(deck.wire("00 11 11"), "12 11 20 25 68");
    assert_eq!(deck.wire("61 0C 01 6E"), "74 04 12 30 20 01 DB");
    assert_eq!(deck.wire("20 01 21"), "10 01 11");
    deck.pass(1000);
    assert_eq!(deck.wire("61 20 0A 8B"), "7A 20 00 81 80 00 00 00 00 00 00 00 9B");
    assert_eq!(deck.wire("21 13 40 74"), "10 01 11");
    assert_eq!([deck.panel(0, "MODE?"), deck.panel(0, "SPEED?")], ["shuttle", "1.0"]);
    assert_eq!(deck.wire("21 23 60 A4"), "10 01 11");
    assert_eq!(deck.panel(0, "SPEED?"), "-10.0");
    assert_eq!(deck.wire("24 31 04 03 02 01 5F"), "10 01 11");
    deck.pass(60_000);
    assert_eq!(deck.wire("61 20 12 93"), "72 20 A0 03 35");
    assert_eq!(deck.panel(0, "TC?"), "01:02:03:04");
    assert_eq!(deck.wire("44 14 12 30 20 01 BB"), "10 01 11");
    assert_eq!(deck.panel(0, "IN?"), "01:20:30:12");
    assert_eq!(deck.wire("41 30 53 C4"), "10 01 11");
    assert_eq!(deck.panel(0, "EDITMODE?"), "insert,V+A1+A2");
    assert_eq!(deck.wire("00 7F 7F"), "11 12 01 24");
    assert_eq!(deck.rules_broken(), [""; 0]);
    assert_eq!(deck.wire("20 01 22"), "11 12 04 27");
    deck.pass(10);
    assert_eq!(deck.wire("24 31"), "");
    deck.pass(11);
    assert_eq!(deck.wire(""), "11 12 80 A3");

    let mut deck =
        rig("vtr", "frame_rate = '29.97df'\ntimecode = '00:01:00;02'\nsony9pin.vitc = false");
    assert_eq!(deck.wire("61 0C 01 6E"), "74 04 42 00 01 00 BB");
    assert_eq!(deck.wire("61 0C 02 6F"), "70 0D 7D");
}

#[test]
fn device_types_follow_the_frame_rate() {
    for (device, keys, id) in [
        ("bvw-75", "frame_rate = 25", "21 25"),
        ("dvr-2000", "", "30 10"),
        ("dsr-2000", "", "80 14"),
        ("dsr-2000", "frame_rate = 25", "81 14"),
        ("telecine", "", "21 25"),
        ("vtr", "frame_rate = 24\nsony9pin.device_type = 0xF0E0", "F2 E0"),
        ("vtr", "frame_rate = 24\nsony9pin.device_type = 0xF1E0", "F1 E0"),
    ] {
        assert_eq!(rig(device, keys).say("00 11"), format!("12 11 {id}"), "{device}");
    }
}

#[test]
fn a_wrong_profile_is_explained() {
    for (entry, words) in [
        ("machine.device = 'router'", "attach[0].machine: `router` is a router, and Sony 9-pin"),
        (
            "machine = { device = 'vtr', count = 2 }",
            "attach: a Sony 9-pin bus has exactly one deck, not 2",
        ),
        ("machine.device = 'vtr', address = 1", "attach[0].address: Sony 9-pin has no addresses"),
        ("machine = { device = 'vtr', sony9pin.ltc_min_speed = 2 }", "2 is out of range"),
        (
            "machine = { device = 'vtr', sony9pin.status_bits.freze = 'busy' }",
            "did you mean `freeze`",
        ),
        (
            "machine = { device = 'vtr', sony9pin.status_bits.freeze = 'ice' }",
            "unknown condition `ice`",
        ),
    ] {
        let problem =
            Rig::new(crate::PROTOCOLS, &format!("protocol = 'sony9pin'\nattach = [{{ {entry} }}]"))
                .err()
                .unwrap();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
