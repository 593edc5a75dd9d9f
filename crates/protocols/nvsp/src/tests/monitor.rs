use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const ASK: &str = "> FF FE 01 F0 00 01 01 F1";
const ANSWER: &str = "< FF F0 00 FE 01 01 80 70";
const FRAMING: &str = "NVISION NP0009 4.1";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [ASK, ANSWER, "~ 100", ASK, ASK, ANSWER, ANSWER, "~ 100"];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&[&["> 01 FF F1"], &steps[1..]].concat()), []);
}

#[test]
fn what_was_cut_short_is_no_part_of_the_next_message() {
    onlooker().assert_cuts(&["> FF FE 01", "~ 100", ASK, ANSWER]);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> FF FE 01 F0 00 01 01 F2"]), [(Controller, FRAMING)]);
    assert_eq!(judge(&[ASK, "< FF F0 00 FE 01 01 80 71"]), [(Device, FRAMING)]);
    assert_eq!(judge(&[ASK, ANSWER, ASK, "< FF F0 00", "~ 100"]), [(Device, FRAMING)]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify(ASK), (Some(false), false));
    assert_eq!(onlooker().payload(ANSWER).unwrap(), [0x80]);
}
