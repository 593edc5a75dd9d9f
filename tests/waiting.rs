//! What a test says to a rack: waits, whole messages, one machine's reset, and the JUnit report.

use std::thread;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::deck::{ACK, DONE, PLAY, PROFILE, SLOPPY_PLAY};
use crate::support::{Rack, eventually, finish, ghostrack};

fn reply(command: &str, reply: &str, timeout: &str) -> Value {
    json!({"machine": "deck", "command": command, "reply": reply, "timeout": timeout})
}

fn field(rack: &Rack, query: &str, key: &str) -> Vec<Value> {
    let messages = rack.get(&format!("/v1/messages?{query}"));
    messages["messages"].as_array().unwrap().iter().map(|message| message[key].clone()).collect()
}

#[test]
fn a_request_is_one_message_however_it_was_split() {
    let rack = Rack::start(PROFILE);
    let mut wire = rack.connect("a");
    wire.send(&PLAY[..4]);
    eventually("the first part", || (rack.get("/v1/journal")["last"] == 1).then_some(()));
    assert_eq!(rack.get("/v1/messages"), json!({"messages": [], "dropped": 0, "last": 1}));
    wire.exchange(&PLAY[4..], DONE);
    assert_eq!(field(&rack, "direction=in", "hex"), ["16 02 50 4C 41 59 3B 03 16"]);
    assert_eq!(field(&rack, "contains=play&machine=deck&after=1", "meaning"), ["PLAY"]);
    // One write of ours, but two messages.
    assert_eq!(field(&rack, "direction=out", "hex").len(), 2);
    for query in ["bus=b", "contains=stop", "after=99"] {
        assert!(field(&rack, query, "hex").is_empty(), "{query}");
    }
    for (query, status) in [("bus=c", 404), ("direction=up", 400)] {
        assert_eq!(
            rack.request("GET", &format!("/v1/messages?{query}"), Value::Null).status,
            status
        );
    }
    rack.call("POST", "/v1/reset", Value::Null);
    assert!(field(&rack, "", "hex").is_empty());
}

#[test]
fn a_wait_ends_when_the_reply_or_the_message_comes() {
    let rack = Rack::start(PROFILE);
    let message = json!({"bus": "a", "direction": "in", "contains": "play", "timeout": "30s"});
    thread::scope(|scope| {
        let waits = [reply("MODE?", "PLAY", "30s"), message.clone()]
            .map(|wanted| scope.spawn(|| rack.call("POST", "/v1/wait", wanted)));
        rack.connect("a").exchange(PLAY, DONE);
        let [state, found] = waits.map(|wait| wait.join().unwrap());
        assert_eq!(state, json!({"reply": "play"}));
        assert_eq!(found["message"]["meaning"], "PLAY");
        // One that has passed counts too.
        assert_eq!(rack.call("POST", "/v1/wait", message), found);
    });
}

#[test]
fn a_time_out_says_what_was_seen_instead() {
    let rack = Rack::start(PROFILE);
    rack.connect("a").exchange(PLAY, DONE);
    let seen = |wanted| {
        let response = rack.request("POST", "/v1/wait", wanted);
        assert_eq!((response.status, &response.json()["code"]), (408, &json!("timeout")));
        response.json()
    };
    let state = seen(reply("MODE?", "stop", "20ms"));
    assert_eq!(
        state["error"],
        "waited 20ms for `MODE?` of deck to give `stop`, but it gives `play`"
    );
    assert_eq!(state["reply"], "play");
    assert_eq!(seen(json!({"contains": "stop", "timeout": "0"}))["messages"][0]["meaning"], "PLAY");
    rack.patch("deck", json!({"power": false}));
    assert!(seen(reply("MODE?", "stop", "0"))["error"].as_str().unwrap().ends_with("switched off"));
}

#[test]
fn a_wait_that_could_never_end_is_refused_at_once() {
    let rack = Rack::start(PROFILE);
    for (wanted, status) in [
        (json!({}), 400),
        (reply("PLAY", "", "1h"), 400),
        (reply("MOED?", "play", "1h"), 400),
        (json!({"machine": "deck", "command": "MODE?"}), 400),
        (json!({"machine": "deck", "command": "MODE?", "reply": "play", "bus": "a"}), 400),
        (json!({"machine": "dekc", "command": "MODE?", "reply": "play"}), 404),
        (json!({"bus": "c"}), 404),
    ] {
        assert_eq!(rack.request("POST", "/v1/wait", wanted.clone()).status, status, "{wanted}");
    }
    assert_eq!(rack.command("deck", "MODE?"), "stop");
}

