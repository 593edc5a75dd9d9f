//! Controllers that misbehave harm no other bus and leak nothing.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::deck::{self, ask};
use crate::support::{Events, Rack, eventually, hex};

fn descriptors(rack: &Rack) -> usize {
    std::fs::read_dir(format!("/proc/{}/fd", rack.pid())).unwrap().count()
}

fn resident_kib(rack: &Rack) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", rack.pid())).unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:")?.trim().strip_suffix(" kB")?.parse().ok())
        .unwrap()
}

fn socket(rack: &Rack, bus: &str) -> TcpStream {
    TcpStream::connect(rack.endpoint(bus).trim_start_matches("tcp://")).unwrap()
}

#[test]
fn a_flood_that_never_reads_is_held_back_and_bounded() {
    let rack = Rack::start(deck::PROFILE);
    let _stalled_page = Events::follow(rack.url(), "");
    let (mut flooder, mut other) = (socket(&rack, "a"), rack.connect("b"));
    flooder.set_write_timeout(Some(Duration::from_millis(200))).unwrap();
    let burst = b"\x16\x02*IDN?;\x03\x16\x16\x06\x16".repeat(4096);
    let is_held_back = (0..2000).any(|_| {
        assert_eq!(ask(&mut other, "MODE?"), "stop");
        flooder.write_all(&burst).is_err()
    });
    assert!(is_held_back);
    assert_eq!(ask(&mut other, "MODE?"), "stop");
    assert!(resident_kib(&rack) < 48 << 10);
    assert!(rack.log().lines().count() < 60, "{}", rack.log());
    assert_eq!(ask(&mut rack.connect("a"), "MODE?"), "stop");
}

#[test]
fn ten_thousand_connections_leak_nothing() {
    let rack = Rack::start(&format!("journal.entries = 100\n{}", deck::PROFILE));
    let mut other = rack.connect("b");
    ask(&mut other, "MODE?");
    let at_rest = descriptors(&rack);
    let mut churn = |hundreds: usize| {
        for _ in 0..hundreds {
            (0..100).for_each(|_| socket(&rack, "a").write_all(b"\x16\x02PL").unwrap());
            assert_eq!(ask(&mut other, "MODE?"), "stop");
        }
        eventually("the connections to close", || (descriptors(&rack) <= at_rest).then_some(()));
    };
    churn(10);
    let warm = resident_kib(&rack);
    churn(90);
    assert!(resident_kib(&rack) < warm + 1024);
}

#[test]
fn idle_connections_are_bounded_and_never_displace_the_controller() {
    let rack = Rack::start(deck::PROFILE);
    let mut controller = rack.connect("a");
    ask(&mut controller, "MODE?");
    let mut idlers: Vec<_> = (0..200).map(|_| rack.connect("a")).collect();
    assert_eq!(idlers[0].read_to_end(), b"");
    assert_eq!(ask(&mut controller, "MODE?"), "stop");
}

#[test]
fn running_out_of_descriptors_is_explained() {
    let profile = "machines.d = { device = 'vtr', count = 100 }\nbuses.a = { protocol = 'smdp', transport = 'tcp://127.0.0.1:0', each = true, attach = ['d'] }";
    let start = |limit: &'static str| {
        Rack::try_start(profile, |command, folder| {
            let output = |name| std::fs::File::create(folder.join(name)).unwrap();
            let mut limited = std::process::Command::new("sh");
            limited.args([
                "-c",
                &format!("ulimit {limit}; exec \"$@\" --set control.listen=0"),
                "sh",
            ]);
            limited.arg(command.get_program()).args(command.get_args());
            limited.current_dir(folder).stdout(output("stdout")).stderr(output("stderr"));
            *command = limited;
        })
    };
    assert!(start("-S -n 40").is_ok(), "the soft limit is raised");
    start("-n 40").err().unwrap().fails(2, &["ulimit"]);
}

const BIG_ROUTER: &str = "machines.matrix = { device = 'router', destinations = 2048 }
    buses.a = { protocol = 'swp08', transport = 'tcp://127.0.0.1:0', attach = ['matrix'] }";

#[test]
fn costly_requests_by_the_hundred_leave_room_for_another_controller() {
    let rack = Rack::start(BIG_ROUTER);
    let (mut flooder, mut other) = (rack.connect("a"), rack.connect("a"));
    let every_name = hex("10 02 E6 00 02 03 15 10 03");
    flooder.exchange(&every_name.repeat(400), &hex("10 06"));
    other.exchange(&hex("10 02 61 01 9E 10 03"), &hex("10 06"));
    let taken = rack.get("/v1/buses/a")["bytes_in"].as_u64().unwrap();
    assert!(taken < 400 * 9, "all {taken} bytes went before the other's answer");
}

#[test]
fn whoever_connected_before_a_take_hears_of_it() {
    let rack = Rack::start(BIG_ROUTER);
    for _ in 0..20 {
        let (mut taker, mut listener) = (rack.connect("a"), rack.connect("a"));
        taker.send(&hex("10 02 02 00 00 10 10 03 05 E6 10 03"));
        listener.expect(&hex("10 02 04 00 00 10 10 03"));
    }
}

#[test]
fn a_reset_stops_an_endless_advance() {
    let rack = Rack::start(
        "clock.mode = 'manual'\nmachines.m = { device = 'vtr', rules = [{ protocol = 'smdp', every = '10ms', send = 'X' }] }",
    );
    std::thread::scope(|scope| {
        let advance =
            scope.spawn(|| rack.request("POST", "/v1/clock", json!({"advance": "300days"})).status);
        eventually("the advance to start", || (rack.get("/v1/clock")["time"] != 0.0).then_some(()));
        rack.call("POST", "/v1/reset", Value::Null);
        assert_eq!(advance.join().unwrap(), 409);
    });
}
