//! What a HyperDeck's requests and changes cost.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::Instant;

use crate::load::{Exchange, median_round_trip, play};
use crate::report::{MANY_ROUNDS, Target, interleaved, median, row};
use crate::server::{Core, Kind, Server, pin};
use crate::speed::SMDP_DECKS;

const DECK: &str = "machines.deck = { device = 'hyperdeck', hyperdeck.max_clients = 100 }
    buses.a = { protocol = 'hyperdeck', transport = 'tcp://127.0.0.1:{port}', attach = ['deck'] }";
const OK: &[u8] = b"200 ok\r\n";

/// Reads up to a blank line.
fn block(stream: &TcpStream) -> Vec<u8> {
    let (mut reader, mut text) = (BufReader::with_capacity(1, stream), Vec::new());
    while !text.ends_with(b"\r\n\r\n") {
        assert_ne!(reader.read_until(b'\n', &mut text).unwrap(), 0);
    }
    text
}

/// A connection that has had its greeting, and has given `order`.
fn client(server: &Server, order: &[u8]) -> TcpStream {
    let stream = server.connect(0);
    block(&stream);
    Exchange::new(order, OK).time(&stream);
    stream
}

/// The median round trips of `play` and of `transport info`, whose reply has 14 fields, against
/// SMDP's `PLAY` and `TC?`. Client and server share a core, so that all of the server's work counts.
pub(crate) fn request() {
    const EXCHANGES: usize = 2000;
    const QUERY: &[u8] = b"transport info\r\n";
    let smdp = Kind::Ghostrack(SMDP_DECKS);
    let deck = Server::launch(Kind::Ghostrack(DECK), 1);
    // From frame 1000 on, the reply keeps its length for longer than this takes.
    let mut stream = client(&deck, b"goto: timeline: 1000\r\n");
    // Only now that the first server has its port can the second be given a free one.
    let vtr = Server::launch(smdp, 1);
    let other = vtr.connect(0);
    let order = Exchange::new(b"play\r\n", OK);
    order.time(&stream);
    stream.write_all(QUERY).unwrap();
    let query = Exchange::new(QUERY, &block(&stream));
    play(smdp, &other);
    pin(Core::Server);
    let smdp_order = Exchange::new(
        b"\x16\x06\x16\x16\x02PLAY;\x03\x16",
        b"\x16\x06\x16\x16\x02*ATN:OPC;\x03\x16",
    );
    for (names, ours, theirs) in [
        (["`play`", "SMDP `PLAY`"], order, smdp_order),
        (["`transport info`", "SMDP `TC?`"], query, Exchange::timecode(smdp)),
    ] {
        let subjects = [(&stream, [ours]), (&other, [theirs])];
        let [[ours], [theirs]] = interleaved(MANY_ROUNDS, subjects, |(stream, exchanges)| {
            [median_round_trip(stream, exchanges, EXCHANGES)]
        });
        let measure = format!("HyperDeck {}, p50, one core", names[0]);
        row(&measure, "µs", ours, (names[1], theirs), Target::AtMost(1.1));
    }
    pin(Core::Client);
}

/// The median time from changing a setting until every client has read of it, divided by the
/// clients. If that time is linear in them, each of 100 costs no more than each of 10.
pub(crate) fn fan_out() {
    const CHANGES: usize = 100;
    let changes = ["XLR", "RCA"].map(|input| {
        let order = format!("configuration: audio input: {input}\r\n");
        let news = format!("511 configuration:\r\naudio input: {input}\r\n\r\n");
        (Exchange::new(order.as_bytes(), OK), Exchange::new(b"", news.as_bytes()))
    });
    let subjects = [100, 10].map(|count| {
        let server = Server::launch(Kind::Ghostrack(DECK), 1);
        let clients = (0..count).map(|_| client(&server, b"notify: configuration: true\r\n"));
        (clients.collect::<Vec<_>>(), server)
    });
    let [[many], [few]] = interleaved(MANY_ROUNDS, subjects, |(clients, _)| {
        let time = |(order, news): &(Exchange, Exchange)| {
            let started = Instant::now();
            order.time(&clients[0]);
            clients.iter().for_each(|client| news.receive(client));
            started.elapsed().as_secs_f64() * 1e6 / clients.len() as f64
        };
        [median(changes.iter().cycle().take(CHANGES).map(time).collect())]
    });
    row(
        "HyperDeck change, for each of 100 clients",
        "µs",
        many,
        ("each of 10", few),
        Target::AtMost(1.1),
    );
}
