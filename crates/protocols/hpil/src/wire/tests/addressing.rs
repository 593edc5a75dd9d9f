//! The three procedures of 2.12.

use super::*;

#[test]
fn simple_addressing() {
    let mut bench = Bench::of([9, 9, 22].map(|default| setup(EVERYTHING, default)));
    bench.expect("49A 500 581>584 581");
    assert_eq!(bench.addresses(), ["1", "2", "3"]);
    bench.expect("456 500 563 443 500 563>051 051>540");
    bench.expect("49A 500 45F 500 456 500 563>051");
}

#[test]
fn aad_30_tells_thirty_devices_from_more() {
    Bench::new(30).expect("49A 500 581>59F 59E");
    Bench::new(31).expect("49A 500 581>59F 59E>59F");
}

#[test]
fn extended_addressing() {
    let mut bench = Bench::new(33);
    bench.expect("49A 500 5C1>5DF 5A0 5C0>5C3 5A1 581 5C0");
    assert_eq!(bench.addresses()[28..], ["0.29", "0.30", "1.00", "1.01", "1.02"]);
    bench.expect("441 500 563 441 500 461 500 563>051 051>540");
    assert_eq!(bench.0.talker(), Some(31));
    bench.expect("441 500 470 500 563");
    bench.expect("420 500 600 465 500 466 500 041 420 500 410 500 467 500 042");
    let heard = [4, 5, 6].map(|place| bench.with(place, |probe| probe.heard.len()));
    assert_eq!(heard, [2, 2, 0]);
}

#[test]
fn a_second_aes_waits_for_aep() {
    let mut bench = Bench::new(1);
    bench.expect("5C4>5C5 5C9 5BF 5A2");
    assert_eq!(bench.addresses(), ["2.04"]);
}

#[test]
fn multiple_addressing() {
    let functions = [2, 0, 1, 3, 0, 0];
    let mut bench =
        Bench::of(functions.map(|functions| Setup { functions, ..setup(EVERYTHING, 9) }));
    bench.expect("49A 500 5E1>5E4 5C0>5C2 5C0>5C1 5C0>5C3 5C0");
    assert_eq!(bench.addresses(), ["1.00", "1.01", "2.00", "3.00", "3.01", "3.02"]);
    bench.expect("443 500 462 500 563>051");
    assert_eq!(bench.0.talker(), Some(5));
}

#[test]
fn a_device_takes_only_the_addressing_that_it_has() {
    Bench::of([setup("L1 AA1", 1)]).expect("5C1 5E1 581>582");
    Bench::of([setup("L1,3 AA2", 1)]).expect("581 5E1 5C1>5C2");
}

#[test]
fn all_961_addresses_can_be_given_and_reached() {
    let mut bench = Bench::new(961);
    (0..31).for_each(|primary| bench.expect(&format!("5C0>5DF {:X}", 0x5A0 + primary)));
    for place in 0..961 {
        bench.expect(&format!("{:X} 500 {:X} 500", 0x440 + place / 31, 0x460 + place % 31));
        assert_eq!(bench.0.talker(), Some(place));
    }
}
