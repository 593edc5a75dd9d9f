//! The HTTP routes, and their effects on the wire.

use serde_json::{Value, json};

use crate::support::deck::{self, ACK, DONE, PLAY, ask};
use crate::support::{Events, Rack, eventually, hex, http};

const EVERY_BUS: &str = r#"
machines.deck.device = "vtr"
buses.es = { protocol = "esbus", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
buses.il = { protocol = "hpil", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
buses.sm = { protocol = "smdp", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"#;

#[test]
fn health_buses_and_machines() {
    let rack = Rack::start(deck::PROFILE);
    assert_eq!(rack.get("/v1/ready")["ready"], true);
    ask(&mut rack.connect("b"), "TC?");
    let mut wire = rack.connect("a");
    ask(&mut wire, "TC?");
    let bus = &rack.get("/v1/buses")["buses"][0];
    assert_eq!(
        (&bus["endpoint"], &bus["connected"], &bus["line"]),
        (&json!(rack.endpoint("a")), &json!(true), &json!("19200 7O1"))
    );
    eventually("the other bus to be left", || {
        (rack.get("/v1/buses/b")["connected"] == false).then_some(())
    });
    assert_eq!(rack.get("/v1/machines")["machines"][0]["timecode"], "01:00:00:00");
    assert_eq!(rack.get("/v1/machines/deck")["buses"][1]["bus"], "b");
}

#[test]
fn the_front_panel_works_in_local_mode_and_the_wire_does_not() {
    let rack = Rack::start(deck::PROFILE);
    rack.patch("deck", json!({"local": true, "timecode": "01:02:03:04"}));
    rack.send("a", &["PLAY"]).fails(1, &["local"]);
    rack.command("deck", "STEP 1");
    assert_eq!(ask(&mut rack.connect("a"), "TC?"), "01:02:03:05");
}

#[test]
fn a_power_cycle_shows_on_every_bus() {
    let rack = Rack::start(EVERY_BUS);
    let (mut esbus, mut smdp) = (rack.connect("es"), rack.connect("sm"));
    esbus.exchange(&hex("82 81"), &hex("07"));
    ask(&mut smdp, "*FLAGS?");
    assert!(ask(&mut smdp, "*FLAGS?").starts_with("Power cycled on: no"));
    rack.patch("deck", json!({"power": "cycle"}));
    esbus.exchange(&hex("82 81"), &hex("07"));
    assert!(ask(&mut smdp, "*FLAGS?").starts_with("Power cycled on: yes"));
}

#[test]
fn a_condition_shows_on_every_bus() {
    let rack = Rack::start(EVERY_BUS);
    let (mut esbus, mut hpil, mut smdp) =
        (rack.connect("es"), rack.connect("il"), rack.connect("sm"));
    rack.send("es", &["--address", "0x8280", "STOP"]).ok();
    esbus.exchange(&hex("82 81"), &hex("04"));
    hpil.exchange(&hex("06 00"), &hex("06 00"));
    ask(&mut smdp, "TC?");
    rack.patch("deck", json!({"conditions": ["tape_tension"]}));
    esbus.exchange(&hex("82 81"), &hex("08"));
    hpil.exchange(&hex("06 00"), &hex("07 00"));
    smdp.expect(b"\x16\x02*ATN;\x03\x16");
}

#[test]
fn a_manual_clock_runs_what_falls_due_and_repeats_exactly() {
    let run = || {
        let rack = Rack::start(&format!(
            "{}\n[machines.deck.tests.servo]\nduration = '30m'",
            deck::PROFILE
        ));
        let mut wire = rack.connect("a");
        wire.exchange(PLAY, DONE);
        wire.exchange(&[ACK, b"\x16\x02*TST 23;\x03\x16"].concat(), ACK);
        rack.advance("1h");
        wire.exchange(b"", &DONE[3..]);
        wire.send(ACK);
        assert_eq!(ask(&mut wire, "TC?"), "02:00:00:00");
        let journal = rack.get("/v1/journal");
        let sent = journal["entries"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|entry| entry["direction"] == "out");
        sent.map(|entry| (entry["clock"].as_f64().unwrap(), entry["hex"].clone()))
            .collect::<Vec<_>>()
    };
    let first = run();
    assert_eq!(
        first.iter().map(|(clock, _)| *clock).collect::<Vec<_>>(),
        [0.0, 0.0, 1800.0, 3600.0]
    );
    assert_eq!(first, run());
}

#[test]
fn a_scaled_clock_brings_an_hour_in_a_moment() {
    let rack = Rack::start(
        &deck::PROFILE
            .replace("mode = \"manual\"", "speed = 10000")
            .replace("\"vtr\"", "\"vtr\"\nlength = \"1h\""),
    );
    let mut wire = rack.connect("a");
    wire.exchange(PLAY, DONE);
    wire.exchange(ACK, b"\x16\x02*ATN;\x03\x16");
    assert_eq!(rack.command("deck", "TC?"), "01:59:59:24");
    let stopped = rack.call("POST", "/v1/clock", json!({"mode": "manual"}));
    assert_eq!(rack.get("/v1/clock"), stopped);
}

#[test]
fn reset_returns_to_the_start_and_keeps_connections() {
    let rack = Rack::start(deck::PROFILE);
    let mut wire = rack.connect("a");
    wire.exchange(deck::SLOPPY_PLAY, DONE);
    rack.advance("10s");
    rack.set_faults("a", json!({"silent": true}));
    rack.call("POST", "/v1/reset", Value::Null);
    assert_eq!(rack.get("/v1/journal")["entries"], json!([]));
    assert_eq!([ask(&mut wire, "TC?"), ask(&mut wire, "MODE?")], ["01:00:00:00", "stop"]);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn events_carry_traffic_state_and_violations() {
    let rack = Rack::start(deck::PROFILE);
    let [mut traffic, mut state, mut violations] =
        ["?bus=a", "?traffic=false", ""].map(|query| Events::follow(rack.url(), query));
    ask(&mut rack.connect("b"), "TC?");
    rack.connect("a").exchange(deck::SLOPPY_PLAY, DONE);
    assert_eq!(traffic.next("traffic")["hex"], "16 02 50 4C 41 59 03 16");
    assert_eq!(state.next("machine")["mode"], "play");
    assert!(violations.next("violation")["rule"].as_str().unwrap().contains("273M"));
}

#[test]
fn metrics_count_traffic() {
    let rack = Rack::start(deck::PROFILE);
    rack.connect("a").exchange(PLAY, DONE);
    let metrics = rack.request("GET", "/metrics", Value::Null).body;
    assert!(
        metrics.contains("\nghostrack_bus_received_bytes_total{bus=\"a\",protocol=\"smdp\"} 9\n"),
        "{metrics}"
    );
}

#[test]
fn every_described_route_exists() {
    let rack = Rack::start(deck::PROFILE);
    let description = rack.get("/openapi.json");
    for (path, methods) in
        description["paths"].as_object().unwrap().iter().filter(|(path, _)| *path != "/v1/events")
    {
        let path = path.replace("machines/{name}", "machines/deck").replace("{name}", "a");
        for method in ["GET", "PUT", "POST", "PATCH", "DELETE"] {
            let status = rack.request(method, &path, json!({})).status;
            assert_eq!(
                methods.get(method.to_lowercase()).is_some(),
                [200, 400].contains(&status),
                "{method} {path}: {status}"
            );
        }
    }
}

#[test]
fn errors_are_json_and_name_the_cause() {
    let rack = Rack::start(deck::PROFILE);
    let large = format!("\"{}\"", "x".repeat(1 << 20));
    for (method, path, body, status, cause) in [
        ("GET", "/v1/machines/dekc", "", 404, "did you mean `deck`?"),
        ("GET", "/v1/journal?bus=c", "", 404, "unknown bus `c`"),
        ("GET", "/v1/journal?afterr=1", "", 400, "did you mean `after`?"),
        ("GET", "/v2", "", 404, "no such route"),
        ("GET", "/panel/../Cargo.toml", "", 404, "no such route"),
        ("GET", "/v1/machines/%FF", "", 400, "UTF-8"),
        ("GET", "/v1/reset", "", 405, "method"),
        ("POST", "/v1/clock", "{", 400, "not JSON"),
        ("POST", "/v1/clock", r#"{"advance": 10}"#, 400, "no unit"),
        ("POST", "/v1/clock", &large, 413, "at most"),
        ("POST", "/v1/machines/deck/commands", r#"{"command": "PLYA"}"#, 400, "did you mean PLAY"),
        ("POST", "/v1/machines/deck/commands", r#"{"command": "PREROLL"}"#, 409, "no in mark"),
        ("PATCH", "/v1/machines/deck", r#"{"conditions": ["tension"]}"#, 400, "tape_tension"),
        ("PATCH", "/v1/machines/deck", r#"{"image": "/x"}"#, 400, "unknown key `image`"),
        ("PUT", "/v1/buses/a/faults", r#"{"drop": 2}"#, 400, "not a probability"),
    ] {
        let response = http(rack.url(), method, path, &[], body);
        assert_eq!(response.status, status, "{method} {path}: {}", response.body);
        assert!(
            response.head.contains("application/json")
                && response.json()["error"].as_str().unwrap().contains(cause),
            "{}",
            response.body
        );
    }
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let rack = Rack::start(deck::PROFILE);
    let own_origin = format!("Origin: {}", rack.url());
    let statuses = [
        "Host: evil.example",
        "Origin: http://evil.example",
        "Origin: http://127.0.0.1:1",
        "Origin: null",
        "Host: localhost",
        &own_origin,
    ]
    .map(|header| http(rack.url(), "POST", "/v1/reset", &[header], "").status);
    assert_eq!(statuses, [403, 403, 403, 403, 200, 200]);
}

#[test]
fn a_token_guards_all_but_the_panels_files() {
    let rack = Rack::start_with(deck::PROFILE, |command, _| {
        command.env("GHOSTRACK_CONTROL__TOKEN", "007");
    });
    let status = |path, token: &str| {
        http(rack.url(), "GET", path, &[&format!("Authorization: Bearer {token}")], "").status
    };
    assert_eq!(
        [
            status("/v1/ready", "007"),
            status("/v1/ready", "7"),
            status("/metrics", ""),
            status("/", "")
        ],
        [200, 401, 401, 200]
    );
}

#[test]
fn an_address_is_given_as_the_protocol_writes_it_and_as_a_profile_takes_it() {
    for (protocol, bare, written) in
        [("esbus", "8280", "0x8280"), ("smdp", "05", "0x05"), ("nvsp", "12", "12")]
    {
        let rack = Rack::start(&format!(
            "machines.deck.device = 'vtr'
             [buses.remote]
             protocol = '{protocol}'
             transport = 'tcp://127.0.0.1:0'
             attach = [{{ machine = 'deck', address = {written} }}]"
        ));
        let (bus, machine) = (rack.get("/v1/buses/remote"), rack.get("/v1/machines/deck"));
        for place in [&bus["machines"][0], &machine["buses"][0]] {
            assert_eq!([&place["address"], &place["profile_address"]], [bare, written]);
        }
    }
}
