use line::{LineSettings, ModemLines, Parity, Symbol, symbols};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Telnet;
use crate::Received;

const ESBUS: LineSettings = LineSettings::new(38_400, 8, Parity::Even);

/// The symbols that `bytes` bring, and the answer.
fn feed(telnet: &mut Telnet, bytes: &[u8]) -> (Vec<Symbol>, Vec<u8>) {
    let mut got = Vec::new();
    telnet.receive(bytes);
    while telnet.read(&mut got).is_some() {}
    (got, std::mem::take(telnet.unsent()))
}

fn com_port(body: &[u8]) -> Vec<u8> {
    [b"\xFF\xFA\x2C", body, b"\xFF\xF0"].concat()
}

fn joined() -> (Telnet, Telnet) {
    let (mut client, mut server) = (Telnet::client(ESBUS, false), Telnet::server(ESBUS));
    let mut bytes = std::mem::take(client.unsent());
    for _ in 0..2 {
        bytes = feed(&mut client, &feed(&mut server, &bytes).1).1;
    }
    assert_eq!(bytes, b"", "negotiation ends");
    (client, server)
}

#[test]
fn pyserials_opening() {
    let mut server = Telnet::server(ESBUS);
    assert!(server.unsent().is_empty());
    let offer = b"\xFF\xFD\x01\xFF\xFB\x03\xFF\xFD\x03\xFF\xFD\x2C\xFF\xFB\x2C";
    let answer = b"\xFF\xFC\x01\xFF\xFD\x03\xFF\xFB\x03\xFF\xFB\x2C\xFF\xFD\x2C\
        \xFF\xFB\x00\xFF\xFD\x00\xFF\xFA\x2C\x6B\xB0\xFF\xF0";
    assert_eq!(feed(&mut server, offer).1, answer);
    assert_eq!(feed(&mut server, b"\xFF\xFD\x00\xFF\xFB\x00\xFF\xFB\x2C").1, b"");
}

#[test]
fn each_command_is_answered() {
    let mut server = Telnet::server(ESBUS);
    let cases: [(&[u8], &[u8]); 15] = [
        (b"\x01\0\0\0\0", b"\x65\0\0\x96\0"),
        (b"\x01\0\0\xFF\xFF\x01", b"\x65\0\0\xFF\xFF\x01"),
        (b"\x02\x07", b"\x66\x07"),
        (b"\x02\x09", b"\x66\x07"),
        (b"\x03\x00", b"\x67\x03"),
        (b"\x03\x02", b"\x67\x02"),
        (b"\x03\x04", b"\x67\x04"),
        (b"\x04\x02", b"\x68\x02"),
        (b"\x05\x00", b"\x69\x01"),
        (b"\x05\x09", b"\x69\x09"),
        (b"\x05\x07", b"\x69\x09"),
        (b"\x07", b"\x6B\xB0"),
        (b"\x0B\x0F", b"\x6F\x0F"),
        (b"\x0C\x03", b"\x70\x03"),
        (b"\x00", b"\x64Ghostrack"),
    ];
    for (command, answer) in cases {
        assert_eq!(feed(&mut server, &com_port(command)), (vec![], com_port(answer)));
    }
    let space = LineSettings { baud: 0xFF01, data_bits: 7, parity: Parity::Space, stop_bits: 2 };
    feed(&mut server, &com_port(b"\x03\x05"));
    assert_eq!(reads(&mut server, b"a")[0], Received::Settings(space));
}

#[test]
fn both_forms_of_break() {
    let mut server = Telnet::server(ESBUS);
    let poll = [Symbol::Break, Symbol::Byte(0x82), Symbol::Byte(0xFF)];
    assert_eq!(feed(&mut server, b"\xFF\xF3\x82\xFF\xFF").0, poll);
    assert_eq!(feed(&mut server, &com_port(b"\x05\x06")).0, [], "none had begun");
    assert_eq!(feed(&mut server, &com_port(b"\x05\x05")).0, []);
    assert_eq!(feed(&mut server, &com_port(b"\x05\x06")).0, [Symbol::Break]);
}

