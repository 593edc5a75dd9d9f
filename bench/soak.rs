//! Every protocol at once, under faults, with every reply checked and the rack's size watched.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use face::{Line, Request, SendOptions};
use line::{Medium, Symbol, Time};
use serde_json::json;
use settings::{NoFiles, Section, Span};

use crate::server::{Kind, Server, http};

/// Protocol, device and address.
const BUSES: [(&str, &str, Option<&str>); 6] = [
    ("esbus", "vtr", Some("0x8280")),
    ("smdp", "telecine", None),
    ("hpil", "vtr", Some("1")),
    ("nvsp", "router", Some("1")),
    ("sony9pin", "vtr", None),
    ("swp08", "router", None),
];
/// Faults through which a controller must still get the right answer.
const MILD: &str = r#"{"jitter": "1ms", "split": 0.02}"#;
const HARSH: [&str; 10] = [
    "silent",
    "drop",
    "corrupt",
    "truncate",
    "duplicate",
    "noise",
    "disconnect",
    "bad_checksum",
    "nak",
    "busy",
];
const CHECKS_PER_SPELL: u32 = 40;
const SAMPLES: u32 = 10;

#[derive(Default)]
struct Tally {
    right: AtomicU64,
    wrong: AtomicU64,
    spells: AtomicU64,
}

struct Controller<'a> {
    server: &'a Server,
    url: &'a str,
    index: usize,
    stream: TcpStream,
}

pub(crate) fn run(length: &str) {
    let length = length.parse::<Span>().unwrap().0;
    let mut profile = String::new();
    for (protocol, device, _) in BUSES {
        profile += &format!("machines.{protocol}.device = '{device}'\n");
        profile += &format!(
            "buses.{protocol} = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = ['{protocol}'] }}\n"
        );
    }
    let server = Server::launch(Kind::Ghostrack(&profile), 0);
    let url = server.control_url();
    let (tally, started) = (Tally::default(), Instant::now());
    println!(
        "| Seconds | Right | Wrong | Spells of faults | Resident MiB | Descriptors |\n|---|---|---|---|---|---|"
    );
    std::thread::scope(|scope| {
        for (index, (bus, ..)) in BUSES.into_iter().enumerate() {
            let mut controller =
                Controller { stream: server.connect_bus(bus), server: &server, url: &url, index };
            let tally = &tally;
            scope.spawn(move || {
                (0..)
                    .take_while(|_| started.elapsed() < length)
                    .for_each(|spell| controller.spell(spell, tally))
            });
        }
        for sample in 1..=SAMPLES {
            std::thread::sleep((length * sample / SAMPLES).saturating_sub(started.elapsed()));
            let [right, wrong, spells] =
                [&tally.right, &tally.wrong, &tally.spells].map(|count| count.load(Relaxed));
            let (seconds, resident) = (started.elapsed().as_secs(), server.resident_mib());
            println!(
                "| {seconds} | {right} | {wrong} | {spells} | {resident:.1} | {} |",
                server.descriptors()
            );
        }
    });
    let violations = http(&url, "GET", "violations", "");
    println!("\nViolations: {}", violations["violations"]);
    assert!(tally.wrong.into_inner() == 0 && violations["violations"] == json!([]));
}

impl Controller<'_> {
    /// Checked work under mild faults, then a few commands under a harsh one, then a new connection.
    fn spell(&mut self, spell: usize, tally: &Tally) {
        let (protocol, device, _) = BUSES[self.index];
        let faults = format!("buses/{protocol}/faults");
        http(self.url, "PUT", &faults, MILD);
        for check in 0..CHECKS_PER_SPELL {
            let number = (spell as u32 + check) % 24 + 1;
            let (order, query, expected) = match device {
                "router" => (format!("TAKE {number},7"), "ROUTE? 7", number.to_string()),
                _ => (format!("CUE 01:00:00:{number:02}"), "TC?", format!("01:00:00:{number:02}")),
            };
            let patience = Duration::from_secs(5);
            let reply = self.ask(&order, patience).and_then(|_| {
                // The longest of these cues takes 48 ms, and the clock is shared, so only forward.
                http(self.url, "POST", "clock", r#"{"advance": "50ms"}"#);
                self.ask(query, patience)
            });
            if reply.as_ref().is_ok_and(|reply| reply.trim() == expected) {
                tally.right.fetch_add(1, Relaxed);
            } else {
                tally.wrong.fetch_add(1, Relaxed);
                eprintln!("{protocol}, spell {spell}: after {order}, {query} gave {reply:?}");
            }
        }
        // A fault that the protocol lacks is refused, and the mild ones stay.
        http(
            self.url,
            "PUT",
            &faults,
            &json!({HARSH[spell % HARSH.len()]: true, "times": 2, "seed": spell}).to_string(),
        );
        for _ in 0..2 {
            drop(self.ask(
                if device == "router" { "ROUTE? 7" } else { "TC?" },
                Duration::from_millis(30),
            ));
            self.stream = self.server.connect_bus(protocol);
        }
        http(self.url, "GET", &format!("journal?bus={protocol}&limit=1"), "");
        tally.spells.fetch_add(1, Relaxed);
    }

    /// Runs the controller behind `ghostrack send` on our connection.
    fn ask(&mut self, text: &str, patience: Duration) -> Result<String, String> {
        let (protocol, _, address) = BUSES[self.index];
        let protocol = ghostrack::PROTOCOLS.find(protocol).unwrap();
        let line = Line {
            settings: protocol.line_settings(),
            medium: Medium::Stream,
            allowance: Medium::Stream.allowance(),
            finds_baud: false,
        };
        let (address, request) =
            (address.map(|address| address.parse().unwrap()), Request::Text(text.to_owned()));
        let mut client = protocol
            .build_client(
                SendOptions { line, address, request, patience, keys: Section::default() },
                &NoFiles,
            )
            .unwrap();
        let (started, mut out, mut buffer) = (Instant::now(), Vec::new(), [0; 1024]);
        let now = || Time::ZERO + started.elapsed();
        client.start(now(), &mut out);
        loop {
            let bytes: Vec<u8> = out.drain(..).map(Symbol::plain).collect();
            self.stream.write_all(&bytes).map_err(|error| error.to_string())?;
            if let Some(outcome) = client.poll_outcome() {
                return outcome.map_err(|error| error.to_string());
            }
            let wait = client.poll_timeout().unwrap().since(now());
            self.stream.set_read_timeout(Some(wait.max(Duration::from_micros(1)))).unwrap();
            match self.stream.read(&mut buffer) {
                Ok(0) => return Err("the connection closed".to_owned()),
                Ok(count) => client.handle_input(now(), &line::symbols(&buffer[..count]), &mut out),
                Err(_) => client.handle_timeout(now(), &mut out),
            }
        }
    }
}
