//! What a large rack costs to start and to keep.

use std::io::Write;
use std::time::{Duration, Instant};

use crate::load::{Exchange, play};
use crate::report::{FEW_ROUNDS, Target, interleaved, interleaved_if_present, row};
use crate::server::{Kind, Server};
use crate::speed::SMDP_DECKS;

/// Milliseconds from launch until the last port has answered, and the resident MiB then.
fn launch(kind: Kind<'_>, ports: u16, exchange: &Exchange) -> [f64; 2] {
    let server = Server::launch(kind, ports);
    exchange.time(&server.connect(ports - 1));
    [server.launched.elapsed().as_secs_f64() * 1e3, server.resident_mib()]
}

pub(crate) fn start() {
    let kinds = [Kind::Ghostrack(SMDP_DECKS), Kind::Sinstruments].map(Kind::installed);
    let [ours, peer] = interleaved_if_present(FEW_ROUNDS, &kinds, |&kind| {
        launch(kind, 1000, &Exchange::timecode(kind))
    });
    row(
        "Launch to ready, 1,000 machines and ports",
        "ms",
        ours[0],
        ("sinstruments", peer[0]),
        Target::AtMost(1.0 / 8.0),
    );
    row(
        "Resident memory, the same rack",
        "MiB",
        ours[1],
        ("sinstruments", peer[1]),
        Target::AtMost(0.5),
    );
}

pub(crate) fn idle() {
    let [[percent]] = interleaved(FEW_ROUNDS, [Kind::Ghostrack(SMDP_DECKS)], |&kind| {
        let server = Server::launch(kind, 1000);
        let controllers: Vec<_> = (0..1000).map(|index| server.connect(index)).collect();
        for mut stream in &controllers {
            play(kind, stream);
            stream.write_all(b"\x16\x06\x16").unwrap();
        }
        // The servos lock after the command.
        std::thread::sleep(Duration::from_millis(500));
        let (before, started) = (server.cpu(), Instant::now());
        std::thread::sleep(Duration::from_secs(2));
        [(server.cpu() - before).as_secs_f64() * 100.0 / started.elapsed().as_secs_f64()]
    });
    row(
        "1,000 decks playing, nobody asking",
        "% of a core",
        percent,
        ("the limit", 0.1),
        Target::AtMost(1.0),
    );
}

pub(crate) fn scale() {
    let on_one_bus = |count: u16| {
        SMDP_DECKS
            .replace("{count}", &count.to_string())
            .replace("each = true, ", "")
            .replace("smdp", "esbus")
    };
    let [many, few] = interleaved(FEW_ROUNDS, [8000, 800], |&count| {
        launch(Kind::Ghostrack(&on_one_bus(count)), 1, &Exchange::new(&[0x82, 0x81], &[0x07]))
    });
    row("Launch, 8,000 machines on a bus", "ms", many[0], ("800", few[0]), Target::AtMost(11.0));
    row("Memory, 8,000 machines on a bus", "MiB", many[1], ("800", few[1]), Target::AtMost(11.0));
    let kind = Kind::Ghostrack(SMDP_DECKS);
    let [many, few] = interleaved(FEW_ROUNDS, [10_000, 1000], |&ports| {
        launch(kind, ports, &Exchange::timecode(kind))
    });
    row("Launch, 10,000 buses", "ms", many[0], ("1,000", few[0]), Target::AtMost(11.0));
    let each = (many[1] - few[1]) * 1024.0 / 9000.0;
    row(
        "Memory for one more machine and bus",
        "KiB",
        each,
        ("the limit", 4.0),
        Target::AtMost(1.0),
    );
}
