//! On a busy computer, or beside a busy neighbour, a bus still answers and the referee is still right.

use std::io::Read;
use std::process::Stdio;
use std::time::Duration;

use rustix::fs::{CWD, FileType, Mode, mknodat};
use rustix::process::Signal;
use serde_json::Value;

use crate::support::{Rack, Wire, eventually, hex};

const TIME: &str = "74 04 00 00 00 01 79";
const STATUS: &str = "61 20 0A 8B";

fn deck_on(transport: &str) -> String {
    format!(
        "machines.deck.device = 'vtr'
        buses.a = {{ protocol = 'sony9pin', transport = '{transport}', attach = ['deck'] }}\n"
    )
}

fn deck() -> String {
    deck_on("tcp://127.0.0.1:0")
}

fn ask_time(wire: &mut Wire) {
    wire.exchange(&hex("61 0C 01 6E"), &hex(TIME));
}

fn metric(rack: &Rack, name: &str) -> f64 {
    let metrics = rack.request("GET", "/metrics", Value::Null).body;
    let line = metrics.lines().find(|line| line.starts_with(&format!("ghostrack_{name}")));
    line.unwrap().rsplit(' ').next().unwrap().parse().unwrap()
}

fn notes(rack: &Rack) -> String {
    let entries = rack.get("/v1/journal")["entries"].take();
    let notes = entries.as_array().unwrap().iter().filter(|entry| entry["direction"] == "note");
    notes.map(|entry| entry["meaning"].to_string()).collect()
}

#[test]
fn a_pause_inside_a_command_is_no_gap() {
    for transport in ["tcp://127.0.0.1:0", "pty:"] {
        // The test itself may be held up between the two halves, and then the gap is true.
        eventually("a command whose halves were sent in time", || {
            let rack = Rack::start(&deck_on(transport));
            let mut wire = rack.connect("a");
            ask_time(&mut wire);
            let started = std::time::Instant::now();
            wire.send(&hex("61 0C"));
            std::thread::sleep(Duration::from_millis(2));
            let took = rack.while_paused(|| {
                wire.send(&hex("01 6E"));
                let took = started.elapsed();
                std::thread::sleep(Duration::from_millis(100));
                took
            });
            (took < Duration::from_millis(50)).then(|| {
                wire.expect(&hex(TIME));
                assert_eq!(rack.violations(), [""; 0], "{transport}");
            })
        });
    }
}

#[test]
fn commands_that_gathered_in_a_pause_are_not_hasty_and_the_lateness_is_ours() {
    // Just after traffic, once the rack has gone idle, and before it has seen the connection.
    for (transport, idle) in
        [("tcp://127.0.0.1:0", Some(0)), ("pty:", Some(300)), ("tcp://127.0.0.1:0", None)]
    {
        let rack = Rack::start(&deck_on(transport));
        let early = idle.map(|idle| {
            let mut wire = rack.connect("a");
            ask_time(&mut wire);
            std::thread::sleep(Duration::from_millis(idle));
            wire
        });
        let mut wire = rack.while_paused(|| {
            let mut wire = early.unwrap_or_else(|| rack.connect("a"));
            wire.send(&hex("61 0C 01 6E"));
            std::thread::sleep(Duration::from_millis(200));
            wire.send(&hex(STATUS));
            wire
        });
        wire.expect(&hex(&format!("{TIME} 7A 20")));
        assert_eq!(rack.violations(), [""; 0], "{transport} {idle:?}");
        assert!(notes(&rack).contains("the rack was late"), "{transport} {idle:?}");
        let entries = rack.get("/v1/journal")["entries"].take();
        let mut notes = entries.as_array().unwrap().iter().filter(|it| it["direction"] == "note");
        assert!(notes.all(|note| note["bus"].is_null()), "a bus's own entries are as ever");
        assert!(metric(&rack, "bus_late_replies_total") >= 1.0);
    }
}

#[test]
fn true_gaps_and_true_haste_are_still_caught() {
    for transport in ["tcp://127.0.0.1:0", "pty:"] {
        let rack = Rack::start(&deck_on(transport));
        let mut wire = rack.connect("a");
        wire.exchange(&hex("61 0C"), &hex("11 12 80 A3"));
        assert_eq!(rack.violations(), ["Sony 9-pin, gap"]);
        // Each try follows an idle spell. One for which the rack was truly late is rightly let pass.
        eventually("haste to be caught", || {
            std::thread::sleep(Duration::from_millis(120));
            wire.exchange(&hex("61 0C 01 6E 61 0C 01 6E"), &hex(&format!("{TIME} {TIME}")));
            rack.violations().contains(&"Sony 9-pin, turns".to_owned()).then_some(())
        });
    }
}

