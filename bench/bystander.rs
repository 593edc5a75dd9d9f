//! What a busy neighbour in the same rack adds to a 9-pin deck's answers.

use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::load::{Exchange, prime};
use crate::report::{FEW_ROUNDS, Target, interleaved, row};
use crate::server::{Kind, Server, http};

const POLLS: usize = 500;

/// The bystander, and a machine for a neighbour's bus that needs one.
const DECK: &str = "machines.deck.device = 'vtr'
    machines.spare.device = 'vtr'
    buses.a = { protocol = 'sony9pin', transport = 'tcp://127.0.0.1:{port}', attach = ['deck'] }\n";

struct Neighbour {
    name: &'static str,
    profile: String,
    /// Flags for the rack.
    flags: &'static [&'static str],
    /// Readies the neighbour, and gives what it does over and over.
    start: fn(&Server) -> Box<dyn FnMut() + Send + '_>,
}

fn second_bus(protocol: &str, machine: &str) -> String {
    format!(
        "buses.b = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = ['{machine}'] }}\n"
    )
}

fn by_itself(_: &Server) -> Box<dyn FnMut() + Send> {
    Box::new(|| std::thread::sleep(Duration::from_millis(20)))
}

fn neighbours() -> [Neighbour; 7] {
    let timed = |count, script| {
        format!(
            "machines.n = {{ device = 'vtr', count = {count}, variables.n = 0, rules = [{{ protocol = 'smdp', every = '10ms', do = '{script}' }}] }}"
        )
    };
    let neighbour = |name, profile, start| Neighbour { name, profile, flags: &[], start };
    [
        neighbour(
            "a rule every 10 ms at speed 10,000",
            format!("clock.speed = 10000\n{}", timed(1, "n += 1")),
            by_itself,
        ),
        neighbour(
            "20 machines that sum 3,000 numbers every 10 ms",
            timed(20, "let x=0; for i in 0..3000 { x += i }"),
            by_itself,
        ),
        neighbour(
            "a rule of 60 commands",
            second_bus("sony9pin", "n")
                + r#"machines.n = { device = 'vtr', rules = [{ protocol = 'sony9pin', request_hex = '00 7F', do = 'for i in 0..60 { command("TC?") }' }] }"#,
            |server| {
                let stream = server.connect_bus("b");
                Box::new(move || prime(&stream, &[0x00, 0x7F, 0x7F], 3))
            },
        ),
        Neighbour {
            flags: &["--log", "debug"],
            ..neighbour(
                "connections logged to a pipe that nobody reads",
                second_bus("sony9pin", "spare"),
                |server| {
                    Box::new(|| {
                        prime(&server.connect_bus("b"), &[0x00, 0x11, 0x11], 5);
                        std::thread::sleep(Duration::from_micros(200));
                    })
                },
            )
        },
        Neighbour {
            flags: &["--journal", "/dev/stderr"],
            ..neighbour("a journal written to such a pipe", String::new(), by_itself)
        },
        neighbour(
            "`limit=1` of 1,000,000 journal entries",
            second_bus("esbus", "spare") + "journal.entries = 1000000",
            |server| {
                let stream = server.connect_bus("b");
                (0..1000).for_each(|_| prime(&stream, &[0x82, 0x81].repeat(1000), 1000));
                let url = server.control_url();
                Box::new(move || {
                    http(&url, "GET", "journal?limit=1", "");
                    std::thread::sleep(Duration::from_millis(20));
                })
            },
        ),
        neighbour(
            "a 16 MB disc formatted over and over",
            second_bus("hpil", "n")
                + "machines.n = { device = 'hp9114', image = 'disc.dat', geometry = [125, 8, 64] }",
            |server| {
                let mut stream = server.connect_bus("b");
                let mut send = move |frames: &[u16]| {
                    for frame in frames {
                        stream.write_all(&frame.to_be_bytes()).unwrap();
                        stream.read_exact(&mut [0; 2]).unwrap();
                    }
                };
                // AAU, RFC, AAD 1, LAD 1 and RFC; then DDL 5 and RFC.
                send(&[0x49A, 0x500, 0x581, 0x421, 0x500]);
                Box::new(move || send(&[0x4A5, 0x500]))
            },
        ),
    ]
}

/// The p99, in milliseconds, of a poll every millisecond.
fn p99_beside(neighbour: &Neighbour) -> f64 {
    let profile = format!("{DECK}{}", neighbour.profile);
    let server = Server::launch(Kind::Unread(&profile, neighbour.flags), 1);
    let (stream, mut work, is_done) =
        (server.connect(0), (neighbour.start)(&server), AtomicBool::new(false));
    let poll =
        Exchange::new(&[0x61, 0x0C, 0x01, 0x6E], &[0x74, 0x04, 0x00, 0x00, 0x00, 0x01, 0x79]);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                work();
            }
        });
        let timed = |_| {
            std::thread::sleep(Duration::from_millis(1));
            poll.time(&stream)
        };
        let mut times: Vec<Duration> = (0..POLLS).map(timed).collect();
        is_done.store(true, Ordering::Relaxed);
        times.sort();
        times[POLLS * 99 / 100].as_secs_f64() * 1e3
    })
}

/// Each round starts a rack with the neighbour, and then one without.
pub(crate) fn beside_neighbours() {
    let quiet = Neighbour { name: "", profile: String::new(), flags: &[], start: by_itself };
    for neighbour in neighbours() {
        let [[ours], [alone]] =
            interleaved(FEW_ROUNDS, [&neighbour, &quiet], |it| [p99_beside(it)]);
        let measure = format!("A bystander's p99 beside {}", neighbour.name);
        row(&measure, "ms", ours, ("a quiet one", alone), Target::MoreBy(1.0));
    }
}