#[test]
fn a_wait_sees_a_timecode_that_goes_by_faster_than_it_can_look() {
    let rack = Rack::start(PROFILE);
    rack.command("deck", "PLAY");
    rack.call("POST", "/v1/clock", json!({"mode": "real", "speed": 500}));
    let minute: u8 = rack.command("deck", "TC?")[3..5].parse().unwrap();
    let wanted = format!("01:{}:00:07", minute + 15);
    assert_eq!(rack.call("POST", "/v1/wait", reply("TC?", &wanted, "30s"))["reply"], wanted);
}

#[test]
fn a_timecode_that_is_jumped_over_was_not_reached() {
    let rack = Rack::start(PROFILE);
    rack.command("deck", "PLAY");
    thread::scope(|scope| {
        let wait =
            scope.spawn(|| rack.request("POST", "/v1/wait", reply("TC?", "01:05:00:00", "200ms")));
        for timecode in
            ["01:00:00:00", "01:10:00:00"].iter().cycle().take_while(|_| !wait.is_finished())
        {
            rack.patch("deck", json!({"timecode": timecode}));
        }
        assert_eq!(wait.join().unwrap().status, 408);
    });
}

#[test]
fn ctl_waits_lists_and_resets() {
    let rack = Rack::start(PROFILE);
    let ctl =
        |words: &str| finish(ghostrack().args(["ctl", "--url", rack.url()]).args(words.split(' ')));
    ctl("wait deck MODE? play --timeout 1ms").fails(1, &["it gives `stop`"]);
    rack.connect("a").exchange(PLAY, DONE);
    ctl("wait deck MODE? play").ok();
    assert!(ctl("wait --bus a --direction in --contains play").ok().contains("\"PLAY\""));
    assert!(!ctl("messages --direction out").ok().contains("\"PLAY\""));
    ctl("reset deck").ok();
    ctl("wait deck MODE? stop --timeout 0").ok();
}

#[test]
fn one_machine_is_reset_and_the_rest_stays() {
    let rack = Rack::start(
        "clock.mode = 'manual'
        machines.deck = { device = 'vtr', count = 2 }
        buses.own = { protocol = 'sony9pin', transport = 'tcp://127.0.0.1:0', attach = ['deck-1'] }
        buses.shared = { protocol = 'esbus', transport = 'tcp://127.0.0.1:0', attach = ['deck'] }",
    );
    let mut wire = rack.connect("own");
    wire.exchange(&[0x20, 0x01, 0x21], &[0x10, 0x01, 0x11]);
    rack.command("deck-2", "PLAY");
    rack.advance("1m");
    rack.patch("deck-1", json!({"local": true}));
    let state = rack.call("POST", "/v1/machines/deck-1/reset", Value::Null);
    assert_eq!(
        json!([state["timecode"], state["mode"], state["local"]]),
        json!(["01:00:00:00", "stop", false])
    );
    assert_eq!(rack.command("deck-2", "TC?"), "01:01:00:00");
    assert_eq!(field(&rack, "", "hex").len(), 2);
    wire.exchange(&[0x20, 0x01, 0x21], &[0x10, 0x01, 0x11]);
    assert_ne!(rack.send("shared", &[]).ok(), "");
    assert_eq!(rack.violations(), [""; 0]);
    assert_eq!(rack.request("POST", "/v1/machines/deck-3/reset", Value::Null).status, 404);
}

#[test]
fn the_junit_report_has_a_violation_from_before_a_reset() {
    let mut rack =
        Rack::start_with(PROFILE, |command, _| _ = command.args(["--junit", "report.xml"]));
    let mut wire = rack.connect("a");
    wire.exchange(SLOPPY_PLAY, ACK);
    eventually("the violation", || rack.violations().pop());
    rack.call("POST", "/v1/reset", Value::Null);
    assert_eq!(rack.violations(), [""; 0]);
    rack.stop(Signal::TERM).ok();
    let report = std::fs::read_to_string(rack.path("report.xml")).unwrap();
    assert!(report.contains(r#"tests="2" failures="1""#), "{report}");
    assert!(report.contains("50 4C 41 59"), "{report}");
    assert!(
        report.contains(r#"<testcase classname="ghostrack.b" name="no violation"></testcase>"#)
    );
}

#[test]
fn a_junit_report_that_cannot_be_written_is_refused_at_the_start() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = ghostrack();
    command.current_dir(folder.path()).args(["run", "--junit", "missing/report.xml"]);
    finish(&mut command).fails(2, &["missing/report.xml"]);
}
