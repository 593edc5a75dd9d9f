//! The benchmark and the soak. docs/performance.md has the method.
//!
//! `cargo bench` runs every measure, `cargo bench -- NAME...` some, and `cargo bench -- soak` the soak.
#![allow(clippy::unwrap_used, reason = "a measurement that goes wrong must stop")]

mod bystander;
mod custom;
mod decode;
mod farm;
mod floors;
mod footprint;
mod hyperdeck;
mod load;
mod report;
mod server;
mod soak;
mod speed;
mod tap;
mod uart;
mod videohub;

const MEASURES: &[(&str, fn())] = &[
    ("latency", speed::latency),
    ("cpu", speed::cpu_per_reply),
    ("esbus", speed::esbus),
    ("hpil", speed::hpil),
    ("bystander", bystander::beside_neighbours),
    ("pace", speed::pace),
    ("hyperdeck", hyperdeck::request),
    ("hyperdeck-clients", hyperdeck::fan_out),
    ("videohub", videohub::request),
    ("videohub-clients", videohub::fan_out),
    ("uart", uart::round_trip),
    ("modbus", custom::modbus),
    ("scripts", custom::scripts),
    ("decode", decode::decode),
    ("tap", tap::round_trip),
    ("replay", tap::replay),
    ("start", footprint::start),
    ("idle", footprint::idle),
    ("scale", footprint::scale),
    ("farm", farm::rack),
    ("farm-scale", farm::scale),
    ("farm-churn", farm::churn),
    ("farm-workers", farm::workers),
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    transport::raise_open_file_limit();
    match words[..] {
        ["blocking-echo", port, count] => {
            floors::blocking(port.parse().unwrap(), count.parse().unwrap())
        }
        ["epoll-echo", port, count] => floors::epoll(port.parse().unwrap(), count.parse().unwrap()),
        ["pty-client"] => uart::client(),
        ["soak"] => soak::run("10m"),
        ["soak", length] => soak::run(length),
        _ => {
            let names: Vec<&str> = MEASURES.iter().map(|(name, _)| *name).collect();
            assert!(
                words.iter().all(|word| names.contains(word)),
                "choose from {names:?}, or soak"
            );
            server::pin(server::Core::Client);
            report::heading();
            MEASURES
                .iter()
                .filter(|(name, _)| words.is_empty() || words.contains(name))
                .for_each(|(_, measure)| measure());
        }
    }
}
