use line::Party::{Controller, Device};
use rack::rig::Onlooker;

const SUMMED: &str =
    "[custom]\nframe_hex = '02 {message} {checksum} 03'\nchecksum = 'sum8'\nchecksum_skip = 1";
const CHECKSUM: &str = "device definition, custom.checksum";
const ASK: &str = "> 02 41 42 83 03";
const ANSWER: &str = "< 02 30 31 61 03";

fn onlooker(keys: &str) -> Onlooker {
    Onlooker::new(crate::PROTOCOL, keys).unwrap()
}

#[test]
fn a_correct_conversation_is_cut_and_not_accused() {
    let steps = [ASK, ANSWER, ASK, ASK, ANSWER, ANSWER, "~ 1000"];
    assert_eq!(onlooker(SUMMED).judge(&steps), []);
    onlooker(SUMMED).assert_cuts(&steps);
    assert_eq!(onlooker(SUMMED).judge(&[&["> 83 03"], &steps[1..]].concat()), []);
    assert_eq!(onlooker(SUMMED).payload(ASK).unwrap(), b"AB");
}

#[test]
fn frames_that_silence_ends_are_cut() {
    let modbus = onlooker("device = 'modbus-rtu'");
    let steps = ["> 01 03 00 00 00 01 84 0A", "~ 20", "< 01 03 02 00 00 B8 44", "~ 20"];
    modbus.assert_cuts(&[steps, steps].concat());
    modbus.assert_cuts(&[&["> 01 03 00", "~ 20"], &steps[..]].concat());
    assert_eq!(modbus.judge(&[steps, steps].concat()), []);
}

#[test]
fn a_read_that_only_silence_ends_is_not_cut_up() {
    let monitor = onlooker("[custom]\nframe = '{message}'\ngap = '10ms'").0;
    let (mut cutter, mut cut) = (face::MessageCutter::new(monitor.narrator()), Vec::new());
    for (at, read) in [(0, b"PLAY"), (100, b"STOP")] {
        let (at, read) = (line::Time::from_millis(at), line::symbols(read));
        cutter.push(at, Controller.into(), &read, &mut |it| cut.push(it.meaning.to_owned()));
    }
    assert_eq!(cut, ["PLAY", "STOP"]);
}

#[test]
fn each_end_is_blamed_for_its_own_faults() {
    let judge = |steps: &[&str]| onlooker(SUMMED).judge(steps);
    assert_eq!(judge(&[ASK, ANSWER, "> 02 41 42 84 03"]), [(Controller, CHECKSUM)]);
    assert_eq!(judge(&[ASK, "< 02 30 31 62 03"]), [(Device, CHECKSUM)]);
}

#[test]
fn a_file_cannot_be_named() {
    let problem = Onlooker::new(crate::PROTOCOL, "device = 'mine.toml'").err().unwrap();
    assert!(problem.to_string().contains("only a shipped device"), "{problem}");
}
