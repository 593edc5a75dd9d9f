//! The power, a reset and a busy computer, each in the middle of a frame.

use std::time::Duration;

use super::*;

fn play() -> Vec<u8> {
    frame("FE 03 F0 00", &bytes(&text("PLAY")))
}

#[test]
fn a_frame_whose_start_was_missed_is_neither_obeyed_nor_blamed() {
    let power_on = |rig: &mut Rig| rig.machine(1).set_power(true);
    for at in 1..play().len() {
        for interrupt in [power_on, Rig::reset] {
            let mut rig = bus("volunteer = false");
            rig.machine(1).set_power(false);
            rig.ask(&play()[..at]);
            interrupt(&mut rig);
            assert_eq!(rig.ask(&play()[at..]), b"", "after {at} bytes");
            assert_eq!(ask(&mut rig, 3, &text("MODE?")), format!("83 {}", hex(b"stop")));
            assert_eq!(rig.violations, []);
        }
    }
}

#[test]
fn a_pause_of_ours_is_no_gap() {
    let mut rig = bus("");
    rig.ask(&play()[..4]);
    rig.pause();
    rig.ask(&play()[4..]);
    rig.wait(Duration::from_secs(1));
    rig.resume();
    assert_eq!((rig.panel(1, "MODE?").as_str(), clauses(&mut rig)), ("play", vec![]));
}

#[test]
fn the_power_stops_a_reply_that_is_leaving() {
    let mut rig = bus("pace = true");
    rig.ask(frame("FE 01 F0 00", &[0x68]));
    rig.machine(0).set_power(false);
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.heard(), b"");
}
