use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const CONNECT: &str = "> 10 02 02 00 00 01 02 05 F6 10 03";
const CONNECTED: &str = "< 10 02 04 00 00 01 02 05 F4 10 03";
const INTERROGATE: &str = "> 10 02 01 00 00 01 04 FA 10 03";
const ACKNOWLEDGEMENT: &str = "SW-P-08, acknowledgement";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [CONNECT, "< 10 06", CONNECTED, "> 10 06", "~ 2000", INTERROGATE, "< 10 06"];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&[&["> 05 F6 10 03"], &steps[1..]].concat()), []);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    let bad = "10 02 02 00 00 01 02 05 00 10 03";
    assert_eq!(judge(&[&format!("> {bad}")]), [(Controller, "SW-P-08, checksum")]);
    assert_eq!(judge(&[&format!("< {bad}")]), [(Device, "SW-P-08, checksum")]);
    let heedless = [CONNECT, "< 10 06", CONNECTED, "~ 2000", INTERROGATE];
    assert_eq!(judge(&heedless), [(Controller, ACKNOWLEDGEMENT)]);
    assert_eq!(judge(&[CONNECT, "< 10 06", CONNECT, "~ 2000"]), [(Device, ACKNOWLEDGEMENT)]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify(CONNECT), (Some(true), false));
    assert_eq!(onlooker().classify(INTERROGATE), (Some(false), false));
    assert_eq!(onlooker().classify("> 10 06"), (Some(false), true));
    assert_eq!(onlooker().payload(CONNECTED).unwrap(), [4, 0, 0, 1, 2]);
    assert_eq!(onlooker().payload("< 10 06"), None);
}