#[test]
fn a_clock_that_cannot_keep_up_slips_and_says_so() {
    let counter = "clock.speed = 10000
        machines.busy = { device = 'vtr', variables.n = 0, rules = [{ protocol = 'smdp', every = '10ms', do = 'n += 1' }] }";
    let summers = "machines.busy = { device = 'vtr', count = 200, rules = [
        { protocol = 'smdp', every = '10ms', do = 'let x=0; for i in 0..3000 { x += i }' }] }";
    for neighbour in [counter, summers] {
        let mut rack = Rack::start(&(deck() + neighbour));
        let mut wire = rack.connect("a");
        eventually("the clock to slip", || {
            ask_time(&mut wire);
            rack.log().contains("cannot keep up").then_some(())
        });
        assert!(rack.get("/v1/clock")["slipped"].as_f64().unwrap() > 0.0);
        assert!(metric(&rack, "clock_slipped_seconds_total") > 0.0);
        rack.stop(Signal::TERM).ok();
    }
}

#[test]
fn a_pause_does_not_make_the_clock_slip() {
    let counter = "machines.busy = { device = 'vtr', variables.n = 0, rules = [{ protocol = 'smdp', every = '100ms', do = 'n += 1' }] }";
    let rack = Rack::start(&(deck() + counter));
    rack.while_paused(|| std::thread::sleep(Duration::from_millis(500)));
    eventually("the rule to catch up", || {
        (rack.get("/v1/machines/busy")["variables"]["n"].as_u64()? >= 5).then_some(())
    });
    assert_eq!(rack.get("/v1/clock")["slipped"], 0.0);
}

#[test]
fn a_log_that_nobody_reads_drops_lines_and_counts_them() {
    let (mut unread, stderr) = std::io::pipe().unwrap();
    let mut rack = Rack::start_with(&deck(), |command, _| {
        command.args(["--log", "debug"]).stderr(Stdio::from(stderr));
    });
    eventually("lines to be dropped", || {
        (0..100).for_each(|_| ask_time(&mut rack.connect("a")));
        (metric(&rack, "log_dropped_lines_total") > 0.0).then_some(())
    });
    // Enough to let the writer go on, and stall again.
    let mut log = vec![0; 100_000];
    unread.read_exact(&mut log).unwrap();
    assert!(String::from_utf8_lossy(&log).contains("lines of this log were dropped"));
    rack.stop(Signal::TERM).ok();
}

#[test]
fn a_journal_that_nobody_reads_holds_up_nothing() {
    for has_reader in [false, true] {
        let mut reader = None;
        let mut rack = Rack::start_with(&deck(), |command, folder| {
            let path = folder.join("pipe");
            mknodat(CWD, &path, FileType::Fifo, Mode::RWXU, 0).unwrap();
            reader = has_reader.then(|| std::fs::File::options().read(true).write(true).open(path));
            command.args(["--journal", "pipe"]);
        });
        let mut wire = rack.connect("a");
        (0..1000).for_each(|_| ask_time(&mut wire));
        rack.stop(Signal::TERM).fails(1, &["is incomplete", "not being read"]);
    }
}

#[test]
fn a_journal_file_that_is_moved_away_starts_again_at_its_path() {
    let mut rack = Rack::start_with(&deck(), |command, _| {
        command.args(["--journal", "journal.jsonl"]);
    });
    std::fs::rename(rack.path("journal.jsonl"), rack.path("old.jsonl")).unwrap();
    ask_time(&mut rack.connect("a"));
    rack.stop(Signal::TERM).ok();
    assert!(std::fs::read_to_string(rack.path("journal.jsonl")).unwrap().contains(TIME));
}

#[test]
fn the_end_of_a_long_journal_is_read_without_decoding_it_all() {
    let rack = Rack::start(
        "journal.entries = 1000000
        machines.deck.device = 'vtr'
        buses.a = { protocol = 'esbus', transport = 'tcp://127.0.0.1:0', attach = ['deck'] }",
    );
    let mut wire = rack.connect("a");
    wire.exchange(&hex("82 81"), &hex("07"));
    (0..100).for_each(|_| wire.exchange(&hex("82 81").repeat(1000), &[0x04; 1000]));
    let before = rack.peak_kib();
    let journal = rack.get("/v1/journal?limit=1");
    assert!(journal["last"].as_u64().unwrap() > 100_000);
    assert_eq!(journal["entries"].as_array().unwrap().len(), 1);
    assert_eq!(
        (&journal["entries"][0]["seq"], &journal["entries"][0]["hex"]),
        (&journal["last"], &"04".into())
    );
    assert!(rack.peak_kib() < before + 8192);
}