#[test]
fn a_break_is_told_as_the_client_asked() {
    let mut server = Telnet::server(ESBUS);
    server.send(Symbol::Break);
    assert_eq!(server.unsent(), b"\xFF\xF3");
    let (_, mut server) = joined();
    server.send(Symbol::Break);
    assert_eq!(*server.unsent(), com_port(b"\x6A\x10"));
}

#[test]
fn settings_are_news_only_once_used() {
    let mut server = Telnet::server(ESBUS);
    feed(&mut server, &com_port(b"\x01\0\0\x25\x80"));
    assert_eq!(reads(&mut server, b""), []);
    let changed = Received::Settings(LineSettings::new(9600, 8, Parity::None));
    let bytes = [com_port(b"\x03\x01"), b"a".into()].concat();
    assert_eq!(reads(&mut server, &bytes), [changed, Received::Data]);
    assert_eq!(reads(&mut server, b"b"), [Received::Data]);
}

fn reads(telnet: &mut Telnet, bytes: &[u8]) -> Vec<Received> {
    telnet.receive(bytes);
    std::iter::from_fn(|| telnet.read(&mut Vec::new())).collect()
}

#[test]
fn a_pulse_of_dtr_keeps_its_place_among_the_bytes() {
    let (_, mut server) = joined();
    let pulse = [com_port(b"\x05\x09"), b"a".into(), com_port(b"\x05\x08")].concat();
    assert_eq!(reads(&mut server, &pulse), [Received::Data], "nobody watches");
    server.watch_modem_lines();
    let dtr = |is_on| Received::ModemLines(ModemLines::computer(is_on, true));
    assert_eq!(reads(&mut server, &pulse), [dtr(true), dtr(false), Received::Data, dtr(true)]);
}

#[test]
fn a_change_of_the_devices_lines_is_told_through_the_mask() {
    let (mut client, mut server) = joined();
    client.watch_modem_lines();
    server.set_modem_lines(ModemLines::OFF);
    assert_eq!(*server.unsent(), com_port(b"\x6B\x0B"));
    let told = [ModemLines::READY, ModemLines::OFF].map(Received::ModemLines);
    assert_eq!(reads(&mut client, server.unsent()), told);
    feed(&mut server, &com_port(b"\x0B\x10"));
    server.set_modem_lines(ModemLines::READY);
    assert_eq!(*server.unsent(), com_port(b"\x6B\x10"));

    let mut plain = Telnet::server(ESBUS);
    plain.set_modem_lines(ModemLines::OFF);
    assert_eq!(plain.unsent(), b"");
}

#[test]
fn a_client_changes_its_servers_port() {
    let (mut client, _) = joined();
    client.set_modem_lines(ModemLines::computer(false, true));
    client.set_line_settings(LineSettings::new(9600, 7, Parity::Odd));
    let commands: [&[u8]; 6] =
        [b"\x05\x09", b"\x05\x0B", b"\x01\0\0\x25\x80", b"\x02\x07", b"\x03\x02", b"\x04\x01"];
    assert_eq!(*client.unsent(), commands.map(com_port).concat());
}

#[test]
fn only_text_is_unpadded() {
    let read = |bytes| feed(&mut Telnet::server(ESBUS), bytes).0;
    assert_eq!(read(b"a\r\0b\r\n\r\0"), symbols(b"a\rb\r\n\r"));
    assert_eq!(read(b"\x82\r\0"), symbols(b"\x82\r\0"));
    assert_eq!(read(b"\xFF\xFB\x00\r\0"), symbols(b"\r\0"));
    assert_eq!(read(b"\xFF\xFB\x2C\r\0"), symbols(b"\r\0"));
}

#[test]
fn an_end_that_refuses_binary_pads_whatever_it_sends() {
    let refusal = b"\xFF\xFB\x2C\xFF\xFC\x00\x82\r\0\0";
    for mut telnet in [Telnet::server(ESBUS), Telnet::client(ESBUS, false)] {
        assert_eq!(feed(&mut telnet, refusal).0, symbols(b"\x82\r\0"));
    }
}

