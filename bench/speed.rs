//! How quickly and cheaply requests are answered.

use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::load::{Exchange, median_round_trip, play, prime};
use crate::report::{FEW_ROUNDS, MANY_ROUNDS, Target, interleaved, interleaved_if_present, row};
use crate::server::{Core, Kind, Server, pin};

/// A deck on each port.
pub(crate) const SMDP_DECKS: &str = "machines.deck = { device = 'vtr', count = {count} }
    buses.a = { protocol = 'smdp', transport = 'tcp://127.0.0.1:{port}', each = true, attach = ['deck'] }";

const WORD: Duration = Duration::from_nanos(11 * 1_000_000_000 / 38_400);
const EXCHANGES_PER_ROUND: usize = 2016;
const ONE_CORE: &str = "one core";

/// A running server, a connection to each of its ports, and what to ask it in turn.
struct Subject {
    server: Server,
    streams: Vec<TcpStream>,
    exchanges: Vec<Exchange>,
}

impl Subject {
    /// `prepare` readies one connection, and gives the exchanges.
    fn new(kind: Kind<'_>, ports: u16, prepare: impl Fn(&TcpStream) -> Vec<Exchange>) -> Self {
        let server = Server::launch(kind, ports);
        let streams: Vec<TcpStream> = (0..ports).map(|index| server.connect(index)).collect();
        let exchanges = streams.iter().map(prepare).reduce(|first, _| first).unwrap();
        Self { server, streams, exchanges }
    }

    fn playing(kind: Kind<'_>, ports: u16) -> Self {
        Self::new(kind, ports, |stream| {
            play(kind, stream);
            vec![Exchange::timecode(kind)]
        })
    }

    /// Polls the first `count` tributaries, once each has reported its reset.
    fn polled(kind: Kind<'_>, ports: u16, count: usize) -> Self {
        Self::new(kind, ports, |stream| {
            let addresses =
                (0x82..=0xFF).flat_map(|high| (0x81..=0xFF).step_by(2).map(move |low| [high, low]));
            let poll = |address: [u8; 2]| {
                let reply: &[u8] = if let Kind::Ghostrack(_) = kind { &[0x04] } else { &address };
                prime(stream, &address, reply.len());
                Exchange::new(&address, reply)
            };
            addresses.take(count).map(poll).collect()
        })
    }
}

/// Runs `measure` with the client on the server's core, then on one of its own.
pub(crate) fn in_both_places(measure: impl Fn(&str)) {
    for (client, place) in [(Core::Server, ONE_CORE), (Core::Client, "two cores")] {
        pin(client);
        measure(place);
    }
}

/// On two cores, most of a round trip is a core waking, whoever serves it.
fn on_one_core(place: &str, target: Target) -> Target {
    if place == ONE_CORE { target } else { Target::None }
}

pub(crate) fn latency() {
    let kinds =
        [Kind::Ghostrack(SMDP_DECKS), Kind::BlockingEcho, Kind::EpollEcho, Kind::Sinstruments];
    let subjects = kinds.map(|kind| Some(Subject::playing(kind.installed()?, 1)));
    in_both_places(|place| {
        let [[ours], [floor], [epoll], [peer]] =
            interleaved_if_present(MANY_ROUNDS, &subjects, |subject| {
                [median_round_trip(&subject.streams[0], &subject.exchanges, EXCHANGES_PER_ROUND)]
            });
        let measure = format!("SMDP `TC?`, p50, {place}");
        row(&measure, "µs", ours, ("blocking echo", floor), Target::AtMost(1.15));
        row(&measure, "µs", ours, ("epoll echo", epoll), on_one_core(place, Target::AtMost(1.05)));
        row(&measure, "µs", ours, ("sinstruments", peer), Target::AtMost(1.0));
    });
}

pub(crate) fn cpu_per_reply() {
    const BUSES: u16 = 64;
    const SWEEPS: u32 = 200;
    let subjects = [Kind::Ghostrack(SMDP_DECKS), Kind::EpollEcho, Kind::Sinstruments]
        .map(|kind| Some(Subject::playing(kind.installed()?, BUSES)));
    let [[ours], [floor], [peer]] =
        interleaved_if_present(MANY_ROUNDS, &subjects, |Subject { server, streams, exchanges }| {
            let (exchange, before) = (&exchanges[0], server.cpu());
            // Every bus has a request outstanding at all times.
            streams.iter().for_each(|stream| exchange.send(stream));
            for stream in (1..SWEEPS).flat_map(|_| streams) {
                exchange.receive(stream);
                exchange.send(stream);
            }
            streams.iter().for_each(|stream| exchange.receive(stream));
            [(server.settled_cpu() - before).as_secs_f64() * 1e6
                / f64::from(SWEEPS * u32::from(BUSES))]
        });
    row("CPU per reply, 64 buses", "µs", ours, ("epoll echo", floor), Target::AtMost(1.15));
    row("CPU per reply, 64 buses", "µs", ours, ("sinstruments", peer), Target::AtMost(0.55));
}

