//! How quickly and cheaply requests are answered.

use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::load::{Exchange, median_round_trip, play, prime};
use crate::report::{Target, interleaved, row};
use crate::server::{Core, Kind, Server, pin};

/// A deck on each port.
pub(crate) const SMDP_DECKS: &str = "machines.deck = { device = 'vtr', count = {count} }
    buses.a = { protocol = 'smdp', transport = 'tcp://127.0.0.1:{port}', each = true, attach = ['deck'] }";

const WORD: Duration = Duration::from_nanos(11 * 1_000_000_000 / 38_400);

pub(crate) fn latency() {
    for (client, place) in
        [(Core::Client, "p50"), (Core::Server, "p50, client on the server's core")]
    {
        pin(client);
        let [[ours], [floor], [epoll], [peer]] = interleaved(
            [Kind::Ghostrack(SMDP_DECKS), Kind::BlockingEcho, Kind::EpollEcho, Kind::Sinstruments],
            |&kind| {
                let server = Server::launch(kind, 1);
                let stream = server.connect(0);
                play(kind, &stream);
                [median_round_trip(&stream, &[Exchange::timecode(kind)], 20_000)]
            },
        );
        let measure = format!("Request and reply, {place}");
        row(&measure, "µs", ours, ("blocking echo", floor), Target::AtMost(1.15));
        row(&measure, "µs", ours, ("epoll echo", epoll), Target::None);
        row(&measure, "µs", ours, ("sinstruments", peer), Target::AtMost(1.0));
    }
    pin(Core::Client);
}

pub(crate) fn cpu_per_reply() {
    const BUSES: u16 = 64;
    const SWEEPS: u32 = 1500;
    let [[ours], [floor], [peer]] =
        interleaved([Kind::Ghostrack(SMDP_DECKS), Kind::EpollEcho, Kind::Sinstruments], |&kind| {
            let (server, exchange) = (Server::launch(kind, BUSES), Exchange::timecode(kind));
            let streams: Vec<TcpStream> = (0..BUSES).map(|index| server.connect(index)).collect();
            for stream in &streams {
                play(kind, stream);
                exchange.send(stream);
            }
            let before = server.cpu();
            // Every bus has a request outstanding at all times.
            for stream in (0..SWEEPS).flat_map(|_| &streams) {
                exchange.receive(stream);
                exchange.send(stream);
            }
            [(server.cpu() - before).as_secs_f64() * 1e6 / f64::from(SWEEPS * u32::from(BUSES))]
        });
    row("CPU per reply, 64 buses", "µs", ours, ("epoll echo", floor), Target::AtMost(1.25));
    row("CPU per reply, 64 buses", "µs", ours, ("sinstruments", peer), Target::AtMost(0.55));
}

/// The polls of the first `count` tributaries, once each has reported its reset.
fn polls(kind: Kind<'_>, stream: &TcpStream, count: usize) -> Vec<Exchange> {
    let addresses =
        (0x82..=0xFF).flat_map(|high| (0x81..=0xFF).step_by(2).map(move |low| [high, low]));
    let poll = |address: [u8; 2]| {
        let reply: &[u8] = if let Kind::Ghostrack(_) = kind { &[0x04] } else { &address };
        prime(stream, &address, reply.len());
        Exchange::new(&address, reply)
    };
    addresses.take(count).map(poll).collect()
}

pub(crate) fn esbus() {
    let [[full], [one]] = interleaved([8064, 1], |&count| {
        let profile = format!(
            "machines.deck = {{ device = 'vtr', count = {count} }}
            buses.a = {{ protocol = 'esbus', transport = 'tcp://127.0.0.1:{{port}}', attach = ['deck'] }}"
        );
        let kind = Kind::Ghostrack(&profile);
        let server = Server::launch(kind, 1);
        let stream = server.connect(0);
        [median_round_trip(&stream, &polls(kind, &stream, count), 4 * 8064)]
    });
    row("ESbus poll, 8,064 tributaries", "µs", full, ("one tributary", one), Target::AtMost(1.1));

    let profile = SMDP_DECKS.replace("smdp", "esbus");
    let [[ours], [floor]] =
        interleaved([Kind::Ghostrack(&profile), Kind::BlockingEcho], |&kind| [late_answers(kind)]);
    row(
        "ESbus answers after six words, 32 other buses busy",
        "in 5,000",
        ours,
        ("blocking echo", floor),
        Target::AtMost(1.0),
    );
}

/// Polls 33 buses at wire rate, and counts the late answers on the first.
fn late_answers(kind: Kind<'_>) -> f64 {
    const POLLS: usize = 5000;
    let server = Server::launch(kind, 33);
    let streams: Vec<TcpStream> = (0..33).map(|index| server.connect(index)).collect();
    let poll = streams.iter().flat_map(|stream| polls(kind, stream, 1)).last().unwrap();
    // An address and its answer are three words.
    let at_wire_rate = || {
        let started = Instant::now();
        (1..).map(move |beat| {
            std::thread::sleep(
                (started + 3 * WORD * beat).saturating_duration_since(Instant::now()),
            )
        })
    };
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for () in at_wire_rate().take_while(|()| !is_done.load(Ordering::Relaxed)) {
                streams[1..].iter().for_each(|stream| poll.send(stream));
                streams[1..].iter().for_each(|stream| poll.receive(stream));
            }
        });
        let late =
            at_wire_rate().take(POLLS).filter(|()| poll.time(&streams[0]) > 6 * WORD).count();
        is_done.store(true, Ordering::Relaxed);
        late as f64
    })
}

pub(crate) fn hpil() {
    const FRAMES: usize = 24_000;
    let profile = "machines.printer = { device = 'printer', count = 30 }
        buses.a = { protocol = 'hpil', transport = 'tcp://127.0.0.1:{port}', attach = ['printer'] }";
    let [[ours], [floor], [peer]] =
        interleaved([Kind::Ghostrack(profile), Kind::BlockingEcho, Kind::Pyilper], |&kind| {
            let server = Server::launch(kind, 1);
            let stream = server.connect(0);
            let frame = |(sent, back): (u16, u16)| {
                Exchange::new(
                    &sent.to_be_bytes(),
                    &if let Kind::BlockingEcho = kind { sent } else { back }.to_be_bytes(),
                )
            };
            // AAU, RFC and AAD 1; then for each device TAD, RFC, SAI, and its ID sent round to get ETO.
            for addressing in [(0x49A, 0x49A), (0x500, 0x500), (0x581, 0x59F)] {
                frame(addressing).time(&stream);
            }
            let survey = (0x441..=0x45E)
                .flat_map(|talk| [(talk, talk), (0x500, 0x500), (0x563, 0x02E), (0x02E, 0x540)]);
            let survey: Vec<Exchange> = survey.map(frame).collect();
            let spent: Duration =
                survey.iter().cycle().take(FRAMES).map(|exchange| exchange.time(&stream)).sum();
            [FRAMES as f64 / spent.as_secs_f64()]
        });
    row("HP-IL, 30 devices", "frames/s", ours, ("blocking echo", floor), Target::AtLeast(0.8));
    row("HP-IL, 30 devices", "frames/s", ours, ("pyILPER", peer), Target::AtLeast(2.0));
}
