//! What a rack of a farm costs, beside an imposter of mountebank's.
//!
//! Both servers are on loopback, and are asked over one HTTP connection that is kept open. A rack
//! is one deck on Sony 9-pin. An imposter is a TCP port with one stub, which answers PLAY with ACK.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::load::Exchange;
use crate::report::{
    FEW_ROUNDS, MANY_ROUNDS, Target, interleaved, interleaved_if_present, median, row,
};
use crate::server::{Kind, Server};

const DECK: &str = r#"
machines.deck.device = "vtr"
buses.line = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"#;

/// Its one answer runs a script for most of the operations that a script may have.
const SCRIPTED: &str = r#"
[devices.adder]
kind = "custom"
custom.frame = "{message}\n"
variables.sum = 0
rules = [{ request = "GO", do = "for n in 0..2000 { sum = (sum + n) % 7; }", reply = "OK" }]

[machines.adder]
device = "adder"

[buses.line]
protocol = "custom"
transport = "tcp://127.0.0.1:0"
attach = ["adder"]
"#;

const FARM: Kind<'_> = Kind::Farm { cores: 1 };

/// A farm or mountebank, with a connection to its API.
struct Host {
    server: Server,
    api: BufReader<TcpStream>,
    is_ours: bool,
}

/// A rack or an imposter.
struct Made {
    port: u16,
    path: String,
}

impl Host {
    fn launch(kind: Kind<'_>) -> Self {
        let server = Server::launch(kind, 1);
        let api = BufReader::new(server.connect(0));
        Self { server, api, is_ours: matches!(kind, Kind::Farm { .. }) }
    }

