use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const POLL: &str = "> 82 81";
const SELECT: &str = "> 82 80";
const BLOCK: &str = "> 02 03 06 01 20 D6";

fn onlooker(keys: &str) -> Onlooker {
    Onlooker::new(crate::PROTOCOL, keys).unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [POLL, "< 08", SELECT, "> 09", "< 02 03 06 01 20 D6", "> 04", BLOCK, "< 04", "~ 9"];
    let steps = [&steps[..], &["> 82 83", "~ 9", POLL, "< 04"]].concat();
    assert_eq!(onlooker("").judge(&steps), []);
    onlooker("").assert_cuts(&steps);
    assert_eq!(onlooker("").judge(&[&["> 01 20", "< 04"], &steps[..]].concat()), []);
}

#[test]
fn answers_that_lag_are_not_judged() {
    let steps = [SELECT, BLOCK, "> 09", "< 04", "< 02 03 06 01 20 D6", "> 04", "~ 9"];
    assert_eq!(onlooker("").judge(&steps), []);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker("").judge(steps);
    let bad = [SELECT, "> 02 03 06 01 20 00", "< 05"];
    assert_eq!(judge(&bad), [(Controller, "SMPTE RP 113 6.4.1.1")]);
    assert_eq!(judge(&[POLL, "< 09"]), [(Device, "SMPTE RP 113 6.3.1")]);
    let bad = [SELECT, "> 09", "< 02 03 06 01 20 00"];
    assert_eq!(judge(&bad), [(Device, "SMPTE RP 113 6.4.1.2")]);
    let unbroken = onlooker("break = 'marked'").judge(&["> BREAK 82 80", POLL]);
    assert_eq!(unbroken, [(Controller, "SMPTE RP 113 6.1.2")]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker("").classify(POLL), (Some(false), false));
    assert_eq!(onlooker("").classify(BLOCK), (Some(true), true));
    assert_eq!(onlooker("").classify("> 02 02 22 21 BB"), (Some(false), true));
    assert_eq!(onlooker("").classify("> 09"), (Some(false), true));
    assert_eq!(onlooker("").payload(BLOCK).unwrap(), [0x20]);
    assert_eq!(onlooker("").payload("< 04"), None);
}
