//! `*PIPE ESBUS` (SMPTE 273M annex C).

use super::*;

const ACK: &str = "\x16\x06\x16";

fn smdp(device: &str) -> Rig {
    Rig::new(
        crate::PROTOCOLS,
        &format!("protocol = 'smdp'\nattach = [{{ machine = {{ device = '{device}' }} }}]"),
    )
    .unwrap()
}

/// Sends flow, mode and data down the pipe, and gives those of the answer.
fn pipe(rig: &mut Rig, body: &str) -> String {
    rig.feed(face::Peer(0), format!("\x16\x02*PIPE ESBUS;{body}\x03\x16").as_bytes());
    piped(rig)
}

fn piped(rig: &mut Rig) -> String {
    let heard = String::from_utf8(rig.heard()).unwrap();
    let packet =
        heard.trim_start_matches(ACK).strip_prefix("\x16\x02*ATN:PIPE ESBUS;").expect(&heard);
    rig.feed(face::Peer(0), ACK.as_bytes());
    assert_eq!(rig.violations, []);
    packet.trim_end_matches("\x03\x16").to_owned()
}

#[test]
fn the_example_of_annex_c() {
    let mut rig = smdp("vtr");
    rig.panel(0, "STEP 1000");
    assert_eq!(pipe(&mut rig, "00REWIND"), "00REWINDING");
    assert_eq!(rig.panel(0, "MODE?"), "rewind");
}

#[test]
fn strings_carry_keywords_text_commands_and_errors() {
    let mut rig = smdp("vtr");
    assert_eq!(pipe(&mut rig, "00PLAY"), "00PLAYING");
    assert_eq!(pipe(&mut rig, "00TC?"), "0001:00:00:00");
    assert_eq!(pipe(&mut rig, "00entry"), "00ERROR impossible,4B");
    assert_eq!(pipe(&mut rig, "00update ltc"), "00FIELD_ITEM_RESPONSE ltc 01:00:00:00");
    rig.wait(std::time::Duration::from_millis(40));
    assert_eq!(piped(&mut rig), "00FIELD_ITEM_RESPONSE ltc 01:00:00:01");
    assert_eq!(pipe(&mut smdp("router"), "00connect 0,0,1,1"), "00OK");
}

#[test]
fn coded_messages_get_coded_answers() {
    // 22 21 and 23 21 02, as coded binary.
    assert_eq!(pipe(&mut smdp("vtr"), "01B1A"), "01C1A\"1");
}