    /// Both servers give the length of every answer.
    fn call(&mut self, method: &str, path: &str, body: &str) -> Value {
        let length = body.len();
        let headers = "Host: 127.0.0.1\r\nContent-Type: application/json";
        let request = format!(
            "{method} {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        self.api.get_mut().write_all(request.as_bytes()).unwrap();
        let lines = self.api.by_ref().lines().map(Result::unwrap);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        let length = head
            .iter()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let mut answer = vec![0; length.unwrap()];
        self.api.read_exact(&mut answer).unwrap();
        assert!(head[0].starts_with("HTTP/1.1 20"), "{}", String::from_utf8_lossy(&answer));
        serde_json::from_slice(&answer).unwrap()
    }

    fn post(&mut self, profile: &str) -> Made {
        let rack = self.call("POST", "/v1/racks", &json!({"profile": profile}).to_string());
        let endpoint = rack["buses"]["line"]["endpoint"].as_str().unwrap();
        let port = endpoint.rsplit(':').next().unwrap().parse().unwrap();
        Made { port, path: format!("/v1/racks/{}", rack["name"].as_str().unwrap()) }
    }

    /// Makes a deck, and asks it once.
    fn make_and_ask(&mut self) -> Made {
        let made = if self.is_ours { self.post(DECK) } else { self.post_imposter() };
        let line = made.connect();
        Exchange::new(&[0x20, 0x01, 0x21], &[0x10, 0x01, 0x11]).time(&line);
        // A reset leaves no TIME_WAIT, of which so many would use up the ports.
        rustix::net::sockopt::set_socket_linger(&line, Some(Duration::ZERO)).unwrap();
        made
    }

    fn post_imposter(&mut self) -> Made {
        let stub = json!({"predicates": [{"equals": {"data": "IAEh"}}], "responses": [{"is": {"data": "EAER"}}]});
        let imposter =
            json!({"protocol": "tcp", "host": "127.0.0.1", "mode": "binary", "stubs": [stub]});
        let port = self.call("POST", "/imposters", &imposter.to_string())["port"].as_u64().unwrap();
        Made { port: port.try_into().unwrap(), path: format!("/imposters/{port}") }
    }

    /// Makes a deck, asks it and deletes it, and gives the milliseconds.
    fn cycle(&mut self) -> f64 {
        let started = Instant::now();
        let made = self.make_and_ask();
        self.call("DELETE", &made.path, "");
        started.elapsed().as_secs_f64() * 1e3
    }

    /// A server that has done everything once, so that its code is loaded.
    fn warm(kind: Kind<'_>) -> Self {
        let mut host = Self::launch(kind);
        (0..50).for_each(|_| _ = host.cycle());
        host
    }

    /// Makes so many decks, and gives the milliseconds and the KiB that they added.
    fn fill(&mut self, count: usize) -> [f64; 2] {
        let (before, started) = (self.server.resident_mib(), Instant::now());
        (0..count).for_each(|_| drop(self.make_and_ask()));
        [started.elapsed().as_secs_f64() * 1e3, (self.server.resident_mib() - before) * 1024.0]
    }
}

impl Made {
    fn connect(&self) -> TcpStream {
        let line = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        line.set_nodelay(true).unwrap();
        line
    }
}

/// The median time to make a rack, ask it once and delete it, in bursts of 50. Then the growth of
/// the resident set over 1,000 racks that have each been asked once.
pub(crate) fn rack() {
    let kinds = [FARM, Kind::Mountebank].map(Kind::installed);
    let hosts = kinds.map(|kind| kind.map(Host::warm).map(std::cell::RefCell::new));
    let [[ours], [peer]] = interleaved_if_present(MANY_ROUNDS, &hosts, |host| {
        [median((0..50).map(|_| host.borrow_mut().cycle()).collect())]
    });
    row("Make a rack, ask it, delete it", "ms", ours, ("mountebank", peer), Target::AtMost(0.2));
    let [[ours], [peer]] = interleaved_if_present(FEW_ROUNDS, &kinds, |&kind| {
        [Host::warm(kind).fill(1000)[1] / 1000.0]
    });
    row("Memory for each of 1,000 racks", "KiB", ours, ("the limit", 20.0), Target::AtMost(1.0));
    row("The same", "KiB", ours, ("mountebank", peer), Target::None);
}

/// The time and the memory that 10,000 racks add to a farm, against 1,000; and its CPU afterwards.
pub(crate) fn scale() {
    let [many, few] = interleaved(FEW_ROUNDS, [10_000, 1000], |&count| {
        let mut farm = Host::warm(FARM);
        let [time, memory] = farm.fill(count);
        // The servos lock after the command.
        std::thread::sleep(Duration::from_millis(500));
        let (before, started) = (farm.server.cpu(), Instant::now());
        std::thread::sleep(Duration::from_secs(1));
        let idle = (farm.server.cpu() - before).as_secs_f64() / started.elapsed().as_secs_f64();
        [time, memory / 1024.0, idle * 100.0]
    });
    row("Making 10,000 racks", "ms", many[0], ("1,000", few[0]), Target::AtMost(11.0));
    row("Memory, 10,000 racks", "MiB", many[1], ("1,000", few[1]), Target::AtMost(11.0));
    row(
        "10,000 racks, nobody asking",
        "% of a core",
        many[2],
        ("the limit", 0.1),
        Target::AtMost(1.0),
    );
}

/// The resident set and the descriptors after 100,000 racks have come and gone, against 10,000.
pub(crate) fn churn() {
    let mut farm = Host::launch(FARM);
    let [early, late] = [10_000, 90_000].map(|count| {
        (0..count).for_each(|_| _ = farm.cycle());
        [farm.server.resident_mib(), farm.server.descriptors() as f64]
    });
    let after = |figure| ("after 10,000", figure);
    row("Memory after 100,000 racks", "MiB", late[0], after(early[0]), Target::AtMost(1.05));
    row("Descriptors after them", "open", late[1], after(early[1]), Target::AtMost(1.0));
}

/// Replies a second from four racks whose every reply runs a script, each with a controller of its
/// own. The farm is given two cores, and so has two workers, and then one.
pub(crate) fn workers() {
    const LENGTH: Duration = Duration::from_secs(1);
    let [[two], [one]] = interleaved(FEW_ROUNDS, [2, 1], |&cores| {
        let mut farm = Host::launch(Kind::Farm { cores });
        let lines: Vec<_> = (0..4).map(|_| farm.post(SCRIPTED).connect()).collect();
        let (exchange, started) = (Exchange::new(b"GO\n", b"OK\n"), Instant::now());
        let drive = |line| {
            std::iter::repeat_with(|| exchange.time(line))
                .take_while(|_| started.elapsed() < LENGTH)
                .count()
        };
        let replies: usize = std::thread::scope(|scope| {
            let controllers: Vec<_> =
                lines.iter().map(|line| scope.spawn(move || drive(line))).collect();
            controllers.into_iter().map(|controller| controller.join().unwrap()).sum()
        });
        [replies as f64 / LENGTH.as_secs_f64()]
    });
    row(
        "Script-heavy racks, two workers",
        "a second",
        two,
        ("one worker", one),
        Target::AtLeast(1.7),
    );
}
