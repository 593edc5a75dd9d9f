//! The faults that work on every protocol, seen on the wire. Each protocol tests its own.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Rack, Wire, eventually, hex};

const PROFILE: &str = r#"
machines.deck = { device = "vtr", count = 2 }
buses.a = { protocol = "nvsp", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"#;
const ASK_FIRST: &str = "FF FE 01 F0 00 01 01 F1";
const FIRST: &str = "FF F0 00 FE 01 01 04 F4";
const ASK_SECOND: &str = "FF FE 02 F0 00 01 01 F2";
const SECOND: &str = "FF F0 00 FE 02 01 04 F5";

fn start(mut faults: Value) -> (Rack, Wire) {
    let rack = Rack::start(PROFILE);
    faults["machine"] = "deck-1".into();
    rack.set_faults("a", faults);
    let wire = rack.connect("a");
    (rack, wire)
}

/// What the first deck's answer becomes. The second deck's sound answer marks its end.
fn answer(wire: &mut Wire) -> Vec<u8> {
    wire.send(&hex(&format!("{ASK_FIRST} {ASK_SECOND}")));
    let bytes = wire.read_until(&hex(SECOND));
    bytes[..bytes.len() - 8].to_vec()
}

#[test]
fn silent_lasts_until_it_is_cleared() {
    let (rack, mut wire) = start(json!({"silent": true}));
    assert_eq!([answer(&mut wire), answer(&mut wire)], [b""; 2]);
    assert_eq!(
        rack.get("/v1/journal?machine=deck-1&limit=1")["entries"][0]["faults"],
        json!(["drop"])
    );
    rack.call("DELETE", "/v1/buses/a/faults", Value::Null);
    assert_eq!(answer(&mut wire), hex(FIRST));
}

#[test]
fn times_counts_replies() {
    let (rack, mut wire) = start(json!({"drop": 1, "times": 3}));
    assert_eq!([(); 5].map(|()| answer(&mut wire).len()), [0, 0, 0, 8, 8]);
    assert_eq!(rack.get("/v1/buses/a/faults")["faults"][0]["times"], 0);
}

#[test]
fn corrupt_truncate_duplicate_and_noise() {
    let (sound, spoilt) = (hex(FIRST), |fault: &str| answer(&mut start(json!({fault: true})).1));
    assert_eq!(
        spoilt("corrupt").iter().zip(&sound).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>(),
        1
    );
    let truncated = spoilt("truncate");
    assert!((1..8).contains(&truncated.len()) && sound.starts_with(&truncated));
    assert_eq!(spoilt("duplicate"), sound.repeat(2));
    let noisy = spoilt("noise");
    assert!((9..=12).contains(&noisy.len()) && noisy.ends_with(&sound));
}

/// Only the least time is asserted, which no load on the machine can shorten.
#[test]
fn delay_jitter_and_split_hold_a_reply_back() {
    for (faults, replies, least) in [
        (json!({"delay": "50ms"}), 1, 50),
        (json!({"jitter": "20ms"}), 20, 100),
        (json!({"split": true}), 1, 7),
    ] {
        let (_rack, mut wire) = start(faults);
        let started = Instant::now();
        (0..replies).for_each(|_| assert_eq!(answer(&mut wire), hex(FIRST)));
        assert!(started.elapsed() >= Duration::from_millis(least));
    }
}

#[test]
fn disconnect_closes_the_connection_and_the_next_one_works() {
    let (rack, mut wire) = start(json!({"disconnect": true, "times": 1}));
    wire.send(&hex(ASK_FIRST));
    assert_eq!(wire.read_to_end(), b"");
    assert_eq!(answer(&mut rack.connect("a")), hex(FIRST));
}

#[test]
fn a_seed_in_the_profile_repeats_a_run_and_raises_no_violation() {
    let faults = "faults = { machine = 'deck-1', drop = 0.3, corrupt = 0.3, seed = 5 }";
    let rack = Rack::start(&PROFILE.replace("attach =", &format!("{faults}, attach =")));
    let mut wire = rack.connect("a");
    let mut run = || [(); 30].map(|()| answer(&mut wire));
    let first = run();
    assert!(first.contains(&Vec::new()) && first.contains(&hex(FIRST)));
    assert_ne!(run(), first);
    assert_eq!(rack.violations(), [""; 0]);
    rack.call("POST", "/v1/reset", Value::Null);
    assert_eq!(run(), first);
}

#[test]
fn a_silent_machine_still_obeys() {
    let rack = Rack::start(crate::support::deck::PROFILE);
    rack.set_faults("a", json!({"silent": true}));
    let mut wire = rack.connect("a");
    wire.send(crate::support::deck::PLAY);
    eventually("the deck to play", || (rack.command("deck", "MODE?") == "play").then_some(()));
    assert_eq!(rack.get("/v1/buses/a")["bytes_out"], 0);
}

#[test]
fn a_fault_that_the_protocol_lacks_is_refused() {
    let response = Rack::start(crate::support::deck::PROFILE).request(
        "PUT",
        "/v1/buses/a/faults",
        json!({"bad_checksum": true}),
    );
    assert!(
        response.status == 400 && response.body.contains("smdp has no `bad_checksum`"),
        "{}",
        response.body
    );
}