#[test]
fn a_lone_cr_is_padded_for_a_telnet_that_is_not_binary() {
    let (plain, padded) = (&b"a\r\nb\r\0\r"[..], &b"a\r\nb\r\0\0\r\0"[..]);
    for (heard, sent) in [
        (&b"a script\r"[..], plain),
        (b"typed\r\0", padded),
        (b"\xFF\xFD\x03", padded),
        (b"\xFF\xFD\x00", plain),
        (b"\xFF\xFB\x2C", plain),
        (b"\xFF\xFB\x2C\xFF\xFE\x00", padded),
    ] {
        let mut server = Telnet::server(ESBUS);
        feed(&mut server, heard);
        plain.iter().for_each(|byte| server.send(byte.into()));
        assert_eq!(server.unsent(), sent, "after {heard:02X?}");
    }
}

#[test]
fn a_long_signature_stays_off_the_line() {
    for length in [62, 63, 64, 100_000] {
        let signature = com_port(&[&[0], &*vec![b'x'; length], b"\xFF\xFFx"].concat());
        let heard = feed(&mut Telnet::server(ESBUS), &[signature, b"a".into()].concat());
        assert_eq!(heard, (symbols(b"a"), vec![]));
    }
}

#[test]
fn a_client_sets_the_port_once_it_may() {
    let mut client = Telnet::client(ESBUS, true);
    assert!(std::mem::take(client.unsent()).ends_with(b"\xFF\xFB\x2C"));
    let commands: [&[u8]; 6] =
        [b"\x01\0\0\x96\0", b"\x02\x08", b"\x03\x03", b"\x04\x01", b"\x05\x03", b"\x0A\x10"];
    assert_eq!(feed(&mut client, b"\xFF\xFD\x2C").1, commands.map(com_port).concat());
    feed(&mut client, &com_port(b"\x65\0\0\x96\0"));
    assert_eq!(client.take_refusal(), None);
    feed(&mut client, &com_port(b"\x67\x01"));
    assert_eq!(client.take_refusal(), Some("parity"));
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(2217), failure_persistence: None, ..Config::default() }
}

/// Bytes that are often telnet's own.
fn noise() -> impl Strategy<Value = Vec<u8>> {
    let command = prop::collection::vec(0..20u8, 0..6).prop_map(|body| com_port(&body));
    let byte = prop_oneof![Just(0xFF), 0xF0..=0xFFu8, Just(44), 0..14u8, any::<u8>()];
    let piece = prop_oneof![1 => command, 8 => byte.prop_map(|byte| vec![byte])];
    prop::collection::vec(piece, 0..100).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn round_trip(line in prop::collection::vec(prop::option::of(any::<u8>()), 0..100)) {
        let line: Vec<_> = line.iter().map(|byte| byte.map_or(Symbol::Break, Symbol::Byte)).collect();
        let (mut client, mut server) = joined();
        line.iter().for_each(|&symbol| client.send(symbol));
        prop_assert_eq!(&feed(&mut server, client.unsent()).0, &line);
        client.unsent().clear();
        line.iter().for_each(|&symbol| server.send(symbol));
        prop_assert_eq!(&feed(&mut client, server.unsent()).0, &line);
    }

    #[test]
    fn any_split_gives_the_same(bytes in noise(), size in 1..9usize, is_server: bool) {
        let new = || if is_server { Telnet::server(ESBUS) } else { Telnet::client(ESBUS, false) };
        let (mut pieces, mut got) = (new(), Vec::new());
        bytes.chunks(size).for_each(|piece| pieces.receive(piece));
        while pieces.read(&mut got).is_some() {}
        prop_assert_eq!((got, pieces.unsent().clone()), feed(&mut new(), &bytes));
    }

    #[test]
    fn a_poll_gets_through_after_garbage(bytes in noise()) {
        let mut server = Telnet::server(ESBUS);
        feed(&mut server, &bytes);
        // The first may be taken for the end of a command.
        let got = feed(&mut server, &b"\xFF\xF3\x82\x81".repeat(2)).0;
        prop_assert!(got.ends_with(&[Symbol::Break, Symbol::Byte(0x82), Symbol::Byte(0x81)]));
    }
}
