use super::*;

/// A talker at address 1 with `text` to send, and a device at address 2.
fn talking(text: &str) -> Bench {
    let mut bench = Bench::new(2);
    bench.with(0, |probe| probe.to_send.extend(text.bytes()));
    bench.expect("441 500");
    bench
}

#[test]
fn the_voltmeter_and_printer_of_section_1_2() {
    let mut bench = Bench::of([setup("L1 AA1", 2), setup("T1 L1 AA1", 3)]);
    bench.with(1, |voltmeter| voltmeter.to_send.extend(b"+2.658VDC\r\n"));
    bench.expect("43F 500 443 500 422 500 560>02B");
    bench.expect("02B>032 032>02E 02E>036 036>035 035>038 038>056 056>044 044>043 043>00D");
    bench.expect("00D>00A 00A>540");
    assert_eq!(bench.with(0, |printer| printer.heard.clone()), b"+2.658VDC\r\n");
}

#[test]
fn a_changed_echo_ends_in_ete_but_a_service_request_does_not() {
    talking("ABC").expect("560>041 141>142 043>541");
    talking("AB").expect("560>041 241>541");
}

#[test]
fn data_resumes_after_nrd_and_reports_start_again() {
    let mut bench = talking("ABC");
    bench.expect("560>041 542 041>540");
    bench.expect("562>050 542 050>540 562>050 050>031 031>00D 00D>00A 00A>540");
    bench.expect("561>080 080>540 563>051 051>540");
    bench.expect("442 500 441 500 560>042 042>043 043>540 560>540");
}

#[test]
fn idy_does_not_disturb_a_transfer_and_ifc_ends_it() {
    talking("ABC").expect("560>041 600 041>042 490 500 042 560");
}

#[test]
fn a_talker_without_the_subset_passes_the_request_on() {
    Bench::of([setup("T3 AA1", 1)]).expect("441 500 560 561 562 564 563>051");
}

#[test]
fn talk_and_listen_addresses_undo_each_other() {
    let mut bench = talking("A");
    bench.expect("421 500 560 058 441 500 059 45F 500 560 421 500 43F 500 05A");
    assert_eq!(bench.with(0, |probe| probe.heard.clone()), b"X");
}

#[test]
fn a_listener_halts_a_transfer_only_after_eln() {
    let mut bench = talking("ABCD");
    bench.with(1, |listener| listener.hlt = true);
    bench.expect("422 500 40F 500 560>542 542>041 041>540");
    bench.expect("410 500 560>042 042>043 043>044 044>540");
    assert_eq!(bench.with(1, |listener| listener.heard.clone()), b"ABCD");
}

#[test]
fn talk_only_and_listen_only_need_no_controller() {
    let talker = Setup { talk_only: true, ..setup(EVERYTHING, 1) };
    let mut bench = Bench::of([talker, Setup { listen_only: true, ..setup(EVERYTHING, 2) }]);
    bench.with(0, |probe| probe.to_send.extend(b"AB"));
    assert_eq!(bench.0.talk_alone(0, &mut ()), Some(frame("041")));
    bench.expect("041>042 042>- 041>-");
    assert_eq!(bench.0.talk_alone(0, &mut ()), None);
    assert_eq!(bench.with(1, |probe| probe.heard.clone()), b"AB");
}
