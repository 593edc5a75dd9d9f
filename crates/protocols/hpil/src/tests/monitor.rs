use line::Party::{Controller, Device};
use line::{Hex, Party};
use rack::rig::Onlooker;

/// TAD 1 and RFC, and SDA answered with `3`.
const TALK: [&str; 6] = ["> 04 41", "< 04 41", "> 05 00", "< 05 00", "> 05 60", "< 00 33"];

fn onlooker() -> Onlooker {
    Onlooker::new(crate::PROTOCOL, "").unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let stopped = ["> 00 33", "< 00 0D", "> 05 42", "< 05 42", "> 00 0D", "< 05 40"];
    let steps = [&TALK[..], &stopped, &["> 04 5F", "< 04 5F", "> 05 00", "< 05 00"]].concat();
    assert_eq!(onlooker().judge(&steps), []);
    onlooker().assert_cuts(&steps);
    assert_eq!(onlooker().judge(&[&["> 41"], &steps[1..]].concat()), []);
}

#[test]
fn a_pilbox_is_followed_too() {
    let onlooker = Onlooker::new(crate::PROTOCOL, "link = 'pilbox'").unwrap();
    let steps = ["> 30 C1", "< C1", "> 34 E0", "< 20 B3", "> B3", "< 34 C0"];
    assert_eq!(onlooker.judge(&steps), []);
    onlooker.assert_cuts(&steps);
    assert_eq!(onlooker.judge(&["> 30 C1", "< C2"]), [(Device, "HP-IL 2.6")]);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker().judge(steps);
    assert_eq!(judge(&["> 04 41", "< 04 41", "> 05 60"]), [(Controller, "HP-IL 2.6")]);
    assert_eq!(judge(&[&TALK[..], &["> 00 34"]].concat()), [(Controller, "HP-IL 2.5")]);
    assert_eq!(judge(&["> 04 41", "< 04 42"]), [(Device, "HP-IL 2.6")]);
    assert_eq!(judge(&[&TALK[..3], &["< 85"]].concat()), [(Device, "HP-IL 2.1.1")]);
}

#[test]
fn orders_and_payloads() {
    assert_eq!(onlooker().classify("> 04 41"), (Some(false), false));
    assert_eq!(onlooker().classify("> 04 A4"), (Some(true), true));
    assert_eq!(onlooker().classify("> 00 33"), (None, true));
    assert_eq!(onlooker().payload("> 04 A4").unwrap(), b"DDL 4");
    assert_eq!(onlooker().payload("< 04 A4"), None);
}

#[test]
fn scopes_are_read() {
    let read = |line| {
        let parts = onlooker().0.read_notation(line)?.into_iter();
        let mark = |from: Option<Party>| from.map_or("?", |from| [">", "<"][from as usize]);
        let words = parts.map(|(from, symbols)| format!("{} {}", mark(from), Hex(&symbols)));
        Some(words.collect::<Vec<_>>().join(" "))
    };
    assert_eq!(read("AAU     AAD  1  LAD 1E  DSR 2E").unwrap(), "? 04 9A ? 05 81 ? 04 3E ? 01 2E");
    assert_eq!(read("441 500").unwrap(), "? 04 41 ? 05 00");
    assert_eq!(read("SAI (563)  dab 10 (010)").unwrap(), "> 05 63 < 00 10");
    assert_eq!(read("SAI DAB 60 | DAB 60 ETO").unwrap(), "> 05 63 < 00 60 > 00 60 < 05 40");
    for other in ["", "04 41", "TAD", "TAD 55", "DAB", "RFC and more", "841"] {
        assert_eq!(read(other), None, "{other}");
    }
}
