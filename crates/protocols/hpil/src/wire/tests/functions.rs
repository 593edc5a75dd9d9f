//! SR, RL, PD, PP, DC, DT and DD.

use super::*;

#[test]
fn a_request_marks_frames_until_the_serial_poll() {
    let mut bench = Bench::new(2);
    bench.with(1, |probe| probe.rsv = true);
    bench.expect("600>700 041>141 441 500 561>180 180>540");
    bench.expect("442 500 561>0C0 0C0>540 600 561>0C0 0C0>540");
    bench.with(1, |probe| probe.rsv = false);
    bench.with(1, |probe| probe.rsv = true);
    bench.expect("600>700");
}

#[test]
fn asynchronous_requests_come_between_ear_and_another_universal_command() {
    let mut bench = Bench::new(2);
    let request = |bench: &mut Bench| {
        bench.with(0, |probe| probe.rsv = false);
        bench.with(0, |probe| probe.rsv = true);
        bench.0.poll_request(&mut ())
    };
    assert_eq!(request(&mut bench), None);
    bench.expect("418");
    assert_eq!(bench.0.poll_request(&mut ()), None);
    bench.expect("500");
    assert_eq!([0; 2].map(|_| bench.0.poll_request(&mut ())), [Some(frame("700")), None]);
    bench.expect("49B 500");
    assert_eq!(request(&mut bench), Some(frame("700")));
    bench.expect("410 500");
    assert_eq!(request(&mut bench), None);
}

#[test]
fn parallel_poll_in_both_senses() {
    let mut bench = Bench::of([1, 2].map(|address| setup("L1 AA1 PP1", address)));
    bench.expect("421 500 48A 500 43F 500 422 500 485 500 600>620");
    (0..2).for_each(|place| bench.with(place, |probe| probe.rsv = true));
    bench.expect("600>604 680>684");
    bench.with(1, |probe| probe.rsv = false);
    bench.expect("405 500 600>604 415 500 600");
}

#[test]
fn remote_local_and_lockout() {
    let mut bench = Bench::new(1);
    bench.expect("421 500 411 500");
    assert_eq!(bench.signals(0), []);
    bench.expect("492 500 421 500 490 500 401 500");
    assert_eq!(bench.signals(0), [Signal::Remote(true)]);
    bench.with(0, |probe| probe.rtl = true);
    bench.expect("421 500");
    assert!(!bench.0.is_remote(0));
    bench.expect("411 500 421 500");
    assert!(bench.0.is_locked_out(0));
    bench.expect("401 500 421 500 493 500 421 500");
    assert_eq!(bench.signals(0), [true, false, true, false].map(Signal::Remote));
}

#[test]
fn power_down_needs_its_rfc_and_forgets_the_address() {
    let mut bench = Bench::of([Setup { wake_frames: 2, ..setup(EVERYTHING, 7) }]);
    bench.expect("581>582 49B 600 500 441 500 563>051 051>540");
    bench.expect("49B 500 410>- 410>- 410 500 563 447 500 563>051");
    assert_eq!(bench.signals(0), [Signal::PowerDown]);
    Bench::of([setup("T3 AA1", 7)]).expect("581>582 49B 500 441 500 563>051");
}

#[test]
fn a_device_that_is_off_breaks_the_loop() {
    let mut bench = Bench::new(3);
    bench.expect("585>588");
    bench.0.set_power(1, false);
    bench.expect("600>- 490>- 041>-");
    bench.0.set_power(1, true);
    bench.expect("490 500");
    assert_eq!(bench.addresses(), ["5", "2", "7"]);
}

#[test]
fn addressed_commands_reach_only_the_addressed() {
    let mut bench = Bench::new(3);
    bench.expect("421 500 442 500 404 500 408 500 4A4 500 4DF 500 414 500");
    let listener = [Signal::Clear, Signal::Trigger, Signal::Listener(4), Signal::Clear];
    assert_eq!(bench.signals(0), listener);
    assert_eq!(bench.signals(1), [Signal::Talker(31), Signal::Clear]);
    assert_eq!(bench.signals(2), [Signal::Clear]);
}

#[test]
fn commands_beyond_the_subsets_are_ignored() {
    let mut bench = Bench::of([setup("L1 AA1 DC1", 1)]);
    bench.expect("492 500 421 500 404 500 408 500 4A4 500 488 500 600 414 500");
    assert_eq!(bench.signals(0), [Signal::Clear]);
}
