//! Correct controllers on every protocol, while the rack is stopped at seeded random moments.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use face::{Line, Request, SendOptions};
use line::{Medium, Symbol, Time};
use settings::{NoFiles, Section};

use crate::support::{PATIENCE, Rack, eventually, hex};

const PAUSES: usize = 25;
/// A controller that this computer holds up for longer in mid-message has truly left a gap.
const LONGEST_HOLD_UP: Duration = Duration::from_millis(45);

/// A protocol, a device, the `attach` entry's and `send`'s keys, a query and its answer.
const CASES: &[(&str, &str, &str, &str, &str)] = &[
    ("esbus", "vtr", "", "TC?", "01:00:00:00"),
    ("smdp", "vtr", "", "TC?", "01:00:00:00"),
    ("hpil", "vtr", "", "MODE?", "stop"),
    ("nvsp", "vtr", "", "TC?", "01:00:00:00"),
    ("sony9pin", "vtr", "", "TC?", "01:00:00:00"),
    ("swp08", "router", "", "ROUTE? 1", "3"),
    ("videohub", "router", "", "ROUTE? 1", "3"),
    ("hyperdeck", "hyperdeck", "", "MODE?", "stop"),
    ("custom", "projector", "device = 'projector'", "STATUS?", "LAMP OFF VOL 020"),
];

struct Controller<'a> {
    stream: TcpStream,
    random: fastrand::Rng,
    was_held_up: &'a AtomicBool,
}

impl Controller<'_> {
    /// Sends in two parts, so that a pause can fall inside a message.
    fn send(&mut self, bytes: &[u8]) {
        let (first, rest) = bytes.split_at(self.random.usize(..=bytes.len()));
        let started = Instant::now();
        self.stream.write_all(first).unwrap();
        std::thread::sleep(Duration::from_micros(if first.is_empty() { 0 } else { 500 }));
        self.stream.write_all(rest).unwrap();
        self.was_held_up.fetch_or(started.elapsed() > LONGEST_HOLD_UP, Ordering::Relaxed);
    }

    fn receive(&mut self, wait: Duration) -> Vec<u8> {
        let mut buffer = [0; 4096];
        self.stream.set_read_timeout(Some(wait.max(Duration::from_micros(1)))).unwrap();
        let count = self.stream.read(&mut buffer).unwrap_or(0);
        buffer[..count].to_vec()
    }

    /// Runs the controller behind `ghostrack send`, which waits for as long as it takes.
    fn ask(&mut self, protocol: &str, keys: &str, query: &str) -> String {
        let protocol = ghostrack::PROTOCOLS.find(protocol).unwrap();
        let (settings, medium) = (protocol.line_settings(), Medium::Stream);
        let options = SendOptions {
            line: Line { settings, medium, allowance: medium.allowance(), finds_baud: false },
            address: None,
            request: Request::Text(query.to_owned()),
            patience: PATIENCE,
            keys: Section::from_toml(keys).unwrap(),
        };
        let (mut client, mut out) = (protocol.build_client(options, &NoFiles).unwrap(), Vec::new());
        let started = Instant::now();
        let now = || Time::ZERO + started.elapsed();
        client.start(now(), &mut out);
        loop {
            self.send(&out.drain(..).map(Symbol::plain).collect::<Vec<_>>());
            if let Some(outcome) = client.poll_outcome() {
                return outcome.unwrap_or_else(|error| format!("error: {error}"));
            }
            match &self.receive(client.poll_timeout().unwrap().since(now()))[..] {
                [] => client.handle_timeout(now(), &mut out),
                input => client.handle_input(now(), &line::symbols(input), &mut out),
            }
        }
    }

    /// A 9-pin controller that asks again after 10 ms with no reply, as real ones do.
    fn ask_impatiently(&mut self) -> String {
        let reply = hex("74 04 00 00 00 01 79");
        let (mut asked, mut heard) = (0, Vec::new());
        while asked == 0 || heard.len() < asked * reply.len() {
            if heard.is_empty() {
                self.send(&hex("61 0C 01 6E"));
                asked += 1;
            }
            let more =
                self.receive(if heard.is_empty() { Duration::from_millis(11) } else { PATIENCE });
            if more.is_empty() && !heard.is_empty() {
                break;
            }
            heard.extend(more);
        }
        if heard == reply.repeat(asked) { String::new() } else { format!("{heard:02X?}") }
    }
}

fn profile() -> String {
    let cases = CASES.iter().map(|&(protocol, device, ..)| (protocol, protocol, device));
    let table = |(name, protocol, device)| {
        format!(
            "machines.{name}.device = '{device}'
            buses.{name} = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = ['{name}'] }}\n"
        )
    };
    cases.chain([("impatient", "sony9pin", "vtr")]).map(table).collect()
}

/// The wrong answers and the violations of one run, unless this computer held a controller up.
fn run(seed: u64) -> Option<(Vec<String>, serde_json::Value)> {
    let rack = Rack::start(&profile());
    ["swp08", "videohub"].into_iter().for_each(|router| drop(rack.command(router, "TAKE 3,1")));
    let (is_done, was_held_up) = (AtomicBool::new(false), AtomicBool::new(false));
    let mut random = fastrand::Rng::with_seed(seed);
    let wrong = std::thread::scope(|scope| {
        let cases = CASES.iter().copied().chain([("impatient", "", "", "", "")]);
        let controllers = cases.map(|(bus, _, keys, query, answer)| {
            let (mut random, rack, is_done, was_held_up) =
                (random.fork(), &rack, &is_done, &was_held_up);
            scope.spawn(move || {
                loop {
                    let stream =
                        TcpStream::connect(rack.endpoint(bus).trim_start_matches("tcp://"))
                            .unwrap();
                    stream.set_nodelay(true).unwrap();
                    let mut controller = Controller { stream, random: random.fork(), was_held_up };
                    let got = match bus {
                        "impatient" => (0..20).map(|_| controller.ask_impatiently()).collect(),
                        _ => controller.ask(bus, keys, query),
                    };
                    // One controller has the line at a time, so this one leaves before the next comes.
                    controller.stream.shutdown(std::net::Shutdown::Write).unwrap();
                    while !controller.receive(PATIENCE).is_empty() {}
                    if got.trim() != answer || is_done.load(Ordering::Relaxed) {
                        return (got.trim() != answer).then(|| format!("{bus}: {got}"));
                    }
                }
            })
        });
        let controllers: Vec<_> = controllers.collect();
        for _ in 0..PAUSES {
            std::thread::sleep(Duration::from_micros(random.u64(..40_000)));
            rack.while_paused(|| std::thread::sleep(Duration::from_millis(random.u64(1..130))));
        }
        is_done.store(true, Ordering::Relaxed);
        controllers.into_iter().filter_map(|controller| controller.join().unwrap()).collect()
    });
    (!was_held_up.into_inner()).then(|| (wrong, rack.get("/v1/violations")["violations"].take()))
}

#[test]
fn no_wrong_reply_and_no_violation() {
    let covered = |name| CASES.iter().any(|case| case.0 == name);
    assert!(ghostrack::PROTOCOLS.iter().all(|protocol| covered(protocol.name())));
    for seed in [1, 2] {
        let outcome = eventually("a run in which no controller was held up", || run(seed));
        assert_eq!(outcome, (Vec::new(), serde_json::json!([])), "seed {seed}");
    }
}
