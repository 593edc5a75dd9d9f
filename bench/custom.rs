//! How quickly rules answer, and how long their scripts take.

use crate::load::{Exchange, median_round_trip};
use crate::report::{FEW_ROUNDS, MANY_ROUNDS, Target, interleaved, interleaved_if_present, row};
use crate::server::{Kind, Server};

const BUS: &str =
    "buses.a = { protocol = 'custom', transport = 'tcp://127.0.0.1:{port}', attach = ['it'] }";

/// The median round trip of reading ten holding registers, one request at a time: from the device
/// `modbus-tcp`, from pymodbus's own server, and through an echo. Either target is enough.
pub(crate) fn modbus() {
    let request = [0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 10];
    let reply = [&[0, 1, 0, 0, 0, 23, 1, 3, 20][..], &[0; 20]].concat();
    let profile = format!("machines.it.device = 'modbus-tcp'\n{BUS}");
    let subjects = [Kind::Ghostrack(&profile), Kind::Pymodbus, Kind::BlockingEcho].map(|kind| {
        let reply = if let Kind::BlockingEcho = kind { &request[..] } else { &reply };
        let server = Server::launch(kind.installed()?, 1);
        Some((server.connect(0), Exchange::new(&request, reply), server))
    });
    let [[ours], [peer], [floor]] =
        interleaved_if_present(MANY_ROUNDS, &subjects, |(stream, exchange, _)| {
            [median_round_trip(stream, std::slice::from_ref(exchange), 500)]
        });
    let measure = "Modbus TCP, ten registers, p50";
    row(measure, "µs", ours, ("pymodbus", peer), Target::AtMost(1.0 / 3.0));
    row(measure, "µs", ours, ("blocking echo", floor), Target::AtMost(1.3));
}

/// The median round trip of a request whose rule runs a script, against one whose rule runs none.
/// The second script runs until the limit on operations stops it, and the third, the slowest that
/// we know of, until the limit on what it reads does.
pub(crate) fn scripts() {
    const SCRIPTS: [(&str, &str); 3] = [
        ("A script that adds 3,000 numbers", "let x = 0; for i in 0..3000 { x += i }"),
        ("A script of 20,000 operations", "let x = 0; loop { if x < 1 { x *= 2 } }"),
        ("The longest script", r#"let s = ","; for i in 0..11 { s += s } loop { s.split(",") }"#),
    ];
    let rule = |(index, (_, script))| format!("{{ request = '{index}', do = '{script}' }}");
    let rules: Vec<String> = SCRIPTS.into_iter().enumerate().map(rule).collect();
    let profile = format!(
        "{BUS}\n[machines.it]\ndevice = 'projector'\ncustom.replies.refused = 'OK'
        rules = [{{ request = 'none' }}, {}]",
        rules.join(", ")
    );
    let server = Server::launch(Kind::Ghostrack(&profile), 1);
    let stream = server.connect(0);
    for (index, (measure, _)) in SCRIPTS.into_iter().enumerate() {
        let requests = [format!("{index}\r"), "none\r".to_owned()];
        let [[ours], [floor]] = interleaved(FEW_ROUNDS, requests, |request| {
            [median_round_trip(&stream, &[Exchange::new(request.as_bytes(), b"OK\r")], 3)]
        });
        row(measure, "µs", ours, ("no script", floor), Target::None);
    }
}
