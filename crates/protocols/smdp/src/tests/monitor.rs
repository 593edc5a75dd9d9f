use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const RST: &str = "> 16 02 2A 52 53 54 3B 03 16";
const TST: &str = "> 16 02 2A 54 53 54 3F 3B 03 16";
const OPC: &str = "< 16 02 2A 41 54 4E 3A 4F 50 43 3B 03 16";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [RST, "< 16 06 16", OPC, "> 16 06 16", TST, "< 16 15 16", TST];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&[&["> 54 3B 03 16"], &steps[1..]].concat()), []);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> 16 02 2A 52 53 54 03 16"]), [(Controller, "SMPTE 273M 9.2")]);
    assert_eq!(judge(&[RST, "< 16 06 16", OPC, TST]), [(Controller, "SMPTE 273M 9.2.2")]);
    assert_eq!(judge(&[RST, "< 16 02 2A 41 54 4E 03 16"]), [(Device, "SMPTE 273M 9.2")]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify(RST), (Some(true), false));
    assert_eq!(onlooker().classify(TST), (Some(false), false));
    assert_eq!(onlooker().classify("> 16 06 16"), (Some(false), true));
    assert_eq!(onlooker().payload(OPC).unwrap(), b"*ATN:OPC");
    assert_eq!(onlooker().payload("< 16 06 16"), None);
}
