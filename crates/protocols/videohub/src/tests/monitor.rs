use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const PREAMBLE: &str = "< PROTOCOL PREAMBLE:\nVersion: 2.3\n\n";
const TAKE: &str = "> VIDEO OUTPUT ROUTING:\n7 2\n\n";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps =
        [PREAMBLE, "< NEWER BLOCK:\nx\n\n", TAKE, "< ACK\n\n", "< VIDEO OUTPUT ROUTING:\n7 2\n\n"];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&["> 7 2\n\n", "< 3 Camera\n\n", TAKE]), []);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> VIDEO OUTPUT ROUTING:\n7\n\n"]), [(Controller, "Videohub, requests")]);
    assert_eq!(judge(&[PREAMBLE, TAKE, "< ok\n\n"]), [(Device, "Videohub, blocks")]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify(TAKE), (Some(true), false));
    assert_eq!(onlooker().classify("> VIDEO OUTPUT ROUTING:\n\n"), (Some(false), false));
    assert_eq!(onlooker().payload(TAKE).unwrap(), b"VIDEO OUTPUT ROUTING:\n7 2");
    assert_eq!(onlooker().payload("< ACK\n\n"), None);
}
