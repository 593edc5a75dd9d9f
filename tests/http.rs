//! The API ignores nothing that it is told, and stays within reach.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::support::{Events, PATIENCE, Rack, eventually, hex, http};

const PROFILE: &str = "
machines.deck = { device = 'vtr', count = 2 }
buses.a = { protocol = 'sony9pin', transport = 'tcp://127.0.0.1:0', attach = ['deck'], each = true }
";

fn connect(rack: &Rack, request: &str) -> TcpStream {
    let mut stream = TcpStream::connect(rack.url().trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

/// Sends a 9-pin message with a wrong checksum, and waits until it is the `count`th violation.
fn violate(rack: &Rack, bus: &str, count: usize) {
    let mut line = TcpStream::connect(rack.endpoint(bus).trim_start_matches("tcp://")).unwrap();
    line.write_all(&hex("20 01 00")).unwrap();
    line.read_exact(&mut [0; 4]).unwrap();
    eventually("the violation", || (rack.violations().len() == count).then_some(()));
}

#[test]
fn a_route_that_changes_something_ignores_nothing() {
    let rack = Rack::start(PROFILE);
    rack.command("deck-1", "PLAY");
    rack.set_faults("a-1", serde_json::json!({"silent": true}));
    let stop = r#"{"command": "STOP"}"#;
    for (method, path, body, cause) in [
        ("POST", "/v1/reset", r#"{"machine": "other"}"#, "unknown key `machine`"),
        ("POST", "/v1/reset", r#"["deck-2"]"#, "a list"),
        ("POST", "/v1/reset", "machine=deck-2", "not JSON"),
        ("POST", "/v1/reset?machine=deck-2", "", "query parameter `machine`"),
        ("POST", "/v1/reset?machine=", "", "query parameter `machine`"),
        ("DELETE", "/v1/buses/a-1/faults", r#"{"drop": 1}"#, "unknown key `drop`"),
        ("DELETE", "/v1/buses/a-1/faults?machine=deck-2", "", "`machine`"),
        ("PUT", "/v1/buses/a-1/faults?times=1", "[]", "`times`"),
        ("PATCH", "/v1/machines/deck-1?dry_run=1", r#"{"power": false}"#, "`dry_run`"),
        ("PATCH", "/v1/machines/deck-1", r#"{"power": true, "power": false}"#, "duplicate key"),
        ("POST", "/v1/machines/deck-1/commands?wait=1", stop, "`wait`"),
        ("POST", "/v1/clock?advance=1s", r#"{"mode": "manual"}"#, "`advance`"),
        ("GET", "/v1/journal?bus=a-1&bus=a-2", "", "given twice"),
    ] {
        let answer = http(rack.url(), method, path, &[], body);
        assert_eq!(answer.status, 400, "{method} {path} {body}");
        assert!(answer.body.contains(cause), "{}", answer.body);
    }
    assert_eq!(rack.command("deck-1", "MODE?"), "play");
    assert_eq!(rack.get("/v1/buses/a-1/faults")["faults"][0]["silent"], true);
    for body in ["", "{}", "null", "[]", " \n"] {
        assert_eq!(http(rack.url(), "POST", "/v1/reset", &[], body).status, 200, "{body:?}");
    }
}

#[test]
fn violations_are_filtered_as_the_journal_is() {
    let rack = Rack::start(PROFILE);
    violate(&rack, "a-1", 1);
    violate(&rack, "a-2", 2);
    let column = |query: &str, key: &str| -> Vec<Value> {
        let answer = rack.get(&format!("/v1/violations?{query}"));
        answer["violations"].as_array().unwrap().iter().map(|one| one[key].clone()).collect()
    };
    assert_eq!(column("bus=", "bus"), ["a-1", "a-2"]);
    assert_eq!(column("bus=a-1", "bus"), ["a-1"]);
    for query in ["machine=deck-2", "limit=1", &format!("after={}", column("", "seq")[0])] {
        assert_eq!(column(query, "bus"), ["a-2"], "{query}");
    }
    assert_eq!(rack.request("GET", "/v1/violations?bus=b", Value::Null).status, 404);
    assert_eq!(rack.request("GET", "/v1/violations?buss=a-1", Value::Null).status, 400);
}

#[test]
fn a_follower_that_comes_back_goes_on_from_its_last_event() {
    let rack = Rack::start(PROFILE);
    violate(&rack, "a-1", 1);
    let first_id = |last: u64| {
        let request = format!("GET /v1/events?after=0 HTTP/1.0\r\nLast-Event-ID: {last}\r\n\r\n");
        let mut lines = BufReader::new(connect(&rack, &request)).lines().map(Result::unwrap);
        lines.find(|line| line.starts_with("id:")).unwrap()
    };
    assert_eq!(first_id(1), "id: 2");
    // An id from before the rack was started again.
    assert_eq!(first_id(1000), "id: 1");
}

#[test]
fn idle_connections_keep_nobody_out_and_cost_no_follower_its_stream() {
    transport::raise_open_file_limit();
    let rack = Rack::start(PROFILE);
    let mut follower = Events::follow(rack.url(), "");
    let starts = ["", "GET /v1/rea", "GET /v1/ready HTTP/1.1\r\n\r\n"];
    let mut idle: Vec<_> = starts.iter().cycle().take(600).map(|it| connect(&rack, it)).collect();
    assert_eq!(rack.get("/v1/ready")["ready"], true);
    assert_eq!(idle[0].read(&mut [0]).unwrap(), 0);
    rack.command("deck-1", "PLAY");
    assert_eq!(follower.next("machine")["name"], "deck-1");
}

#[test]
fn hosts_and_tokens_are_taken_as_people_write_them() {
    let control = "control = { token = '\"abc\"', hosts = 'a.example, http://b.example/' }";
    let rack = Rack::start(&format!("{PROFILE}{control}"));
    for (host, token, status) in [
        ("a.example", "abc", 200),
        ("B.example.:7400", "\"abc\"", 200),
        ("c.example", "abc", 403),
        ("a.example", "\"\"", 401),
    ] {
        let (named, bearer) = (format!("Host: {host}"), format!("Authorization: Bearer {token}"));
        assert_eq!(
            http(rack.url(), "GET", "/v1/ready", &[&named, &bearer], "").status,
            status,
            "{host}"
        );
    }
}