pub(crate) fn esbus() {
    let subjects = [8064, 1].map(|count: usize| {
        let profile = SMDP_DECKS
            .replace("{count}", &count.to_string())
            .replace("each = true, ", "")
            .replace("smdp", "esbus");
        Subject::polled(Kind::Ghostrack(&profile), 1, count)
    });
    let [[full], [one]] = interleaved(MANY_ROUNDS, subjects, |subject| {
        [median_round_trip(&subject.streams[0], &subject.exchanges, 8064)]
    });
    row("ESbus poll, 8,064 tributaries", "µs", full, ("one tributary", one), Target::AtMost(1.1));

    let profile = SMDP_DECKS.replace("smdp", "esbus");
    let subjects =
        [Kind::Ghostrack(&profile), Kind::BlockingEcho].map(|kind| Subject::polled(kind, 1, 1));
    in_both_places(|place| {
        let [[ours], [floor]] = interleaved(MANY_ROUNDS, subjects.each_ref(), |subject| {
            [median_round_trip(&subject.streams[0], &subject.exchanges, EXCHANGES_PER_ROUND)]
        });
        row(
            &format!("ESbus poll, p50, {place}"),
            "µs",
            ours,
            ("blocking echo", floor),
            Target::AtMost(1.15),
        );
    });

    let subjects =
        [Kind::Ghostrack(&profile), Kind::BlockingEcho].map(|kind| Subject::polled(kind, 33, 1));
    let [[ours], [floor]] = interleaved(MANY_ROUNDS, subjects, |subject| [late_answers(subject)]);
    row(
        "ESbus answers later than six words, 32 other buses busy",
        "in 1,000",
        ours,
        ("blocking echo", floor),
        Target::AtMost(1.0),
    );
}

/// Polls every bus at wire rate, and counts the late answers on the first.
fn late_answers(Subject { streams, exchanges, .. }: &Subject) -> f64 {
    const POLLS: usize = 1000;
    // An address and its answer are three words.
    let at_wire_rate = || {
        let started = Instant::now();
        (1..).map(move |beat| {
            std::thread::sleep(
                (started + 3 * WORD * beat).saturating_duration_since(Instant::now()),
            )
        })
    };
    let (poll, is_done) = (&exchanges[0], AtomicBool::new(false));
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
    const SURVEYS: usize = 16;
    let profile = "machines.printer = { device = 'printer', count = 30 }
        buses.a = { protocol = 'hpil', transport = 'tcp://127.0.0.1:{port}', attach = ['printer'] }";
    let subjects = [Kind::Ghostrack(profile), Kind::BlockingEcho, Kind::Pyilper].map(|kind| {
        let frame = |(sent, back): (u16, u16)| {
            let back = if let Kind::BlockingEcho = kind { sent } else { back };
            Exchange::new(&sent.to_be_bytes(), &back.to_be_bytes())
        };
        Some(Subject::new(kind.installed()?, 1, |stream| {
            // AAU, RFC and AAD 1; then for each device TAD, RFC, SAI, and its ID sent round to get ETO.
            for addressing in [(0x49A, 0x49A), (0x500, 0x500), (0x581, 0x59F)] {
                frame(addressing).time(stream);
            }
            let survey = |talk| [(talk, talk), (0x500, 0x500), (0x563, 0x02E), (0x02E, 0x540)];
            (0x441..=0x45E).flat_map(survey).map(frame).collect()
        }))
    });
    in_both_places(|place| {
        let [[ours], [floor], [peer]] = interleaved_if_present(MANY_ROUNDS, &subjects, |subject| {
            let frames = (0..SURVEYS).flat_map(|_| &subject.exchanges);
            let spent: Duration = frames.map(|exchange| exchange.time(&subject.streams[0])).sum();
            [(SURVEYS * subject.exchanges.len()) as f64 / spent.as_secs_f64()]
        });
        let measure = format!("HP-IL, 30 devices, {place}");
        row(&measure, "frames/s", ours, ("blocking echo", floor), Target::AtLeast(0.9));
        row(
            &measure,
            "frames/s",
            ours,
            ("pyILPER", peer),
            on_one_core(place, Target::AtLeast(2.0)),
        );
    });
}

/// From a request to the last byte of its paced reply, for one block and for many in a row.
pub(crate) fn pace() {
    const BLOCK: usize = 256;
    let reply = "x".repeat(BLOCK - 1);
    let profile = format!(
        "machines.talker = {{ device = 'projector', rules = [{{ request = 'GO', reply = '{reply}' }}] }}
        [buses.a]
        protocol = 'custom'
        transport = 'tcp://127.0.0.1:{{port}}'
        attach = ['talker']
        baud = 38400
        parity = 'even'
        pace = true"
    );
    let subject = Subject::new(Kind::Ghostrack(&profile), 1, |_| Vec::new());
    for blocks in [1, 16] {
        let [[ours]] = interleaved(FEW_ROUNDS, [&subject.streams[0]], |stream| {
            let started = Instant::now();
            prime(stream, &b"GO\r".repeat(blocks), blocks * BLOCK);
            [started.elapsed().as_secs_f64() * 1e3]
        });
        let wire = (blocks * BLOCK) as f64 * WORD.as_secs_f64() * 1e3;
        let measure = format!("{} paced bytes at 38,400 8E1", blocks * BLOCK);
        row(&measure, "ms", ours, ("the wire", wire), Target::Within(0.02));
    }
}
