use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const GREETING: &str = "< 500 connection info:\r\nprotocol version: 1.11\r\n\r\n";
const INFO: &str = "< 208 transport info:\r\nstatus: play\r\n\r\n";

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps =
        [GREETING, "> play:\r\nspeed: 50\r\n\r\n", "> transport info\n", "< 200 ok\r\n", INFO];
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&["> : 50\r\n", "< us: play\r\nspeed: 100\r\n\r\n", INFO]), []);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> play: speed: fast\n"]), [(Controller, "HyperDeck, values")]);
    assert_eq!(judge(&[GREETING, "> play\n", "< ok\r\n"]), [(Device, "HyperDeck, replies")]);
}

#[test]
fn orders_and_payloads() {
    let is_order = |step| onlooker().classify(step).0;
    let asked =
        ["> play\n", "> transport info\n", "> remote\n", "> remote: enable: true\n", "> x\n"];
    assert_eq!(asked.map(is_order), [Some(true), Some(false), Some(false), Some(true), None]);
    assert_eq!(onlooker().payload("> play:\r\nspeed: 50\r\n\r\n").unwrap(), b"play: speed: 50");
    assert_eq!(onlooker().payload(INFO).unwrap(), b"208 transport info:\nstatus: play\n\n");
    assert_eq!(onlooker().payload(GREETING), None);
}
