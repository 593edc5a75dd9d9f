//! What a Videohub's requests and changes cost.

use std::io::{BufRead, BufReader};
use std::net::TcpStream;

use crate::load::{Exchange, median_round_trip, play};
use crate::report::{MANY_ROUNDS, Target, interleaved, row};
use crate::server::{Core, Kind, Server, pin};
use crate::speed::SMDP_DECKS;

const HUB: &str = "machines.hub = { device = 'videohub' }
    buses.a = { protocol = 'videohub', transport = 'tcp://127.0.0.1:{port}', attach = ['hub'] }";
const ROUTE: &[u8] = b"VIDEO OUTPUT ROUTING:\n7 2\n\n";

/// A connection that has had its dump.
fn client(server: &Server) -> TcpStream {
    let stream = server.connect(0);
    let mut lines = BufReader::with_capacity(1, &stream).lines().map(Result::unwrap);
    lines.find(|line| line == "END PRELUDE:").and_then(|_| lines.next()).unwrap();
    stream
}

fn take() -> Exchange {
    Exchange::new(ROUTE, &[b"ACK\n\n", ROUTE].concat())
}

/// The median round trips of a ping, and of a take with its `ACK` and its update, against that of
/// SMDP's `TC?`. Client and server share a core, so that all of the server's work counts.
pub(crate) fn request() {
    const EXCHANGES: usize = 2000;
    let smdp = Kind::Ghostrack(SMDP_DECKS);
    // A server must have its port before the next looks for a free one.
    let hub = Server::launch(Kind::Ghostrack(HUB), 1);
    let to_hub = client(&hub);
    let deck = Server::launch(smdp, 1);
    let to_deck = deck.connect(0);
    play(smdp, &to_deck);
    let ping = Exchange::new(b"PING:\n\n", b"ACK\n\n");
    let subjects = [(&to_hub, [ping]), (&to_hub, [take()]), (&to_deck, [Exchange::timecode(smdp)])];
    pin(Core::Server);
    let [[ping], [take], [theirs]] = interleaved(MANY_ROUNDS, subjects, |(stream, exchanges)| {
        [median_round_trip(stream, exchanges, EXCHANGES)]
    });
    pin(Core::Client);
    for (request, ours) in [("ping", ping), ("take", take)] {
        let measure = format!("Videohub {request}, p50, one core");
        row(&measure, "µs", ours, ("SMDP `TC?`", theirs), Target::AtMost(1.1));
    }
}

/// The server's CPU time for a take of which every client reads, divided by the clients. If that
/// time is linear in them, each of 100 costs no more than each of 10.
pub(crate) fn fan_out() {
    const TAKES: usize = 100;
    let subjects = [100, 10].map(|count| {
        let server = Server::launch(Kind::Ghostrack(HUB), 1);
        let clients: Vec<TcpStream> = (0..count).map(|_| client(&server)).collect();
        (server, clients)
    });
    let (take, update) = (take(), Exchange::new(b"", ROUTE));
    let [[many], [few]] = interleaved(MANY_ROUNDS, subjects, |(server, clients)| {
        let before = server.cpu();
        for _ in 0..TAKES {
            take.time(&clients[0]);
            clients[1..].iter().for_each(|client| update.receive(client));
        }
        [(server.settled_cpu() - before).as_secs_f64() * 1e6 / (TAKES * clients.len()) as f64]
    });
    let measure = "Videohub change, CPU for each of 100 clients";
    row(measure, "µs", many, ("each of 10", few), Target::AtMost(1.1));
}
