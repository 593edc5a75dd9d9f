use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const PLAY: &str = "> 20 01 21";
const ACK: &str = "< 10 01 11";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [PLAY, ACK, "> 61 0C 01 6E", "~ 8", "< 74 04 00 00 00 01 79", "~ 500"];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&["> 01 6E", "< 74 04 00 00 00 01 79", "~ 40", PLAY, ACK]), []);
    assert_eq!(onlooker().judge(&["< 00 01 79", PLAY, ACK, "~ 40"]), []);
}

#[test]
fn what_was_cut_short_is_no_part_of_the_next_message() {
    onlooker().assert_cuts(&["> 20 01", "~ 50", PLAY, ACK]);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> 20 01 22", "< 11 12 04 27"]), [(Controller, "Sony 9-pin, checksum")]);
    assert_eq!(judge(&[PLAY, ACK, "> 20 01", "~ 50"]), [(Controller, "Sony 9-pin, gap")]);
    assert_eq!(judge(&[PLAY, "< 10 01 12"]), [(Device, "Sony 9-pin, checksum")]);
    assert_eq!(judge(&[PLAY, "< 10 01", "~ 50"]), [(Device, "Sony 9-pin, gap")]);
    assert_eq!(judge(&[PLAY, ACK, PLAY, "~ 50", PLAY, "~ 50"]), [(Device, "Sony 9-pin, turns")]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify(PLAY), (Some(true), false));
    assert_eq!(onlooker().classify("> 61 0C 01 6E"), (Some(false), false));
    assert_eq!(onlooker().payload(ACK).unwrap(), [0x10, 0x01]);
    assert_eq!(onlooker().payload("> 20 01 22"), None);
}
