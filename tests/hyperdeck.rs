//! HyperDeck, on the wire and through `ghostrack send`.

use crate::support::{Rack, Wire, hex};

const GREETING: &[u8] =
    b"500 connection info:\r\nprotocol version: 1.11\r\nmodel: HyperDeck Studio Mini\r\n\r\n";
const OK: &[u8] = b"200 ok\r\n";

fn rack(keys: &str, others: &[&str]) -> Rack {
    let bus = |protocol: &&str| {
        format!(
            "buses.{protocol} = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = ['deck'] }}\n"
        )
    };
    let buses: String = ["hyperdeck"].iter().chain(others).map(bus).collect();
    Rack::start(&format!(
        "clock.mode = 'manual'\nmachines.deck = {{ device = 'hyperdeck', {keys} }}\n{buses}"
    ))
}

fn client(rack: &Rack) -> Wire {
    let mut wire = rack.connect("hyperdeck");
    wire.expect(GREETING);
    wire
}

#[test]
fn every_protocol_drives_the_same_disc_recorder() {
    let rack = rack("frame_rate = 50", &["sony9pin", "esbus", "smdp", "nvsp", "hpil"]);
    let mut wire = client(&rack);
    wire.exchange(b"notify: transport: true\r\n", OK);
    rack.connect("sony9pin").exchange(&hex("20 01 21"), &hex("10 01 11"));
    wire.expect(b"508 transport info:\r\nstatus: play\r\nspeed: 100\r\n\r\n");
    rack.advance("10980ms");
    wire.expect(b"508 transport info:\r\nclip id: 2\r\n\r\n");
    rack.connect("sony9pin").exchange(&hex("61 0C 01 6E"), &hex("74 04 24 90 00 00 2C"));
    for (bus, address) in [
        ("smdp", &[][..]),
        ("esbus", &["--address", "0x8280"]),
        ("nvsp", &["--address", "1"]),
        ("hpil", &["--address", "1"]),
    ] {
        assert_eq!(rack.send(bus, &[address, &["TC?"]].concat()).ok(), "00:00:10:49", "{bus}");
    }
    assert!(rack.send("hpil", &[]).ok().contains("54  instrument"));
    rack.send("esbus", &["--address", "0x8280", "stop"]).ok();
    wire.expect(b"508 transport info:\r\nstatus: stopped\r\nspeed: 0\r\n\r\n");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn one_client_at_a_time_until_it_quits_hangs_up_or_falls_silent() {
    let rack = rack("", &[]);
    let mut first = client(&rack);
    let mut second = rack.connect("hyperdeck");
    second.expect(b"120 connection rejected\r\n");
    assert_eq!(second.read_to_end(), b"");
    rack.send("hyperdeck", &["TC?"]).fails(1, &["120 connection rejected"]);
    first.exchange(b"quit\r\n", OK);
    assert_eq!(first.read_to_end(), b"");

    (0..20).for_each(|_| client(&rack).exchange(b"ping\n", OK));
    assert_eq!(rack.send("hyperdeck", &["clips count"]).ok(), "clip count: 3");
    let mut silent = client(&rack);
    silent.exchange(b"watchdog: period: 1\r\n", OK);
    assert_eq!(silent.read_to_end(), b"");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn a_client_that_never_reads_holds_up_nobody() {
    let rack = rack("hyperdeck.max_clients = 2, frame_rate = 60", &[]);
    let (mut deaf, mut other) = (client(&rack), client(&rack));
    deaf.exchange(b"notify: display timecode: true timeline position: true\n", OK);
    deaf.send(&b"commands\n".repeat(3000));
    other.exchange(b"play\n", OK);
    rack.advance("1m");
    other.exchange(b"clips count\n", b"214 clips count:\r\nclip count: 3\r\n\r\n");
}

#[test]
fn send_needs_no_greeting_on_a_pty() {
    let rack = Rack::start(
        "machines.deck.device = 'hyperdeck'
        buses.line = { protocol = 'hyperdeck', transport = 'pty:{dir}/deck', attach = ['deck'] }",
    );
    for _ in 0..2 {
        assert_eq!(rack.send("line", &["CLIPS?"]).ok(), "3");
    }
}
